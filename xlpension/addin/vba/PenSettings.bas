' Excel's settings while the add-in writes to a workbook. Excel may refuse any of these, which must stop nothing,
' and a refusal may pass, so each is tried twice.
Option Explicit
Option Private Module

' Returns the settings as they were, for PenRestore. One that could not be read is left alone.
Public Function PenQuieten() As Variant
    Dim usual As Variant, quiet As Variant, attempt As Long, position As Long
    usual = Array(True, True, Empty, Empty, Empty)
    quiet = Array(False, False, False, xlCalculationManual, False)
    On Error Resume Next
    ' Esc would end the macro with calculation left on manual. Excel enables the key again by itself.
    Application.EnableCancelKey = xlDisabled
    For attempt = 1 To 2
        If IsEmpty(usual(2)) Then usual(2) = Application.EnableEvents
        If IsEmpty(usual(3)) Then usual(3) = Application.Calculation
        If IsEmpty(usual(4)) Then usual(4) = Application.CopyObjectsWithCells
    Next attempt
    For position = 0 To UBound(usual)
        If IsEmpty(usual(position)) Then quiet(position) = Empty
    Next position
    PenRestore quiet
    PenQuieten = usual
End Function

Public Sub PenRestore(settings As Variant)
    If Not Applied(settings) Then Applied settings
End Sub

Private Function Applied(settings As Variant) As Boolean
    On Error Resume Next
    Err.Clear
    If Not IsEmpty(settings(4)) Then Application.CopyObjectsWithCells = settings(4)
    If Not IsEmpty(settings(3)) Then Application.Calculation = settings(3)
    If Not IsEmpty(settings(2)) Then Application.EnableEvents = settings(2)
    Application.DisplayAlerts = settings(1)
    Application.ScreenUpdating = settings(0)
    Applied = (Err.Number = 0)
End Function

' False gives the status bar back to Excel.
Public Sub PenShowStatus(ByVal status As Variant)
    On Error Resume Next
    Application.StatusBar = status
End Sub

' The screen stays still, so that the file does not flash up in front of the user's work.
Public Function PenOpenQuietly(ByVal fileName As String) As Workbook
    Dim reason As String
    On Error Resume Next
    Application.ScreenUpdating = False
    Err.Clear
    Set PenOpenQuietly = Workbooks.Open(fileName)
    If Err.Number = 0 Then Exit Function
    reason = Err.Description
    Application.ScreenUpdating = True
    On Error GoTo 0
    PenRaise "Excel could not open " & fileName & " (" & reason & ")."
End Function

Public Sub PenCloseUnsaved(ByVal book As Workbook)
    On Error Resume Next
    book.Close False
    If Err.Number <> 0 Then book.Close False
    Application.ScreenUpdating = True
End Sub
