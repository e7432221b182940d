"""The stored values of .xlsx, .xlsm and .xls workbooks, through calamine."""

import contextlib
import io
import re
from collections.abc import Iterator

import numpy as np

from spreadopt_xl.errors import CommandError
from spreadopt_xl.functions.core.grid import Grid, Settings
from spreadopt_xl.functions.core.values import is_blank, show
from spreadopt_xl.hosts.package import OLE_SIGNATURE, Package
from spreadopt_xl.readers.limits import check_size

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR = re.compile(
    rb'<c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?:<f[^>]*/>|<f[^<]*</f>)?<v>([^<]+)'
)
_NEVER_CALCULATED = re.compile(
    rb'<c (?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?:<f[^>]*/>|<f[^<]*</f>)'
    rb"(?:<v ?/>|<v></v>)?</c>()"
)


def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**n for n, code in enumerate(reversed(letters[:9].upper())))


def _check_extent(name: str, sheet: bytes) -> None:
    """Calamine allocates the whole rectangle, so one far cell could take all the memory."""
    letters, rows = set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        letters.add(cell[1])
        rows = max(rows, int(cell[2][:18]))
    check_size(name, rows, max(map(_column, letters), default=0))


def _sheet_parts(name: str, data: bytes) -> dict[str, bytes] | None:
    """Each worksheet's XML, by name. An .xls file has none."""
    if data.startswith(OLE_SIGNATURE) and "EncryptedPackage".encode("utf-16-le") not in data:
        return None
    package = Package(data, name)
    book = package.workbook_part()
    parts = package.related(book, "worksheet")
    return {
        sheet.get("name"): package.parts.get(parts[link], b"")
        for sheet in package.xml(book).iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in parts
    }


@contextlib.contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise CommandError(
            f"{name} is damaged, or is locked with a password: {show(error)}."
        ) from None


def read_sheets(name: str, data: bytes, settings: Settings) -> Iterator[Grid]:
    """The chosen sheet, or each one that is visible and not empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    parts = _sheet_parts(name, data)
    with _explained(name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [
        each
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet and (parts is None or each.name in parts)
    ]
    titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if settings.sheet:
        wanted = settings.sheet.strip().lower()
        titles = [each.name for each in sheets if each.name.strip().lower() == wanted]
        if not titles:
            raise CommandError(
                f"{name} has no sheet named {show(settings.sheet)}; "
                f"its sheets are {', '.join(each.name for each in sheets)}."
            )
    for title in titles:
        where = f"{name}, sheet {title}" if len(sheets) > 1 else name
        xml = parts[title] if parts else b""
        _check_extent(where, xml)
        with _explained(name):
            sheet = book.get_sheet_by_name(title)
        check_size(where, *(last + 1 for last in sheet.end or (0, 0)))
        with _explained(name):
            cells = np.array(sheet.to_python(skip_empty_area=False), object, ndmin=2)
        cells = _with_errors(cells, xml)
        rows = [n for n, row in enumerate(cells) if not all(map(is_blank, row))]
        if rows:
            yield Grid(where, cells[rows], [n + 1 for n in rows], settings)


def _with_errors(cells: np.ndarray, xml: bytes) -> np.ndarray:
    """Calamine gives a blank for an error and for a formula that has no stored value."""
    patterns = [_ERROR] * (b't="e"' in xml) + [_NEVER_CALCULATED] * (b"</f>" in xml)
    found = {
        (int(row[:18]) - 1, _column(letters) - 1): code.decode(errors="replace")
        for pattern in patterns
        for letters, row, code in pattern.findall(xml)
    }
    if found:
        missing = np.maximum(np.max(list(found), axis=0) + 1 - cells.shape, 0)
        cells = np.pad(cells, [(0, each) for each in missing], constant_values="")
    for place, code in found.items():
        cells[place] = code or "a formula that was never calculated"
    return cells
