Option Explicit
Option Private Module

' A template's functions only hand their arguments to the add-in. The add-in's file is not named:
' Excel would look for one of that name beside the workbook, and open it.

Private hasWarned As Boolean

Public Function ViaAddIn(ByVal functionName As String, ByVal arguments As Variant) As Variant
    On Error GoTo Absent
    ViaAddIn = Application.Run("SpreadoptInvoke", functionName, arguments)
    Exit Function
Absent:
    ViaAddIn = CVErr(xlErrName)
    If hasWarned Then Exit Function
    hasWarned = True
    MsgBox "This workbook needs the Spreadopt add-in to calculate. Close Excel, and run this in " & _
        "the spreadopt-xl folder:" & vbLf & vbLf & "python run.py install", vbExclamation, "Spreadopt"
End Function

' Without the add-in, the stored values are left for reading.
Public Sub CalculateIfPossible()
    If Not IsError(ViaAddIn("BLACK76", Array("c", 1, 1, 0, 0, 0))) Then Application.CalculateFull
End Sub
