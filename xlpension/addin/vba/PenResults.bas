' Copies a job's result sheets into the workbook that started it, following the steps that the server gives.
' The workbook gets all the new figures or keeps all the old ones. Only then come charts and pages, in PenFinish.
Option Explicit
Option Private Module

Private Const INCOMING As String = "PenIncoming_"
Private Const KEPT As String = "PenKept_"
Private Const MARK As String = "PenResultSheet"
Private Const LAYOUT As String = "PenResultLayout"
Private Const MIXED As String = "DO NOT USE: these figures may mix two runs"

Private mMixed As Boolean

' Returns what the user should be told, and raises an error if the figures did not arrive.
Public Function PenReceiveResults(ByVal job As String, ByVal book As Workbook) As String
    Dim file As Variant, active As Workbook, steps As Variant, warnings As String
    mMixed = False
    Set active = ActiveWorkbook
    file = PenAsk(Array("results_file", job, OpenWorkbookNames()))
    steps = PenAsk(Array("delivery", job, PenSheetNames(book), PenMarks(book)))
    warnings = PenDeliver(CStr(file(0)), book, steps)
    On Error Resume Next
    book.Worksheets(steps(0, 1)).Activate
    active.Activate
    PenReceiveResults = warnings
    PenReceiveResults = warnings & LayoutWarning(book, CStr(file(1)))
End Function

' Opens a job's results by themselves, and returns the name that they have.
Public Function PenShowResults(ByVal job As String) As String
    Dim file As Variant
    file = PenAsk(Array("results_file", job, OpenWorkbookNames()))
    PenShowResults = Workbooks.Open(CStr(file(0))).Name
End Function

Public Function PenStateOfOldResults() As String
    If mMixed Then
        PenStateOfOldResults = "Your result sheets may now mix two runs: do not use them until a run has arrived. The old figures are on the sheets " & KEPT & "..."
    Else
        PenStateOfOldResults = "Earlier results are as they were."
    End If
End Function

' Returns the warnings. The file is opened before any setting is changed, since a held Shift key can end the macro there.
Public Function PenDeliver(ByVal fileName As String, ByVal book As Workbook, steps As Variant) As String
    Dim results As Workbook, usual As Variant, reason As String, warnings As String
    RequireUnprotected book, steps
    Set results = PenOpenQuietly(fileName)
    usual = PenQuieten()
    reason = Prepare(results, book, steps)
    If reason = "" Then reason = PutFigures(book, steps)
    If reason = "" Then warnings = PenFinishSheets(book, steps)
    If Not mMixed Then
        If Not RemoveSpares(book) Then
            If Not RemoveSpares(book) Then warnings = warnings & "Delete the sheets " & INCOMING & "... and " & KEPT & "..., which Excel would not. "
        End If
    End If
    PenCloseUnsaved results
    PenRestore usual
    If reason <> "" Then PenRaise reason
    PenDeliver = warnings
End Function

Private Sub RequireUnprotected(ByVal book As Workbook, steps As Variant)
    Dim current As Long
    If book.ProtectStructure Then PenRaise "The workbook's structure is protected."
    For current = 0 To UBound(steps, 1)
        If Overwrites(steps, current) Then
            If book.Worksheets(steps(current, 1)).ProtectContents Then PenRaise "The sheet " & steps(current, 1) & " is protected."
        End If
    Next current
End Sub

Private Function Overwrites(steps As Variant, ByVal current As Long) As Boolean
    Overwrites = (steps(current, 0) = "replace" Or steps(current, 0) = "empty")
End Function

' Brings the new sheets in under other names, and copies the old cells aside. Returns the reason if it fails.
Private Function Prepare(ByVal results As Workbook, ByVal book As Workbook, steps As Variant) As String
    Dim current As Long
    On Error GoTo failed
    If Not RemoveSpares(book) Then PenRaise "Excel would not delete the sheets " & INCOMING & "... and " & KEPT & "..."
    For current = 0 To UBound(steps, 1)
        If steps(current, 0) = "add" Or steps(current, 0) = "replace" Then CopyIn results.Worksheets(steps(current, 2)), book, CStr(steps(current, 3))
        If Overwrites(steps, current) Then KeepAside book.Worksheets(steps(current, 1)), book, KEPT & current
    Next current
    Exit Function
failed:
    Prepare = Err.Description & " "
End Function

' Copy returns nothing, and the active sheet may be the user's, so the sheet gets a name of its own beforehand.
Private Sub CopyIn(ByVal source As Worksheet, ByVal book As Workbook, ByVal sheetName As String)
    Dim earlier As Long
    earlier = book.Sheets.Count
    source.Name = sheetName
    source.Copy , book.Sheets(earlier)
    If book.Sheets.Count = earlier Then PenRaise "Excel did not copy a sheet."
End Sub

' Excel would leave filtered rows out of the copy.
Private Sub KeepAside(ByVal sheet As Worksheet, ByVal book As Workbook, ByVal sheetName As String)
    Dim spare As Worksheet
    If sheet.FilterMode Then sheet.ShowAllData
    Set spare = book.Worksheets.Add(, book.Sheets(book.Sheets.Count))
    On Error GoTo unnamed
    spare.Name = sheetName
    On Error GoTo 0
    sheet.Cells.Copy spare.Range("A1")
    Exit Sub
unnamed:
    spare.Delete
    PenRaise "Excel would not name a sheet."
End Sub

' Returns the reason if it fails, and has then put the old figures back.
Private Function PutFigures(ByVal book As Workbook, steps As Variant) As String
    Dim current As Long, earlier As Long
    On Error GoTo failed
    For current = 0 To UBound(steps, 1)
        Select Case steps(current, 0)
            Case "add"
                book.Worksheets(steps(current, 3)).Name = steps(current, 1)
                PenNote book.Worksheets(steps(current, 1)), MARK, CStr(steps(current, 1))
            Case "replace"
                ' The old sheet stays, so that formulas which point at it keep their references.
                Wipe book.Worksheets(steps(current, 1))
                DropFilter book.Worksheets(steps(current, 3))
                book.Worksheets(steps(current, 3)).Cells.Copy book.Worksheets(steps(current, 1)).Range("A1")
            Case "empty"
                Wipe book.Worksheets(steps(current, 1))
                book.Worksheets(steps(current, 1)).Range("A1").Value2 = "The last run did not produce this sheet."
            Case "formula"
                book.Worksheets(steps(current, 1)).Range(steps(current, 2)).Formula = steps(current, 3)
                book.Worksheets(steps(current, 1)).Range(steps(current, 2)).Calculate
        End Select
    Next current
    Exit Function
failed:
    PutFigures = Err.Description & " "
    For earlier = 0 To current
        If Not TakenBack(book, steps, earlier) Then mMixed = True
    Next earlier
    If mMixed Then WarnInTitles book, steps
End Function

Private Function TakenBack(ByVal book As Workbook, steps As Variant, ByVal current As Long) As Boolean
    On Error Resume Next
    ' A copy of a whole sheet covers every cell, so it is tried even if the sheet cannot be wiped.
    If Overwrites(steps, current) Then Wipe book.Worksheets(steps(current, 1))
    Err.Clear
    If Overwrites(steps, current) Then book.Worksheets(KEPT & current).Cells.Copy book.Worksheets(steps(current, 1)).Range("A1")
    If steps(current, 0) = "add" Then
        If InStr("/" & Join(PenSheetNames(book), "/") & "/", "/" & steps(current, 1) & "/") > 0 Then book.Worksheets(steps(current, 1)).Delete
    End If
    TakenBack = (Err.Number = 0)
End Function

Private Sub WarnInTitles(ByVal book As Workbook, steps As Variant)
    Dim current As Long
    On Error Resume Next
    For current = 0 To UBound(steps, 1)
        If Overwrites(steps, current) Or steps(current, 0) = "add" Then book.Worksheets(steps(current, 1)).Range("A1").Value2 = MIXED
    Next current
End Sub

' Beside a filter, Excel may leave hidden cells out of a copy.
Private Sub DropFilter(ByVal sheet As Worksheet)
    If sheet.AutoFilterMode Then sheet.AutoFilterMode = False
End Sub

Private Sub Wipe(ByVal sheet As Worksheet)
    DropFilter sheet
    sheet.UsedRange.EntireRow.Hidden = False
    sheet.UsedRange.UnMerge
    sheet.Cells.Clear
End Sub

Private Function RemoveSpares(ByVal book As Workbook) As Boolean
    Dim position As Long, sheetName As String
    On Error GoTo failed
    For position = book.Worksheets.Count To 1 Step -1
        sheetName = book.Worksheets(position).Name
        If InStr(sheetName, INCOMING) = 1 Or InStr(sheetName, KEPT) = 1 Then book.Worksheets(position).Delete
    Next position
    RemoveSpares = True
failed:
End Function

' A sheet is ours if its mark holds its own name. So a renamed sheet or a copy is the user's to keep.
Public Function PenMarks(ByVal book As Workbook) As Variant
    Dim marks() As Variant, position As Long, sheet As Worksheet, names As Variant
    names = PenSheetNames(book)
    ReDim marks(0 To UBound(names))
    For position = 0 To UBound(names)
        marks(position) = False
    Next position
    For Each sheet In book.Worksheets
        marks(sheet.Index - 1) = (PenNoted(sheet, MARK) = names(sheet.Index - 1))
    Next sheet
    PenMarks = marks
End Function

Private Function LayoutWarning(ByVal book As Workbook, ByVal latest As String) As String
    Dim earlier As String
    earlier = PenNoted(book, LAYOUT)
    PenNote book, LAYOUT, latest
    If earlier <> "" And earlier <> latest Then
        LayoutWarning = "The plans or the horizon changed, so rows of the result sheets have moved. Check formulas that point at their cells. PEN_RESULT finds a figure wherever it is."
    End If
End Function

Private Function OpenWorkbookNames() As Variant
    Dim names() As Variant, position As Long
    ReDim names(0 To Workbooks.Count)
    names(0) = ThisWorkbook.Name
    For position = 1 To Workbooks.Count
        names(position) = Workbooks(position).Name
    Next position
    OpenWorkbookNames = names
End Function
