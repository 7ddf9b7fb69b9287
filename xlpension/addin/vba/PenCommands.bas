' Runs a command of the command line on the active workbook, as a job, and opens the file that it writes.
' The server says what the user must be asked.
Option Explicit
Option Private Module

Private Const WORKBOOK_FILES As String = "Excel Workbook (*.xlsx; *.xlsm), *.xlsx; *.xlsm"

Public Sub PenStartCommand(ByVal book As Workbook, ByVal task As String)
    Dim questions As Variant, answers() As Variant, position As Long
    PenRequireNoJob
    questions = PenAsk(Array("questions", task, book.Name, book.Path))
    ReDim answers(0 To UBound(questions, 1))
    For position = 0 To UBound(questions, 1)
        answers(position) = Answer(book, CStr(questions(position, 0)), CStr(questions(position, 1)), CStr(questions(position, 2)))
        If answers(position) = "" Then Exit Sub
    Next position
    PenFollow CStr(PenAsk(Array("start_command", task, answers))), "command", book
End Sub

' Returns "" if the user cancels.
Private Function Answer(ByVal book As Workbook, ByVal kind As String, ByVal prompt As String, ByVal proposal As String) As String
    Select Case kind
        Case "text": Answer = Trim$(InputBox(prompt, "xlpension"))
        Case "open": Answer = PenChooseWorkbook(prompt)
        Case "save": Answer = PenChooseName(proposal, prompt)
        Case "copy"
            book.SaveCopyAs proposal
            Answer = proposal
        Case "saved"
            If Not book.Saved Then
                If Not PenConfirm(prompt) Then Exit Function
                book.Save
            End If
            Answer = book.FullName
    End Select
End Function

Public Function PenChooseWorkbook(ByVal prompt As String) As String
    Dim chosen As Variant
    chosen = Application.GetOpenFilename(WORKBOOK_FILES, 1, prompt)
    If VarType(chosen) = vbString Then PenChooseWorkbook = chosen
End Function

Public Function PenChooseName(ByVal proposal As String, ByVal prompt As String) As String
    Dim chosen As Variant
    chosen = Application.GetSaveAsFilename(proposal, "Excel Workbook (*.xlsx), *.xlsx", 1, prompt)
    If VarType(chosen) = vbString Then PenChooseName = chosen
End Function

' A file in the job's folder will be cleared away, so it opens as an unsaved copy.
Public Sub PenOpenCommandFile(ByVal job As String)
    Dim file As Variant
    file = PenAsk(Array("command_file", job))
    If file(1) Then
        Workbooks.Add CStr(file(0))
    Else
        Workbooks.Open CStr(file(0))
    End If
End Sub
