' The menu Show: the hidden input sheets and collapsed rows and columns of the active workbook. It needs no engine.
Option Explicit
Option Private Module

Private Const SHEETS_WITH_SECTIONS As String = "/assumptions/plans/"
Private Const EVERYTHING As String = "0 0"
Private Const ALL_COLUMNS As Long = -1

Private mItems As Long

' An item's tag is a sheet's number and the first row of a section, or ALL_COLUMNS, or 0 for the sheet itself.
Public Function PenShowMenu() As String
    Dim sheet As Worksheet, items As String, sections As String, hiddenSheets As String, folded As String
    mItems = 0
    On Error GoTo finished
    For Each sheet In ActiveWorkbook.Worksheets
        sections = SectionItems(sheet)
        If sections <> "" Then items = items & Submenu("Sections of " & sheet.Name, sections)
        If IsInput(sheet) Then
            If sheet.Visible = xlSheetHidden Then
                hiddenSheets = hiddenSheets & Item(sheet.Name, sheet.Index & " 0")
            ElseIf InStr(HiddenColumns(sheet), "1") > 0 Then
                folded = folded & Item(sheet.Name, sheet.Index & " " & ALL_COLUMNS)
            End If
        End If
    Next sheet
    If hiddenSheets <> "" Then items = Submenu("Sheets", hiddenSheets) & items
    If folded <> "" Then items = items & Submenu("All columns of", folded)
finished:
    If items = "" Then
        items = "<button " & Labelled("Nothing is hidden") & " enabled=""false""/>"
    Else
        items = Item("Everything", EVERYTHING) & "<menuSeparator id=""penShowLine""/>" & items
    End If
    PenShowMenu = "<menu xmlns=""{ribbon}"">" & items & "</menu>"
End Function

Public Sub PenShowChosen(ByVal book As Workbook, ByVal tag As String)
    Dim sheet As Worksheet, row As Long
    If tag = EVERYTHING Then
        For Each sheet In book.Worksheets
            If IsInput(sheet) Then
                Reveal sheet
                sheet.UsedRange.EntireColumn.Hidden = False
            End If
            If HasSections(sheet) Then sheet.UsedRange.EntireRow.Hidden = False
        Next sheet
        Exit Sub
    End If
    Set sheet = book.Sheets(CLng(Split(tag, " ")(0)))
    row = CLng(Split(tag, " ")(1))
    Reveal sheet
    If row = ALL_COLUMNS Then sheet.UsedRange.EntireColumn.Hidden = False
    If row > 0 Then sheet.Rows(row & ":" & LastRowOfSection(sheet, row)).Hidden = False
    Application.Goto sheet.Cells(IIf(row > 0, row, 1), 1), True
End Sub

Private Sub Reveal(ByVal sheet As Worksheet)
    If sheet.Visible = xlSheetVisible Then Exit Sub
    If sheet.Parent.ProtectStructure Then PenRaise "The workbook's structure is protected, so no sheet can be shown."
    sheet.Visible = xlSheetVisible
End Sub

' An input sheet has its name as its title. A result sheet's title is a formula.
Private Function IsInput(ByVal sheet As Worksheet) As Boolean
    If sheet.Visible <> xlSheetVeryHidden Then IsInput = (sheet.Range("A1").Formula = sheet.Name)
End Function

' For a run, which warns of hidden inputs: whether the sheet is hidden, and a 1 or 0 for each row and each column.
Public Function PenHiddenParts(ByVal sheet As Worksheet) As Variant
    Dim flags() As String, row As Long
    ReDim flags(1 To LastRow(sheet))
    For row = 1 To UBound(flags)
        flags(row) = IIf(sheet.Rows(row).Hidden, "1", "0")
    Next row
    PenHiddenParts = Array(sheet.Visible <> xlSheetVisible, Join(flags, ""), HiddenColumns(sheet))
End Function

Private Function HiddenColumns(ByVal sheet As Worksheet) As String
    Dim column As Long, flags As String
    For column = 1 To PenUsedCells(sheet).Columns.Count
        flags = flags & IIf(sheet.Columns(column).Hidden, "1", "0")
    Next column
    HiddenColumns = flags
End Function

Private Function HasSections(ByVal sheet As Worksheet) As Boolean
    HasSections = InStr(SHEETS_WITH_SECTIONS, "/" & LCase$(sheet.Name) & "/") > 0
End Function

Private Function SectionItems(ByVal sheet As Worksheet) As String
    Dim row As Long, heading As Long, listed As Long
    If Not HasSections(sheet) Then Exit Function
    For row = 1 To LastRow(sheet)
        If IsHeading(sheet, row) Then heading = row
        If heading > listed Then
            If sheet.Rows(row).Hidden Then
                SectionItems = SectionItems & Item(sheet.Cells(heading, 1).Formula, sheet.Index & " " & heading)
                listed = heading
            End If
        End If
    Next row
End Function

Private Function LastRowOfSection(ByVal sheet As Worksheet, ByVal heading As Long) As Long
    Dim row As Long
    For row = heading + 1 To LastRow(sheet)
        If IsHeading(sheet, row) Then Exit For
    Next row
    LastRowOfSection = row - 1
End Function

' Every other row has a key beside its label: in column D of Assumptions, and column B of Plans.
Private Function IsHeading(ByVal sheet As Worksheet, ByVal row As Long) As Boolean
    IsHeading = sheet.Cells(row, 1).Formula <> "" And sheet.Cells(row, 2).Formula = "" And sheet.Cells(row, 4).Formula = ""
End Function

Private Function LastRow(ByVal sheet As Worksheet) As Long
    LastRow = PenUsedCells(sheet).Rows.Count
End Function

Private Function Submenu(ByVal label As String, ByVal items As String) As String
    Submenu = "<menu " & Labelled(label) & ">" & items & "</menu>"
End Function

Private Function Item(ByVal label As String, ByVal tag As String) As String
    Item = "<button " & Labelled(label) & " onAction=""PenOnShow"" tag=""" & tag & """/>"
End Function

' The ribbon shows two ampersands as one.
Private Function Labelled(ByVal label As String) As String
    mItems = mItems + 1
    label = Replace(Replace(Replace(Left$(label, 80), "&", "&amp;&amp;"), "<", "&lt;"), """", "&quot;")
    Labelled = "id=""penShow" & mItems & """ label=""" & label & """"
End Function
