"""The stored values of .xlsx, .xlsm and .xls workbooks, through calamine."""

import contextlib
import io
import re
import struct
import subprocess
import sys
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

_XLS_WORKSHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"
# A BOOLERR record, or a FORMULA record whose result is an error: its place, then its code.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00(...\x00)..(.)\x01|\x06\x00..(...\x00)..\x02\x00(.)...\xff\xff", re.DOTALL
)
_XLS_CODES = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}
_TRIAL = (
    "import io, sys, python_calamine as c; c.load_workbook(io.BytesIO(sys.stdin.buffer.read()))"
)

# The text of each error, by row and column.
_Errors = dict[tuple[int, ...], str]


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
        # Calamine aborts the process on some damaged files, so another process opens it first.
        trial = subprocess.run(
            [sys.executable, "-Pc", _TRIAL], input=data, capture_output=True, check=False
        )
        if trial.returncode:
            raise CommandError(f"{name} is damaged, locked with a password, or not a workbook.")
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
        number = [each.name for each in sheets].index(title)
        cells = _with_errors(
            where, cells, _xlsx_errors(xml) if parts else _xls_errors(data, number)
        )
        rows = [n for n, row in enumerate(cells) if not all(map(is_blank, row))]
        if rows:
            yield Grid(where, cells[rows], [n + 1 for n in rows], settings)


def _xlsx_errors(sheet: bytes) -> _Errors:
    patterns = [_ERROR] * (b't="e"' in sheet) + [_NEVER_CALCULATED] * (b"</f>" in sheet)
    return {
        (int(row[:18]) - 1, _column(letters) - 1): code.decode(errors="replace")
        or "a formula that was never calculated"
        for pattern in patterns
        for letters, row, code in pattern.findall(sheet)
    }


def _xls_errors(data: bytes, sheet: int) -> _Errors:
    """From the bytes between that worksheet's opening record and the next one's."""
    records = b"".join(data.split(_XLS_WORKSHEET)[sheet + 1 : sheet + 2])
    return {
        struct.unpack("<HH", found[1] or found[3]): _XLS_CODES.get(ord(found[2] or found[4]), "#?")
        for found in _XLS_ERROR.finditer(records)
    }


def _with_errors(name: str, cells: np.ndarray, errors: _Errors) -> np.ndarray:
    """Calamine gives a blank for an error and for a formula that has no stored value."""
    if errors:
        shape = np.maximum(np.max(list(errors), axis=0) + 1, cells.shape)
        check_size(name, *shape.tolist())
        cells = np.pad(cells, [(0, each) for each in shape - cells.shape], constant_values="")
    for place, code in errors.items():
        if is_blank(cells[place]):
            cells[place] = code
    return cells
