' Every call to Python passes through here. Values go in and values come back; Python never calls Excel.
Option Explicit
Option Private Module

Public Const PEN_VERSION As String = "{version}"
Public Const PEN_POLICY As String = "The likely cause is a security policy of this computer. 'xlpension doctor' lists the rules, and the manual has a paragraph for IT. Meanwhile, save the workbook and use Send to, xlpension on its file, or 'xlpension run'."
Private Const RETRY_SECONDS As Long = 15
Private Const MOST_CELLS_UNTRIMMED As Long = 100000
Private Const LONGEST_MESSAGE As Long = 900

Private mVersionAgrees As Boolean
Private mStartError As String
Private mRetryAt As Date

' An argument as plain values. Value2 keeps a currency or date format from changing a number.
Public Function PenValue(Optional argument As Variant) As Variant
    If IsMissing(argument) Then
        PenValue = Empty
    ElseIf Not IsObject(argument) Then
        PenValue = argument
    ElseIf argument.Areas.Count > 1 Then
        PenValue = CVErr(xlErrValue)
    ElseIf argument.CountLarge > MOST_CELLS_UNTRIMMED Then
        PenValue = UsedPart(argument).Value2
    Else
        PenValue = argument.Value2
    End If
End Function

Private Function UsedPart(ByVal block As Range) As Range
    Set UsedPart = Application.Intersect(block, PenUsedCells(block.Worksheet))
    If UsedPart Is Nothing Then Set UsedPart = block.Cells(1, 1)
End Function

' From A1 to the last used cell. A format alone makes a cell used, so a large block is cut to its filled cells.
Public Function PenUsedCells(ByVal sheet As Worksheet) As Range
    Dim height As Long, width As Long
    height = sheet.UsedRange.Row + sheet.UsedRange.Rows.Count - 1
    width = sheet.UsedRange.Column + sheet.UsedRange.Columns.Count - 1
    If CDbl(height) * width > MOST_CELLS_UNTRIMMED Then
        height = LastFilled(sheet, height, width, True)
        width = LastFilled(sheet, height, width, False)
    End If
    Set PenUsedCells = sheet.Range("A1").Resize(height, width)
End Function

' The last filled row or column, by halving. Find would pass over filtered rows, and change the user's Find dialog.
Private Function LastFilled(ByVal sheet As Worksheet, ByVal height As Long, ByVal width As Long, ByVal down As Boolean) As Long
    Dim low As Long, high As Long, middle As Long, rest As Range
    low = 1
    high = IIf(down, height, width)
    Do While low < high
        middle = (low + high + 1) \ 2
        If down Then
            Set rest = sheet.Cells(middle, 1).Resize(high - middle + 1, width)
        Else
            Set rest = sheet.Cells(1, middle).Resize(height, high - middle + 1)
        End If
        If Application.WorksheetFunction.CountA(rest) > 0 Then
            low = middle
        Else
            high = middle - 1
        End If
    Loop
    LastFilled = low
End Function

' For worksheet functions: a failure gives an error value, and its reason is kept for Last error.
Public Function PenCall(arguments As Variant) As Variant
    Dim reply As Variant, reason As String
    On Error GoTo failed
    reply = Exchange(arguments)
    If reply(0) = 0 Then
        PenNoteSuccess CStr(arguments(0))
        PenCall = reply(2)
    Else
        PenKeepError PenCaller(CStr(arguments(0))), CStr(reply(1))
        PenCall = CVErr(reply(0))
    End If
    Exit Function
failed:
    reason = Err.Description
    PenKeepError PenCaller(CStr(arguments(0))), reason
    PenCall = CVErr(xlErrValue)
End Function

' For commands: a failure raises an error.
Public Function PenAsk(arguments As Variant) As Variant
    Dim reply As Variant
    reply = Exchange(arguments)
    If reply(0) <> 0 Then PenRaise CStr(reply(1))
    PenAsk = reply(2)
End Function

Private Function Exchange(arguments As Variant) As Variant
    Exchange = StartedServer().CallUDF("xlpension.addin.bridge", "call", arguments)
End Function

' A failed start is remembered for a while, so that a thousand cells do not each wait for one.
Private Function StartedServer() As Object
    Dim server As Object, reply As Variant
    If Now < mRetryAt Then PenRaise mStartError
    If Not mVersionAgrees Then PenShowStatus "xlpension: starting the engine"
    On Error GoTo failed
    Set server = PenServer()
    If Not mVersionAgrees Then
        reply = server.CallUDF("xlpension.addin.bridge", "call", Array("version"))
        If reply(2) <> PEN_VERSION Then
            PenRaise "The add-in is version " & PEN_VERSION & " and its engine " & reply(2) & ". Run the installer again, or 'xlpension addin install'."
        End If
        mVersionAgrees = True
        PenShowStatus False
    End If
    Set StartedServer = server
    Exit Function
failed:
    mStartError = Err.Description
    mRetryAt = Now + TimeSerial(0, 0, RETRY_SECONDS)
    PenShowStatus False
    PenRaise mStartError
End Function

Public Function PenHasStarted() As Boolean
    PenHasStarted = mVersionAgrees
End Function

' What to tell the user, from the DLL's own words. The program was found, so a refusal to start it is a policy's.
Public Function PenStartFailure(ByVal reason As String) As String
    PenStartFailure = "The engine did not start (" & reason & "). Run the installer again, or 'xlpension doctor'."
    If InStr(reason, "Could not create Python process") > 0 Then
        PenStartFailure = "Windows did not let Excel start the engine. " & PEN_POLICY & vbLf & vbLf & reason
    End If
End Function

Public Sub PenRestartServer()
    PenStopServer
    mVersionAgrees = False
    mRetryAt = 0
    PenAsk Array("version")
End Sub

Public Sub PenRaise(ByVal message As String)
    Err.Raise 1000, "xlpension", message
End Sub

' A message box shows about a thousand characters.
Public Sub PenSay(ByVal message As String, ByVal icon As Long)
    If Len(message) > LONGEST_MESSAGE Then message = Left$(message, LONGEST_MESSAGE) & " ... (there is more)"
    MsgBox message, icon, "xlpension"
End Sub

Public Function PenConfirm(ByVal question As String) As Boolean
    PenConfirm = (MsgBox(question, vbYesNo + vbQuestion, "xlpension") = vbYes)
End Function

Public Sub PenComplain(ByVal message As String)
    PenKeepError "button", message
    PenSay message, vbExclamation
End Sub
