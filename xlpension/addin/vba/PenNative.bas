' The only module with Declare. It finds this user's Python and starts the server through xlwings' DLL.
Option Explicit
Option Private Module

#If Win64 Then
Private Const DLL_NAME As String = "xlwings64-{xlwings}.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{xlwings}.dll" (server As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
Private Const DLL_NAME As String = "xlwings32-{xlwings}.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{xlwings}.dll" (server As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Function SetCurrentDirectoryW Lib "kernel32" (ByVal folder As LongPtr) As Long
Private Declare PtrSafe Function GetCurrentDirectoryW Lib "kernel32" (ByVal size As Long, ByVal buffer As LongPtr) As Long
Private Declare PtrSafe Function RegGetValueW Lib "advapi32" (ByVal root As LongPtr, ByVal subKey As LongPtr, ByVal valueName As LongPtr, ByVal flags As Long, ByVal kind As LongPtr, ByVal buffer As LongPtr, bytes As Long) As Long

' The DLL passes this as ANSI text, so it holds no folder. Being constant, it gives all workbooks one server.
Private Const SERVER_COMMAND As String = ".\pythonw.exe -E -P -X utf8 -m xlpension.addin.server $(CLSID)"
' The installer's Python must not load the packages of a Python that the user has.
Private Const ISOLATED_COMMAND As String = ".\pythonw.exe -s -E -P -X utf8 -m xlpension.addin.server $(CLSID)"
Private Const HKEY_CURRENT_USER As Long = &H80000001
Private Const RRF_RT_REG_SZ As Long = 2
Private Const BUFFER_LENGTH As Long = 1024
Private Const REINSTALL As String = ". Run the installer again, or 'xlpension doctor'."
Private Const STOP_SERVER As Long = -1
Private Const FIND_SERVER As Long = 0
Private Const START_SERVER As Long = 1
Private Const FILE_NOT_FOUND As Long = 126

Private mPythonFolder As String
Private mCommand As String

Public Function PenServer() As Object
    Dim server As Variant, found As Object
    ' A server that is running is found without a change of folder, which is slow on a network share.
    If mPythonFolder <> "" Then
        If XLPyDLLActivateAuto(server, mCommand, FIND_SERVER) = 0 Then Set found = server
    End If
    If found Is Nothing Then
        If ActivateInFolder(server, START_SERVER) <> 0 Then PenRaise PenStartFailure(CStr(server))
        Set found = server
    End If
    Set PenServer = found
End Function

' It loads the bridge if need be: after a reset of VBA the variables are empty, and the server still runs.
Public Sub PenStopServer()
    Dim server As Variant
    ActivateInFolder server, STOP_SERVER
    mPythonFolder = ""
End Sub

Private Function ActivateInFolder(server As Variant, ByVal mode As Long) As Long
    Dim previous As String
    If mPythonFolder = "" Then LoadBridge
    previous = String$(BUFFER_LENGTH, 0)
    GetCurrentDirectoryW BUFFER_LENGTH, StrPtr(previous)
    If SetCurrentDirectoryW(StrPtr(mPythonFolder)) = 0 Then PenRaise "Cannot find " & mPythonFolder & REINSTALL
    ActivateInFolder = XLPyDLLActivateAuto(server, mCommand, mode)
    SetCurrentDirectoryW StrPtr(previous)
End Function

Private Sub LoadBridge()
    Dim dllPath As String
    If Recorded("Python") = "" Then PenRaise "xlpension is not installed for this user" & REINSTALL
    dllPath = Recorded("Bridge") & "\" & DLL_NAME
    If LoadLibraryW(StrPtr(dllPath)) = 0 Then
        If Err.LastDllError = FILE_NOT_FOUND Then PenRaise "Cannot find " & dllPath & REINSTALL
        PenRaise "Windows did not let Excel load " & DLL_NAME & ". " & PEN_POLICY
    End If
    mCommand = IIf(Recorded("Isolated") = "yes", ISOLATED_COMMAND, SERVER_COMMAND)
    mPythonFolder = Recorded("Python")
End Sub

Private Function Recorded(ByVal valueName As String) As String
    Dim subKey As String, buffer As String, bytes As Long
    subKey = "Software\xlpension"
    buffer = String$(BUFFER_LENGTH, 0)
    bytes = 2 * (BUFFER_LENGTH - 1)
    If RegGetValueW(HKEY_CURRENT_USER, StrPtr(subKey), StrPtr(valueName), RRF_RT_REG_SZ, 0, StrPtr(buffer), bytes) = 0 Then
        Recorded = Left$(buffer, InStr(buffer, vbNullChar) - 1)
    End If
End Function
