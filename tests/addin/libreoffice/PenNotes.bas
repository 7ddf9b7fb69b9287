' LibreOffice's VBA has no names that belong to a sheet, so the test keeps the notes.
Option Explicit

Public Sub PenNote(ByVal owner As Object, ByVal key As String, ByVal words As String)
    ToEngine "note", Array(owner.Name & "!" & key, words)
End Sub

Public Function PenNoted(ByVal owner As Object, ByVal key As String) As String
    PenNoted = ToEngine("noted", Array(owner.Name & "!" & key))
End Function
