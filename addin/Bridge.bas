Option Explicit
Option Private Module

' Carries a call from a cell to Python and back. Every rule about arguments is on the Python side.

Private Const UDF_MODULE As String = "spreadopt_xl.hosts.excel.udfs"
' Python cannot return a true error. It sends this, four digits of error number, and the reason.
Private Const ERROR_MARK As String = "#spreadopt:"
Private Const QUIET_SECONDS As Double = 30

Private lastFailure As Date
Private lastProblem As String
Private cannotStart As Boolean

' For the Explain button: the place in a result that it asks about, and the reason found there.
Public WantedRow As Long
Public WantedColumn As Long
Public FoundReason As String

Public Function InvokeFunction(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim values() As Variant
    Dim i As Long
    ReDim values(LBound(arguments) To UBound(arguments))
    For i = LBound(arguments) To UBound(arguments)
        If IsObject(arguments(i)) Then
            values(i) = RangeValues(arguments(i))
        Else
            values(i) = arguments(i)
        End If
    Next i
    InvokeFunction = AskPython(functionName, Array(CallerUses1904(), values))
End Function

Public Function AskPython(ByVal functionName As String, ByVal payload As Variant) As Variant
    Dim answer As Variant
    Dim answered As Boolean
    ' Without this pause, a thousand cells would each wait for Python to fail to start.
    If Not (cannotStart And FailedLately()) Then
        answered = TryCall(functionName, payload, answer)
        If Not answered Then answered = TryCall(functionName, payload, answer)
        If Not answered Then ReportFailure
    End If
    If answered Then
        AskPython = Decoded(answer)
    Else
        FoundReason = lastProblem
        AskPython = CVErr(xlErrNA)
    End If
End Function

Public Sub ForgetFailure()
    lastFailure = 0
    cannotStart = False
End Sub

Private Function TryCall(ByVal functionName As String, ByVal payload As Variant, ByRef answer As Variant) As Boolean
    Dim server As Object
    On Error GoTo Failed
    cannotStart = True
    Set server = StartPython()
    cannotStart = False
    answer = server.CallUDF(UDF_MODULE, functionName, payload)
    TryCall = True
    Exit Function
Failed:
    lastProblem = "Python stopped during " & functionName & "."
    If cannotStart Then lastProblem = "Python could not be started. " & Err.Description
    StopPython
End Function

Private Function FailedLately() As Boolean
    FailedLately = Abs(Now - lastFailure) * 86400 < QUIET_SECONDS
End Function

Private Sub ReportFailure()
    If Not FailedLately() Then
        MsgBox lastProblem & vbLf & vbLf & "Cells show #N/A for now. On the Spreadopt tab, " & _
            "press Doctor to find the cause, then Recalculate.", vbExclamation, "Spreadopt"
    End If
    lastFailure = Now
End Sub

Private Function RangeValues(ByVal source As Object) As Variant
    ' Value2 of several areas would be the first area alone.
    If source.Areas.Count > 1 Then
        RangeValues = CVErr(xlErrValue)
    Else
        RangeValues = source.Value2
    End If
End Function

Private Function CallerUses1904() As Boolean
    ' A call from VBA has no calling cell.
    On Error Resume Next
    CallerUses1904 = Application.Caller.Worksheet.Parent.Date1904
End Function

Private Function Decoded(ByRef answer As Variant) As Variant
    Dim r As Long
    Dim c As Long
    If Not IsArray(answer) Then
        answer = DecodedValue(answer, 0, 0)
    ElseIf IsGrid(answer) Then
        For r = 0 To UBound(answer, 1)
            For c = 0 To UBound(answer, 2)
                If VarType(answer(r, c)) = vbString Then answer(r, c) = DecodedValue(answer(r, c), r, c)
            Next c
        Next r
    Else
        For c = 0 To UBound(answer)
            answer(c) = DecodedValue(answer(c), 0, c)
        Next c
    End If
    Decoded = answer
End Function

Private Function IsGrid(ByRef values As Variant) As Boolean
    On Error Resume Next
    IsGrid = UBound(values, 2) >= 0
End Function

Private Function DecodedValue(ByVal item As Variant, ByVal r As Long, ByVal c As Long) As Variant
    DecodedValue = item
    If VarType(item) <> vbString Then Exit Function
    If Left$(item, Len(ERROR_MARK)) <> ERROR_MARK Then Exit Function
    DecodedValue = CVErr(CLng(Mid$(item, Len(ERROR_MARK) + 1, 4)))
    If FoundReason = "" Or (r = WantedRow And c = WantedColumn) Then
        FoundReason = Mid$(item, Len(ERROR_MARK) + 5)
    End If
End Function
