' Self-test: tries, in this Excel and on invented figures, all of the acceptance checklist that a macro can.
Option Explicit
Option Private Module

Private mReport As String
Private mRuns As Variant
Private mRun As Long
Private mJob As String
Private mBook As Workbook
Private mYearsCell As String
Private mNextStep As Date

Public Sub PenSelfTest()
    Dim test As Variant
    PenRequireNoJob
    PenLeaveSelfTest
    mReport = ""
    For Each test In Array("Engine", "Letters of any language", "Worksheet function", "Error value", "Function help", "Formulas in cells", "Results and charts")
        PenShowStatus "xlpension: self-test: " & test
        Record CStr(test)
    Next test
    ' Real runs need the engine, and the timer takes them on one after another.
    mRuns = Array("Timer")
    If InStr(mReport, "Passed: Engine") > 0 Then mRuns = Array("Timer", "Bad input", "Cancel", "Run", "Second run")
    mRun = 0
    StepSoon
End Sub

Public Sub PenLeaveSelfTest()
    On Error Resume Next
    If mNextStep <> 0 Then Application.OnTime mNextStep, PenMacro("PenSelfTestStep"), , False
    mNextStep = 0
    EndJob
    If Not mBook Is Nothing Then PenCloseUnsaved mBook
    Set mBook = Nothing
End Sub

Private Sub StepSoon()
    On Error GoTo refused
    mNextStep = Now + TimeSerial(0, 0, 1)
    Application.OnTime mNextStep, PenMacro("PenSelfTestStep")
    Exit Sub
refused:
    mReport = mReport & "FAILED: Timer: " & Err.Description & vbLf
    Conclude
End Sub

Public Sub PenSelfTestStep()
    mNextStep = 0
    If IsEmpty(mRuns) Then Exit Sub
    PenShowStatus "xlpension: self-test: " & mRuns(mRun)
    If Record(CStr(mRuns(mRun))) Then
        EndJob
        mRun = mRun + 1
    End If
    If mRun > UBound(mRuns) Then
        Conclude
    Else
        StepSoon
    End If
End Sub

' Returns False while the test waits for its job.
Private Function Record(ByVal test As String) As Boolean
    Dim letters As String
    On Error GoTo failed
    letters = ChrW(321) & ChrW(24352)
    Select Case test
        Case "Engine": Require PenAsk(Array("version")) = PEN_VERSION, "its version differs"
        Case "Letters of any language": Require PenAsk(Array("echo", letters)) = letters, "they were garbled"
        Case "Worksheet function": Require IsNear(PEN_ANNUITY(818, 65, 0.08), 8.600773), "its value is wrong"
        Case "Error value": Require CStr(PEN_ANNUITY(818, CVErr(xlErrNA), 0.08)) = CStr(CVErr(xlErrNA)), "it was lost"
        Case "Function help": Require PenRegisterHelp(), "Excel refused it"
        Case "Formulas in cells", "Results and charts": TryInScratchWorkbook test
        Case "Bad input", "Cancel", "Run", "Second run"
            If Not RunHasEnded(test) Then Exit Function
    End Select
    mReport = mReport & "Passed: " & test & vbLf
    Record = True
    Exit Function
failed:
    mReport = mReport & "FAILED: " & test & ": " & Err.Description & vbLf
    Record = True
End Function

Private Sub TryInScratchWorkbook(ByVal test As String)
    Dim scratch As Workbook, reason As String
    Set scratch = Workbooks.Add(CStr(PenAsk(Array("sample_formulas"))))
    On Error GoTo failed
    If test = "Formulas in cells" Then
        TryFormulas scratch
    Else
        TryDelivery scratch
    End If
    PenCloseUnsaved scratch
    Exit Sub
failed:
    reason = Err.Description
    PenCloseUnsaved scratch
    PenRaise reason
End Sub

' The file is written as the workbook of worksheet functions is, but without the formulas' values.
Private Sub TryFormulas(ByVal scratch As Workbook)
    PenEnterFormulas scratch
    With scratch.Worksheets(1)
        .Calculate
        Require IsNear(.Range("B1").Value2, 8.600773), "a cell shows " & .Range("B1").Text
        Require IsNear(.Range("C2").Value2, 8.600773), "a range did not spill; its second cell shows " & .Range("C2").Text
        Require IsNear(.Range("D1").Value2, 0.12345678), "a currency format changed a value to " & .Range("D1").Text
        Require CStr(.Range("E1").Value2) = CStr(CVErr(xlErrValue)), "text as an age gave " & .Range("E1").Text
    End With
    Require InStr(PenLastError(), "'old'") > 0, "Last error does not explain a cell"
End Sub

Private Sub TryDelivery(ByVal scratch As Workbook)
    Dim sheet As Worksheet, lowest As Object
    scratch.Worksheets(1).Cells.Clear
    DeliverSample scratch, 9
    scratch.Worksheets(1).Range("A1").Formula = "='Sample result'!A6"
    Set sheet = scratch.Worksheets("Sample result")
    If Not sheet.AutoFilterMode Then sheet.Range("A3:F12").AutoFilter
    sheet.Range("A3:F12").AutoFilter 1, "1"
    DeliverSample scratch, 4
    scratch.Worksheets(1).Calculate
    Require scratch.Worksheets(1).Range("A1").Value2 = 2, "a reference was lost"
    Require Not sheet.Rows(6).Hidden, "filtered rows stay hidden"
    Require IsEmpty(sheet.Range("A8").Value2), "old rows remain"
    Require sheet.ChartObjects.Count = 1, "the chart was lost or doubled"
    Set lowest = sheet.ChartObjects(1).Chart.SeriesCollection(1)
    Require InStr(lowest.Formula, "'Sample result'!$B$4:$B$7") > 0, "the chart shows " & lowest.Formula
    Require Not lowest.Format.Fill.Visible, "the floor of the fan has become visible"
    Require IsEmpty(scratch.LinkSources(xlExcelLinks)), "a link to another file remains"
End Sub

Private Sub DeliverSample(ByVal scratch As Workbook, ByVal years As Long)
    Dim steps As Variant, warnings As String
    steps = PenAsk(Array("sample", years, PenSheetNames(scratch), PenMarks(scratch)))
    warnings = PenDeliver(CStr(steps(0, 1)), scratch, steps)
    Require warnings = "", warnings
End Sub

' The first call starts the job, and later ones look at it.
Private Function RunHasEnded(ByVal test As String) As Boolean
    Dim status As Variant, warnings As String
    If mJob = "" Then
        StartRun test
        Exit Function
    End If
    status = PenAsk(Array("poll", mJob))
    If status(0) = "running" Then Exit Function
    If test = "Bad input" Then
        Require status(0) = "bad input" And status(3) = mYearsCell, "the cell was not named: " & status(1)
    ElseIf test = "Cancel" Then
        Require status(0) = "cancelled", "the run ended as " & status(0)
    Else
        Require status(0) = "done", CStr(status(1))
        warnings = PenReceiveResults(mJob, mBook)
        Require InStr(warnings, "Excel") = 0, warnings
        Require Not IsOutOfDate(), "new results are called out of date"
        Require IsEmpty(mBook.LinkSources(xlExcelLinks)), "a link to another file remains"
    End If
    RunHasEnded = True
End Function

Private Sub StartRun(ByVal test As String)
    Dim plan As Variant, years As Range
    If mBook Is Nothing Then
        plan = PenAsk(Array("sample_plan"))
        Set mBook = Workbooks.Add(CStr(plan(0)))
        mYearsCell = plan(1)
    End If
    Set years = mBook.Worksheets("Assumptions").Range(mYearsCell)
    years.Value2 = 3
    If test = "Bad input" Then years.Value2 = "three"
    If test = "Second run" Then
        years.Value2 = 2
        Require IsOutOfDate(), "a changed input did not put the results out of date"
    End If
    mJob = PenSubmit(mBook, "run", "")
    If test = "Cancel" Then PenAsk Array("cancel", mJob)
End Sub

Private Function IsOutOfDate() As Boolean
    If Application.Calculation = xlCalculationManual Then Application.Calculate
    IsOutOfDate = InStr(mBook.Worksheets("Funding ratio").Range("A1").Value2, "OUT OF DATE") > 0
End Function

Private Sub EndJob()
    On Error Resume Next
    If mJob <> "" Then PenAsk Array("forget", mJob)
    mJob = ""
End Sub

Private Sub Conclude()
    Dim report As String
    PenLeaveSelfTest
    PenShowStatus False
    report = "xlpension " & PEN_VERSION & " self-test" & vbLf & AboutExcel() & vbLf & mReport
    PenSay Written(report) & vbLf & vbLf & mReport, IIf(InStr(mReport, "FAILED") > 0, vbExclamation, vbInformation)
End Sub

Private Function AboutExcel() As String
    On Error Resume Next
    AboutExcel = "Excel " & Application.Version & ", build " & Application.Build
    AboutExcel = AboutExcel & ", on " & Application.OperatingSystem
    AboutExcel = AboutExcel & ", country code " & Application.International(xlCountryCode)
    AboutExcel = AboutExcel & ", decimal mark " & Application.International(xlDecimalSeparator)
#If Win64 Then
    AboutExcel = AboutExcel & ", 64-bit"
#Else
    AboutExcel = AboutExcel & ", 32-bit"
#End If
End Function

' Returns where the report is. Without an engine to write it, it goes into a new workbook.
Private Function Written(ByVal report As String) As String
    Dim fileName As String
    On Error GoTo noEngine
    fileName = PenAsk(Array("self_test_report", report))
    Written = "A report that you can send is in " & fileName & ". It holds none of your data."
    On Error Resume Next
    ThisWorkbook.FollowHyperlink fileName
    Exit Function
noEngine:
    Written = WrittenInWorkbook(report)
End Function

Private Function WrittenInWorkbook(ByVal report As String) As String
    Dim lines As Variant, row As Long, sheet As Worksheet
    On Error GoTo refused
    lines = Split(report, vbLf)
    Set sheet = Workbooks.Add().Worksheets(1)
    For row = 0 To UBound(lines)
        sheet.Cells(row + 1, 1).Value2 = lines(row)
    Next row
    WrittenInWorkbook = "A report that you can send is in the new workbook."
refused:
End Function

Private Function IsNear(ByVal found As Variant, ByVal expected As Double) As Boolean
    If VarType(found) = vbDouble Then IsNear = Abs(found - expected) < 0.000001
End Function

Private Sub Require(ByVal holds As Boolean, ByVal otherwise As String)
    If Not holds Then PenRaise otherwise
End Sub
