Option Explicit

Private Sub Workbook_Open()
    CalculateIfPossible
End Sub
