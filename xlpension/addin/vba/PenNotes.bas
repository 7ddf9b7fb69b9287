' What the add-in notes in a workbook or on a sheet. Each note is a hidden name.
Option Explicit
Option Private Module

Public Sub PenNote(ByVal owner As Object, ByVal key As String, ByVal words As String)
    owner.Names.Add key, "=""" & Replace(words, """", """""") & """", False
End Sub

' Nothing noted gives "". Any other error is passed on, or a result sheet would be taken for the user's.
Public Function PenNoted(ByVal owner As Object, ByVal key As String) As String
    Dim entry As Object, formula As String
    For Each entry In owner.Names
        If Right$("!" & entry.Name, Len(key) + 1) = "!" & key Then
            formula = entry.RefersTo
            If Left$(formula, 2) = "=""" Then PenNoted = Replace(Mid$(formula, 3, Len(formula) - 3), """""", """")
        End If
    Next entry
End Function
