' Calls the COM server as the VBA does, from a second Basic: nested and two-dimensional arrays, Empty, and the replies' indexes.
Option Explicit
Dim server, reply, ages(1, 0), steps

Function Ask(arguments)
    Ask = server.CallUDF("xlpension.addin.bridge", "call", arguments)
End Function

Set server = CreateObject("xlpension.test")
reply = Ask(Array("PEN_ANNUITY", 818, 65, 0.08, Empty, Empty))
WScript.Echo "scalar " & reply(0) & " " & CLng(reply(2) * 1000000)

ages(0, 0) = 70
ages(1, 0) = 65
reply = Ask(Array("PEN_ANNUITY", 818, ages, 0.08))
steps = reply(2)
WScript.Echo "column " & UBound(steps, 1) & " " & UBound(steps, 2) & " " & CLng(steps(1, 0) * 1000000)

reply = Ask(Array("PEN_PRESENT_VALUE", 105, Array(1, 0.05)))
WScript.Echo "row " & CLng(reply(2))

reply = Ask(Array("PEN_ANNUITY", 818, Empty, 0.08))
WScript.Echo "blank " & reply(0) & " " & reply(1)

reply = Ask(Array("questions", "roll", "Book1", ""))
steps = reply(2)
WScript.Echo "questions " & steps(0, 0) & " " & steps(1, 0)

reply = Ask(Array("sample", 4, Array("Sheet1", "Sample result"), Array(False, True)))
steps = reply(2)
WScript.Echo "steps " & steps(1, 0) & " " & steps(1, 1)
