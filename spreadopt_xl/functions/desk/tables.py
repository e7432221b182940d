"""The kinds of cell in the desk's tables, and the argument that holds a whole table."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError
from spreadopt_xl.functions.core.cells import DAYS_FROM_1900_TO_1904, Cells1904
from spreadopt_xl.functions.core.kinds import Date, Kind
from spreadopt_xl.functions.core.layout import title_of
from spreadopt_xl.functions.core.ranges import Range
from spreadopt_xl.functions.core.text import month_reading
from spreadopt_xl.functions.core.values import EXCEL_EPOCH, CellError, as_array, is_blank

# The layout of the market and the book. Raise it when a stored workbook would be read differently.
LAYOUT = 1
MOST_CELLS = 5_000_000
# A smaller number where a date belongs is a slip, such as 3 for March.
_EARLIEST_DATE = 20_000
_DATE = Date("")


def heading(cell: Any) -> str:
    """As it is compared: in any case, and less a remark in brackets."""
    return title_of(re.sub(r"\s*\(.*\)\s*$", "", cell) if isinstance(cell, str) else cell)


def month_of(serial: float) -> int:
    day = EXCEL_EPOCH + dt.timedelta(days=serial)
    return 12 * day.year + day.month - 1


def read_cell(kind: Kind, name: str, cell: Any) -> Any:
    if is_blank(cell):
        kind.refuse(name, None, WRONG_KIND)
    return kind.read(name, cell)


@dataclass(frozen=True)
class Cells:
    """A table as it was typed. Equal tables have equal hashes, so each is read only once."""

    rows: tuple[tuple[Any, ...], ...]
    date1904: bool = False
    kinds: tuple[type, ...] = ()  # since TRUE equals 1

    @classmethod
    def of(cls, grid: np.ndarray, date1904: bool = False) -> "Cells":
        rows = tuple(map(tuple, grid.tolist()))
        return cls(rows, date1904, tuple(type(cell) for row in rows for cell in row))

    def date(self, name: str, cell: Any) -> float:
        serial: float = read_cell(_DATE, name, cell)
        if serial < _EARLIEST_DATE:
            _DATE.refuse(name, cell, WRONG_KIND, ", which is before 1954")
        return serial + DAYS_FROM_1900_TO_1904 * (self.date1904 and type(cell) in (float, int))

    def month(self, name: str, cell: Any) -> int:
        """Any day of the month will do, or text such as Mar-2027."""
        return month_of(self.date(name, (isinstance(cell, str) and month_reading(cell)) or cell))


class Table(Range):
    mixes_dates = True

    def __init__(self, description: str) -> None:
        super().__init__(description, "a range, laid out as in the desk workbook")

    def read(self, name: str, value: Any) -> Cells:
        grid = as_array(value)
        if isinstance(value, CellError) or grid is None or grid.ndim != 2 or not grid.size:
            self.refuse(name, value, WRONG_KIND)
        if grid.size > MOST_CELLS:
            raise InputError(f"{name} has {grid.size:,} cells; the limit is {MOST_CELLS:,}.")
        cells = Cells.of(grid, isinstance(value, Cells1904))
        try:
            hash(cells)
        except TypeError:
            self.refuse(name, value, WRONG_KIND, ", which has more than one value in a cell")
        return cells
