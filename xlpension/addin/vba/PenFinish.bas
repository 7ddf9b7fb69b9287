' What a copy of cells does not carry: charts, filters, links and pages. The figures are in, so a failure only warns.
Option Explicit
Option Private Module

' Charts that the user added are left alone.
Private Const OURS As String = "PenChart "
Private Const BREAKS As String = "PenPageBreaks"

' Returns the warnings.
Public Function PenFinishSheets(ByVal book As Workbook, steps As Variant) As String
    Dim current As Long, tracking As Variant, reason As String, firstReason As String, faults As String, fault As String
    tracking = SwapTracking(book, False)
    For current = 0 To UBound(steps, 1)
        reason = Finish(book, CStr(steps(current, 0)), CStr(steps(current, 1)), CStr(steps(current, 2)), CStr(steps(current, 3)))
        If reason <> "" Then
            If firstReason = "" Then firstReason = reason
            fault = "; " & steps(current, 0) & " on " & steps(current, 1)
            If InStr(faults & ";", fault & ";") = 0 Then faults = faults & fault
            If steps(current, 0) = "charts" Then DropCharts book, CStr(steps(current, 1))
        End If
    Next current
    If Not IsEmpty(tracking) Then
        If IsEmpty(SwapTracking(book, tracking)) Then SwapTracking book, tracking
    End If
    If faults <> "" Then
        PenFinishSheets = "All the figures have arrived. Excel refused some finishing (" & Trim$(firstReason) & "), so do not rely on: " & Mid$(faults, 3) & ". "
    End If
End Function

' With tracking on, a series that gets new cells may lose its formats. Returns the earlier setting, or Empty.
Private Function SwapTracking(ByVal book As Workbook, ByVal tracking As Variant) As Variant
    Dim earlier As Variant
    On Error GoTo refused
    earlier = book.ChartDataPointTrack
    book.ChartDataPointTrack = tracking
    SwapTracking = earlier
refused:
End Function

' Returns the reason if it fails.
Private Function Finish(ByVal book As Workbook, ByVal kind As String, ByVal sheetName As String, ByVal first As String, ByVal second As String) As String
    On Error GoTo failed
    Select Case kind
        Case "new charts": ClaimCharts book.Worksheets(sheetName)
        Case "charts": RenewCharts book, book.Worksheets(sheetName), first
        Case "filter": book.Worksheets(sheetName).Range(first).AutoFilter
        Case "links": Relink book.Worksheets(sheetName), first, second
        Case "page set-up": SetPage book.Worksheets(sheetName).PageSetup, Split(first, vbLf)
        Case "new page breaks": PenNote book.Worksheets(sheetName), BREAKS, first
        Case "page breaks": SetBreaks book.Worksheets(sheetName), first, second
        Case "hide": book.Worksheets(sheetName).Visible = xlSheetHidden
    End Select
    Exit Function
failed:
    Finish = Err.Description & " "
End Function

Private Sub ClaimCharts(ByVal sheet As Worksheet)
    Dim position As Long
    For position = 1 To sheet.ChartObjects.Count
        sheet.ChartObjects(position).Name = OURS & position
    Next position
End Sub

' Better no chart than one of the wrong cells.
Private Sub DropCharts(ByVal book As Workbook, ByVal sheetName As String)
    On Error Resume Next
    DeleteCharts book.Worksheets(sheetName)
End Sub

Private Sub DeleteCharts(ByVal sheet As Worksheet)
    Dim position As Long
    For position = sheet.ChartObjects.Count To 1 Step -1
        If Left$(sheet.ChartObjects(position).Name, Len(OURS)) = OURS Then sheet.ChartObjects(position).Delete
    Next position
End Sub

Private Sub RenewCharts(ByVal book As Workbook, ByVal sheet As Worksheet, ByVal sourceName As String)
    Dim visibility As Long
    DeleteCharts sheet
    If sourceName = "" Then Exit Sub
    visibility = sheet.Visible
    sheet.Visible = xlSheetVisible
    MoveCharts book.Worksheets(sourceName), sheet
    sheet.Visible = visibility
End Sub

' Both sheets are in one workbook, so no link to another file can arise, and the clipboard is not used.
Private Sub MoveCharts(ByVal source As Worksheet, ByVal target As Worksheet)
    Dim position As Long, series As Long, frame As Object, moved As Object, place As Variant, address As String
    address = "'" & Replace(target.Name, "'", "''") & "'!"
    For position = source.ChartObjects.Count To 1 Step -1
        Set frame = source.ChartObjects(position)
        place = Array(frame.Left, frame.Top, frame.Width, frame.Height)
        frame.Name = OURS & position
        Set moved = frame.Chart.Location(xlLocationAsObject, target.Name)
        With moved.Parent
            .Name = OURS & position
            .Placement = xlFreeFloating
            .Left = place(0): .Top = place(1): .Width = place(2): .Height = place(3)
        End With
        For series = 1 To moved.SeriesCollection.Count
            With moved.SeriesCollection(series)
                .Formula = Replace(Replace(.Formula, "'" & source.Name & "'!", address), source.Name & "!", address)
            End With
        Next series
    Next position
End Sub

' For a result sheet that has had to take another name.
Private Sub Relink(ByVal sheet As Worksheet, ByVal place As String, ByVal newPlace As String)
    Dim position As Long
    For position = 1 To sheet.Hyperlinks.Count
        If sheet.Hyperlinks(position).SubAddress = place Then sheet.Hyperlinks(position).SubAddress = newPlace
    Next position
End Sub

' Each write asks the printer, which may be far away. So only what differs is written, and all in one go.
' Footers are reported to come out garbled that way, hence the second look.
Private Sub SetPage(ByVal page As Object, wanted As Variant)
    TalkToPrinter False
    On Error Resume Next
    WritePage page, wanted
    TalkToPrinter True
    On Error GoTo 0
    WritePage page, wanted
End Sub

Private Sub WritePage(ByVal page As Object, wanted As Variant)
    If page.LeftFooter <> wanted(0) Then page.LeftFooter = wanted(0)
    If page.PrintArea <> wanted(1) Then page.PrintArea = wanted(1)
    If page.PrintTitleRows <> wanted(2) Then page.PrintTitleRows = wanted(2)
    If page.Orientation <> CLng(wanted(3)) Then page.Orientation = CLng(wanted(3))
    If wanted(4) <> "" Then
        If page.Zoom <> CLng(wanted(4)) Then page.Zoom = CLng(wanted(4))
    ElseIf page.Zoom <> False Then
        page.Zoom = False
        page.FitToPagesWide = 1
        page.FitToPagesTall = False
    End If
End Sub

Private Sub TalkToPrinter(ByVal talk As Boolean)
    On Error Resume Next
    Err.Clear
    Application.PrintCommunication = talk
    If Err.Number <> 0 Then Application.PrintCommunication = talk
End Sub

' Reading page breaks asks the printer too, so a mark of the last ones is kept on the sheet.
Private Sub SetBreaks(ByVal sheet As Worksheet, ByVal mark As String, ByVal firstRows As String)
    Dim firstRow As Variant
    If PenNoted(sheet, BREAKS) = mark Then Exit Sub
    PenNote sheet, BREAKS, ""
    sheet.ResetAllPageBreaks
    For Each firstRow In Split(firstRows, " ")
        sheet.HPageBreaks.Add sheet.Range("A" & firstRow)
    Next firstRow
    PenNote sheet, BREAKS, mark
End Sub
