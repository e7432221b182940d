Option Explicit
Option Private Module

' Excel saves each call with the path of the sender's add-in. Point those links at this one.
Public Sub Relink(ByVal book As Object, ByVal addInPath As String)
    Dim sources As Variant
    Dim source As Variant
    Dim wasSaved As Boolean
    On Error GoTo Failed
    sources = book.LinkSources(xlExcelLinks)
    If Not IsArray(sources) Then Exit Sub
    wasSaved = book.Saved
    For Each source In sources
        If BaseName(source) = BaseName(addInPath) And LCase$(source) <> LCase$(addInPath) Then
            book.ChangeLink source, addInPath, xlLinkTypeExcelLinks
        End If
    Next source
    book.Saved = wasSaved
    Exit Sub
Failed:
    MsgBox book.Name & " could not be linked to your Spreadopt add-in. If it has protected " & _
        "sheets, unprotect them and open it again.", vbExclamation, "Spreadopt"
End Sub

Private Function BaseName(ByVal location As String) As String
    location = Replace(location, "/", "\")
    BaseName = LCase$(Mid$(location, InStrRev(location, "\") + 1))
End Function
