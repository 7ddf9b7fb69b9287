' Stands in for the DLL: the server is a Python object that the test hands over.
Option Explicit

Global PenEngine As Object

Public Sub UseEngine(engine As Object)
    Set PenEngine = engine
End Sub

Public Function PenServer() As Object
    Set PenServer = New PenEvents
End Function

Public Sub PenStopServer()
End Sub

Public Function ToEngine(ByVal kind As String, ByVal values As Variant) As Variant
    Dim request(0) As New com.sun.star.beans.NamedValue
    request(0).Name = kind
    request(0).Value = AsRows(values)
    ToEngine = AsGrids(PenEngine.execute(request))
End Function

' UNO has only lists of lists, where COM has grids.
Private Function AsRows(values As Variant) As Variant
    Dim rows() As Variant, row As Long
    If Not IsArray(values) Then
        AsRows = values
        Exit Function
    End If
    ReDim rows(0 To UBound(values, 1) - LBound(values, 1))
    For row = 0 To UBound(rows)
        If IsGrid(values) Then
            rows(row) = RowOf(values, row + LBound(values, 1))
        Else
            rows(row) = AsRows(values(row + LBound(values)))
        End If
    Next row
    AsRows = rows
End Function

Private Function RowOf(grid As Variant, ByVal row As Long) As Variant
    Dim found() As Variant, column As Long
    ReDim found(0 To UBound(grid, 2) - LBound(grid, 2))
    For column = 0 To UBound(found)
        found(column) = grid(row, column + LBound(grid, 2))
    Next column
    RowOf = found
End Function

Private Function IsGrid(values As Variant) As Boolean
    On Error GoTo flat
    IsGrid = UBound(values, 2) >= 0
flat:
End Function

Private Function AsGrids(values As Variant) As Variant
    Dim made() As Variant, cells As Variant, row As Long, column As Long
    If Not IsArray(values) Then
        AsGrids = values
        Exit Function
    End If
    If IsArray(values(0)) Then
        ReDim made(0 To UBound(values), 0 To UBound(values(0)))
        For row = 0 To UBound(values)
            cells = values(row)
            For column = 0 To UBound(cells)
                made(row, column) = cells(column)
            Next column
        Next row
    Else
        ReDim made(0 To UBound(values))
        For row = 0 To UBound(values)
            made(row) = AsGrids(values(row))
        Next row
    End If
    AsGrids = made
End Function

Public Sub PressButton(ByVal button As String, ByVal tag As String)
    Press button, tag
End Sub
