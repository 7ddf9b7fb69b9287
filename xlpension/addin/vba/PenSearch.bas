' The buttons of the policy search. Only the first two, of all buttons, add to a workbook's inputs.
Option Explicit
Option Private Module

Public Sub PenAddSearchSheets(ByVal book As Workbook)
    Dim lacking As Variant, source As Workbook, position As Long, reason As String
    lacking = PenAsk(Array("search_sheets", PenSheetNames(book), PenSheetValues(book, "Assumptions")))
    Set source = PenOpenQuietly(CStr(lacking(0)))
    On Error GoTo failed
    For position = 1 To UBound(lacking)
        source.Worksheets(lacking(position)).Copy , book.Sheets(book.Sheets.Count)
    Next position
    PenCloseUnsaved source
    book.Activate
    Exit Sub
failed:
    reason = Err.Description
    PenCloseUnsaved source
    PenRaise reason
End Sub

Public Sub PenAddToPlans(ByVal book As Workbook)
    Dim entries As Variant, position As Long, target As Range
    entries = PenAsk(Array("case_as_plan", PenUsedCells(book.ActiveSheet).Value2, ActiveCell.Row, PenSheetValues(book, "Assumptions"), PenSheetValues(book, "Plans")))
    For position = 0 To UBound(entries, 1)
        Set target = book.Worksheets("Plans").Range(entries(position, 0))
        target.EntireRow.Hidden = False
        target.NumberFormat = entries(position, 2)
        target.Value2 = entries(position, 1)
    Next position
    Application.Goto book.Worksheets("Plans").Range(entries(0, 0))
End Sub

Public Sub PenCompare(ByVal book As Workbook)
    Dim chosen As String
    chosen = PenChooseWorkbook("The earlier run: its workbook, results or export")
    If chosen <> "" Then PenStartJob book, "compare", chosen
End Sub
