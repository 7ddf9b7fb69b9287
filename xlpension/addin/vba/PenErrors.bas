' The failures that Last error can show.
Option Explicit
Option Private Module

Private Const MOST_KEPT As Long = 500

Private mMessages As Collection

Public Function PenLastError() As String
    PenLastError = "There has been no error."
    If mMessages Is Nothing Then Exit Function
    If mMessages.Count > 0 Then PenLastError = mMessages(mMessages.Count)
End Function

' A source is a cell with its function, or a button. Only the latest failure of each is kept.
Public Sub PenKeepError(ByVal source As String, ByVal message As String)
    If mMessages Is Nothing Then Set mMessages = New Collection
    Forget source
    If mMessages.Count >= MOST_KEPT Then mMessages.Remove 1
    mMessages.Add message, source
End Sub

' Excel may call a function before its arguments are calculated, with blanks for them, and then call it again.
Public Sub PenNoteSuccess(ByVal functionName As String)
    If mMessages Is Nothing Then Exit Sub
    If mMessages.Count > 0 Then Forget PenCaller(functionName)
End Sub

Public Function PenCaller(ByVal functionName As String) As String
    PenCaller = functionName
    On Error Resume Next ' a call from VBA has no cell
    PenCaller = functionName & Application.Caller.Address(True, True, xlA1, True)
End Function

Private Sub Forget(ByVal source As String)
    On Error Resume Next
    mMessages.Remove source
End Sub
