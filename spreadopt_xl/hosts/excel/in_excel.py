"""Driving the user's own Excel through the known cells, in an instance of its own."""

from collections.abc import Iterator
from typing import Any

from spreadopt_xl.hosts.excel.install import addin_path
from spreadopt_xl.hosts.excel.udfs import from_com
from spreadopt_xl.hosts.findings import Finding
from spreadopt_xl.hosts.known_cells import COLUMN_H, KNOWN_CELLS

_REMEDY = "Do not trade on the add-in until this is mended. Send us this report."


def _enter(sheet: Any, formula: str, rows: int, columns: int) -> list[list[Any]]:
    sheet.Range("A1:F9").ClearContents()
    area = sheet.Range(f"A1:{'ABCDEF'[columns - 1]}{rows}")
    try:
        sheet.Range("A1").Formula2 = formula
    except AttributeError:  # Excel 2019 and earlier do not spill.
        area.FormulaArray = formula
    sheet.Calculate()
    values = from_com(area.Value2)
    return values if isinstance(values, list) else [[values]]


def check_cells(excel: Any) -> Iterator[Finding]:
    for system in ("1900", "1904"):
        book = excel.Workbooks.Add()
        book.Date1904 = system == "1904"
        sheet = book.Worksheets(1)
        for row, value in enumerate(COLUMN_H, 1):
            if value is not None:
                sheet.Range(f"H{row}").Formula = value
        for cell in KNOWN_CELLS:
            rows = _enter(sheet, cell.formula, len(cell.expected), len(cell.expected[0]))
            if cell.matches(rows):
                yield Finding(f"Excel, {system} dates", cell.subject)
            else:
                yield Finding(
                    f"Excel, {system} dates",
                    f"{cell.formula} gave {rows}, not {cell.expected}",
                    _REMEDY,
                )
        book.Close(False)


def check_in_excel() -> Iterator[Finding]:
    import pywintypes
    import win32com.client

    try:
        excel = win32com.client.DispatchEx("Excel.Application")
    except pywintypes.com_error as error:
        yield Finding("Excel", f"it cannot be started ({error.strerror})", "Install desktop Excel.")
        return
    try:
        excel.DisplayAlerts = False
        excel.Workbooks.Open(str(addin_path()))  # Excel skips XLSTART when a program starts it.
        yield Finding("Excel", f"version {excel.Version} opens the add-in")
        yield from check_cells(excel)
    except pywintypes.com_error as error:
        yield Finding("Excel", f"it stopped with {error}", _REMEDY)
    finally:
        excel.Quit()
