Option VBASupport 1
Option Explicit

' Written by `spreadopt install --calc`, which replaces this module.
' Only VBA mode hands a function the cells themselves. In every other kind of Calc function a
' blank cell arrives as zero.

Private spreadoptBridge As Object

Function SpreadoptCall(functionName As String, hasDates As Boolean, arguments)
    Dim i As Long, hasZero As Boolean, source As Object, data, document, nullYear, unused1(), unused2()
    ' Left to itself, a failed Basic function gives an empty cell.
    On Error GoTo Failed
    If spreadoptBridge Is Nothing Then Set spreadoptBridge = CreateUnoService("org.spreadopt.Bridge")
    Dim values(UBound(arguments))
    For i = 0 To UBound(arguments)
        If IsArray(arguments(i)) Then
            values(i) = arguments(i)
        ElseIf IsObject(arguments(i)) Then
            Set source = arguments(i).getCellRange()
            data = source.getDataArray()
            ' The data array hides which error a cell holds, so the bridge reads such ranges itself.
            If UBound(data) = 0 And UBound(data(0)) = 0 And Not IsEmpty(data(0)(0)) Then
                values(i) = data
            Else
                Set values(i) = source
            End If
        ElseIf Not IsError(arguments(i)) Then ' Not omitted. Asked last: it is slow on an object.
            values(i) = arguments(i)
            If VarType(values(i)) = 5 Then hasZero = hasZero Or values(i) = 0
        End If
    Next i
    ' ThisComponent would be the document in front, which need not be the one that is calculating.
    If (hasDates Or hasZero) And Not source Is Nothing Then
        Set source = source.getSpreadsheet().getDrawPage().getForms().getParent()
        nullYear = source.NullDate.Year
        If hasZero Then Set document = source
    ElseIf Not hasDates Then
        nullYear = 1899
    End If
    data = spreadoptBridge.invoke(functionName, Array(nullYear, document, values), unused1, unused2)
    SpreadoptCall = SpreadoptGrid(data)
    Exit Function
Failed:
    SpreadoptCall = Array() ' Shows as Err:538, the one true error that Basic can give alone.
End Function

Function SpreadoptGrid(answer)
    Dim r As Long, c As Long, rowValues
    If Not IsArray(answer) Then
        SpreadoptGrid = answer
        Exit Function
    End If
    Dim grid(UBound(answer), UBound(answer(0)))
    For r = 0 To UBound(answer)
        rowValues = answer(r)
        For c = 0 To UBound(rowValues)
            grid(r, c) = rowValues(c)
        Next c
    Next r
    SpreadoptGrid = grid
End Function
