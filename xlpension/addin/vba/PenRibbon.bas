' The ribbon's buttons. Whatever fails ends in one plain message.
Option Explicit

Public Sub PenOnNew(control As IRibbonControl)
    Press "new", control.Tag
End Sub

Public Sub PenOnJob(control As IRibbonControl)
    Press "job", control.Tag
End Sub

Public Sub PenOnExport(control As IRibbonControl)
    Press "export", control.Tag
End Sub

Public Sub PenOnAddSearchSheets(control As IRibbonControl)
    Press "search sheets", ""
End Sub

Public Sub PenOnAddToPlans(control As IRibbonControl)
    Press "add to plans", ""
End Sub

Public Sub PenOnCompare(control As IRibbonControl)
    Press "compare", ""
End Sub

Public Sub PenOnCommand(control As IRibbonControl)
    Press "command", control.Tag
End Sub

Public Sub PenOnShowMenu(control As IRibbonControl, ByRef content As Variant)
    content = PenShowMenu()
End Sub

Public Sub PenOnShow(control As IRibbonControl)
    Press "show", control.Tag
End Sub

Public Sub PenOnCancel(control As IRibbonControl)
    Press "cancel", ""
End Sub

Public Sub PenOnLastError(control As IRibbonControl)
    PenSay PenLastError(), vbInformation
    PenWake
End Sub

Public Sub PenOnRestart(control As IRibbonControl)
    Press "restart", ""
End Sub

Public Sub PenOnRepairLinks(control As IRibbonControl)
    Press "repair", ""
End Sub

Public Sub PenOnSelfTest(control As IRibbonControl)
    Press "self-test", ""
End Sub

Public Sub PenOnHelp(control As IRibbonControl)
    Press "help", ""
End Sub

Private Sub Press(ByVal button As String, ByVal tag As String)
    On Error GoTo failed
    PenRegisterHelp
    If button <> "cancel" Then
        If PenResume() Then Exit Sub
    End If
    Select Case button
        Case "new": PenEnterFormulas Workbooks.Add(CStr(PenAsk(Array("new_workbook", tag))))
        Case "job": PenStartJob CurrentBook(), tag, ""
        Case "export": StartExport CurrentBook(), tag
        Case "search sheets": PenAddSearchSheets CurrentBook()
        Case "add to plans": PenAddToPlans CurrentBook()
        Case "compare": PenCompare CurrentBook()
        Case "command": PenStartCommand CurrentBook(), tag
        Case "show": PenShowChosen CurrentBook(), tag
        Case "cancel": PenCancelJob
        Case "restart": Restart
        Case "repair": PenSay PenRepairLinks(CurrentBook()), vbInformation
        Case "self-test": PenSelfTest
        Case "help": ThisWorkbook.FollowHyperlink CStr(PenAsk(Array("help_file")))
    End Select
    Exit Sub
failed:
    PenComplain Err.Description
End Sub

Private Function CurrentBook() As Workbook
    If ActiveWorkbook Is Nothing Then PenRaise "Open a workbook and enable editing, or choose one under New."
    Set CurrentBook = ActiveWorkbook
End Function

Private Sub StartExport(ByVal book As Workbook, ByVal action As String)
    Dim chosen As String
    chosen = PenChooseName("export.xlsx", "A new file for the export")
    If chosen <> "" Then PenStartJob book, action, chosen
End Sub

' A run that was going ends with the engine, which its next poll says. One that had finished is still delivered.
Private Sub Restart()
    PenRestartServer
    Application.CalculateFull
    PenSay "The engine has been restarted.", vbInformation
End Sub
