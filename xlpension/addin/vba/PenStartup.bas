' What happens when Excel loads and unloads the add-in. The engine starts only when it is first needed.
Option Explicit
Option Private Module

Private mDescribed As Boolean
Private mTriedAsWorkbook As Boolean
Private mNextTry As Date

Public Sub Auto_Open()
    If Not PenRegisterHelp() Then TryLater
End Sub

' Excel may refuse a timer, as in Protected View. Missing help is not worth an error box at its start.
Private Sub TryLater()
    On Error Resume Next
    mNextTry = Now + TimeSerial(0, 0, 5)
    Application.OnTime mNextTry, PenMacro("PenRegisterLater")
End Sub

Public Sub Auto_Close()
    On Error Resume Next
    If mNextTry <> 0 Then Application.OnTime mNextTry, PenMacro("PenRegisterLater"), , False
    PenLeaveJob
    PenLeaveSelfTest
    If PenHasStarted() Then PenStopServer
End Sub

' Excel's start screen has no workbook, and may be up for long.
Public Sub PenRegisterLater()
    mNextTry = 0
    If PenRegisterHelp() Then Exit Sub
    If ActiveWorkbook Is Nothing Then TryLater
End Sub

' MacroOptions can fail while no workbook is visible, so every ribbon button tries again.
Public Function PenRegisterHelp() As Boolean
    If Not mDescribed Then mDescribed = Described()
    If Not mDescribed And Not mTriedAsWorkbook Then mDescribed = DescribedAsWorkbook()
    PenRegisterHelp = mDescribed
End Function

Private Function Described() As Boolean
    On Error GoTo refused
    PenDescribeAll
    Described = True
refused:
    MarkAsSaved
End Function

' Some versions of Excel are reported to refuse MacroOptions for as long as the workbook is an add-in.
Private Function DescribedAsWorkbook() As Boolean
    Dim active As Workbook
    On Error Resume Next
    Set active = ActiveWorkbook
    If active Is Nothing Then Exit Function
    mTriedAsWorkbook = True
    Application.ScreenUpdating = False
    ThisWorkbook.IsAddin = False
    DescribedAsWorkbook = Described()
    ThisWorkbook.IsAddin = True
    MarkAsSaved
    active.Activate
    Application.ScreenUpdating = True
End Function

' Or Excel would ask, on closing, whether to save the add-in.
Private Sub MarkAsSaved()
    On Error Resume Next
    ThisWorkbook.Saved = True
End Sub

Public Sub PenDescribe(ByVal functionName As String, ByVal purpose As String, arguments As Variant)
    Application.MacroOptions Macro:=PenMacro(functionName), Description:=purpose, Category:="xlpension", ArgumentDescriptions:=arguments
End Sub
