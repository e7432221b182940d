"""Cell addresses. Rows and columns count from 1."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_rowcol_to_cell

_AREA = re.compile(r"(\$?[A-Z]{1,3}\$?[1-9]\d{0,6})(?::(\$?[A-Z]{1,3}\$?[1-9]\d{0,6}))?")


class Place(NamedTuple):
    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return f"{quote_sheetname(self.sheet)}!{cell_name(self.row, self.column)}"


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    def cells(self) -> Iterator[tuple[int, int]]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield row, column

    def __str__(self) -> str:
        corners = cell_name(self.top, self.left), cell_name(self.bottom, self.right)
        return ":".join(dict.fromkeys(corners))


def cell_name(row: int, column: int, absolute: bool = False) -> str:
    return str(xl_rowcol_to_cell(row - 1, column - 1, absolute, absolute))


def parse_area(text: str) -> Area:
    match = _AREA.fullmatch(text.upper())
    if not match:
        raise ValueError(f"{text!r} is not a cell address")
    (top, left), (bottom, right) = map(xl_cell_to_rowcol, (match[1], match[2] or match[1]))
    return Area(top + 1, left + 1, bottom + 1, right + 1)


def split_sheet(reference: str) -> tuple[str, str]:
    """("My sheet", "A1") from 'My sheet'!A1. The sheet is empty if none is named."""
    sheet, _, rest = reference.rpartition("!")
    return sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet, rest
