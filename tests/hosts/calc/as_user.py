"""Run by LibreOffice's Python: types into cells of a new document, as a user does."""

import remote


class User(remote.Office):
    def type(self, steps):
        """Each step is (address, text) to enter, (address,) to read, or ("save", path)."""
        hidden = (remote.PropertyValue("Hidden", 0, True, 0),)
        document = self.desktop.loadComponentFromURL("private:factory/scalc", "_blank", 0, hidden)
        sheet, seen = document.Sheets.getByIndex(0), []
        for address, *text in steps:
            if address == "save":
                as_excel = (remote.PropertyValue("FilterName", 0, "Calc MS Excel 2007 XML", 0),)
                document.storeToURL(remote.uno.systemPathToFileUrl(text[0]), as_excel)
                continue
            cells = sheet.getCellRangeByName(address)
            if not text:
                seen.append(remote.values_of(cells))
            elif ":" in address:
                cells.setArrayFormula(text[0])
            else:
                cells.setFormula(text[0])
        document.close(True)
        return seen


remote.main(User)
