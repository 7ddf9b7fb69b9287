' LibreOffice has no events of the application, so this class is free to be the server.
Option Explicit

Public Function CallUDF(ByVal moduleName As String, ByVal functionName As String, arguments As Variant) As Variant
    CallUDF = ToEngine("call", arguments)
End Function
