Option Explicit
Option Private Module

Public Sub SpreadoptOpenTemplate(control As Object)
    Dim location As Variant
    FoundReason = ""
    location = AskPython("ribbon_template", Array(control.Tag))
    If IsError(location) Then
        Tell FoundReason
    Else
        Workbooks.Add location
    End If
End Sub

Public Sub SpreadoptOpenReference(control As Object)
    FoundReason = ""
    If IsError(AskPython("ribbon_reference", Array(""))) Then Tell FoundReason
End Sub

Public Sub SpreadoptRecalculate(control As Object)
    ForgetFailure
    If Workbooks.Count > 0 Then Application.CalculateFullRebuild
End Sub

Public Sub SpreadoptDoctor(control As Object)
    On Error GoTo Failed
    Shell DoctorCommand(), vbNormalFocus
    Exit Sub
Failed:
    Tell "Python cannot be started: it has been moved or removed, or a security rule blocks it. " & _
        "Close Excel and run this in the spreadopt-xl folder: python run.py doctor"
End Sub

Public Sub SpreadoptExplain(control As Object)
    Dim source As Range
    If ActiveCell Is Nothing Then Exit Sub
    Set source = FormulaRange(ActiveCell)
    WantedRow = ActiveCell.Row - source.Row
    WantedColumn = ActiveCell.Column - source.Column
    FoundReason = ""
    ForgetFailure
    source.Calculate
    If FoundReason <> "" And (IsError(ActiveCell.Value2) Or source.Count = 1) Then
        Tell FoundReason
    ElseIf IsError(ActiveCell.Value2) Then
        Tell "No Spreadopt function in this cell failed. Select the cell that the error comes from."
    Else
        Tell "This cell has no error."
    End If
End Sub

' Late bound, because Excel 2019 and earlier have no spills.
Private Function FormulaRange(ByVal target As Object) As Range
    Dim spilled As Boolean
    Set FormulaRange = target
    On Error Resume Next
    spilled = target.HasSpill
    If spilled Then
        Set FormulaRange = target.SpillParent.SpillingToRange
    ElseIf target.HasArray Then
        Set FormulaRange = target.CurrentArray
    End If
End Function

Private Sub Tell(ByVal message As String)
    MsgBox message, vbInformation, "Spreadopt"
End Sub
