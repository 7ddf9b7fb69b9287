' Takes a job up again when the user returns from a window in which Excel refused the timer.
Option Explicit

Private WithEvents Watched As Application

Private Sub Class_Initialize()
    Set Watched = Application
End Sub

Private Sub Watched_WindowActivate(ByVal Wb As Workbook, ByVal Wn As Window)
    PenWake
End Sub
