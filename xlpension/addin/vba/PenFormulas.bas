' Binds a workbook's PEN_ formulas to this add-in.
Option Explicit
Option Private Module

' A formula keeps the path of the add-in on the computer where it was typed. Returns what was done.
Public Function PenRepairLinks(ByVal book As Workbook) As String
    Dim links As Variant, link As Variant, repaired As Long, entered As Long
    links = book.LinkSources(xlExcelLinks)
    If Not IsEmpty(links) Then
        For Each link In links
            If LCase$(Right$(link, Len(ThisWorkbook.Name))) = LCase$(ThisWorkbook.Name) And LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
                book.ChangeLink CStr(link), ThisWorkbook.FullName, xlLinkTypeExcelLinks
                repaired = repaired + 1
            End If
        Next link
    End If
    entered = PenEnterFormulas(book)
    PenRepairLinks = "The formulas now use this add-in: " & entered & " were entered again."
    If repaired + entered = 0 Then PenRepairLinks = "No link needed repair."
End Function

' A name that Excel did not bind on loading stays #NAME? until its formula is entered again. Returns how many were.
Public Function PenEnterFormulas(ByVal book As Workbook) As Long
    Dim sheet As Worksheet, usual As Variant, entered As Long, refused As String
    usual = PenQuieten()
    For Each sheet In book.Worksheets
        If Not EnteredOn(sheet, entered) Then refused = refused & ", " & sheet.Name
    Next sheet
    PenRestore usual
    If refused <> "" Then PenRaise "Excel refused to enter the PEN_ formulas of these sheets again: " & Mid$(refused, 3) & ". Unprotect them, and press Repair links."
    PenEnterFormulas = entered
End Function

Private Function EnteredOn(ByVal sheet As Worksheet, entered As Long) As Boolean
    Dim formulas As Range, cell As Range
    On Error Resume Next ' SpecialCells raises an error where there is none
    Set formulas = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
    On Error GoTo failed
    If sheet.ProtectContents Then Set formulas = PenUsedCells(sheet) ' and it may on a protected sheet
    If Not formulas Is Nothing Then
        For Each cell In formulas
            If UCase$(cell.Formula) Like "=*PEN_*(*" Then entered = entered + EnterAgain(cell)
        Next cell
    End If
    EnteredOn = True
failed:
End Function

' Returns 1, or 0 for a later cell of an array. As an Object, so that it compiles in an Excel without Formula2.
Private Function EnterAgain(ByVal cell As Object) As Long
    If cell.HasArray Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Function
        cell.CurrentArray.FormulaArray = Bound(cell.FormulaArray)
    ElseIf CanSpill(cell) Then
        cell.Formula2 = Bound(cell.Formula2)
    Else
        cell.Formula = Bound(cell.Formula)
    End If
    EnterAgain = 1
End Function

Private Function CanSpill(ByVal cell As Object) As Boolean
    On Error Resume Next
    CanSpill = (cell.Formula2 <> "")
End Function

' Excel may put this before a function that it does not know.
Private Function Bound(ByVal formula As String) As String
    Bound = Replace(formula, "_xludf.PEN_", "PEN_")
End Function
