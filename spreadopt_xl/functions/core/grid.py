"""Columns of numbers and dates, from a range or a file. A whole column settles what one cell can't.

1,234 is told from its neighbours' decimal mark, and 03/04/2027 from a neighbour past the 12th.
"""

import datetime as dt
import functools
import math
import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError
from spreadopt_xl.functions.core.kinds import BLANK, Date, Number
from spreadopt_xl.functions.core.text import date_readings, month_reading, number_with_mark, plain
from spreadopt_xl.functions.core.values import is_blank, show
from spreadopt_xl.numerics.rows import Array

NUMBER, DATE = Number(""), Date("")
_MISSING = re.compile(r"#?n[./]?[ad]\.?|#n/a .*|#nv|nan|null|none|nil|missing|-*|\.+")
_ONE_READING = re.compile(r"-?\d{1,15}(\.(\d\d?|\d{4,20}))?", re.ASCII)
_FIGURES_ONLY = re.compile(r"\d\d?[-/. ]+\d\d?[-/. ]+\d", re.ASCII)
_ZONED_MIDNIGHT = re.compile(r"[T ]00:00(:00(\.0+)?)? ?[+-]\d\d:?\d\d$")
_UNWRITTEN = {float, np.float64, type(None)}
_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Settings:
    """What the user of a command has said about a file. Each is the name of an option."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # point or comma
    date_order: str | None = None  # dmy, mdy or ymd
    date_column: str | None = None
    repeats: str | None = None  # first, last or mean


def is_missing(cell: Any) -> bool:
    """Blank, or a word such as N/A."""
    return (
        bool(_MISSING.fullmatch(plain(cell).lower())) if isinstance(cell, str) else is_blank(cell)
    )


# Finding a table's layout asks about each title several times.
@functools.lru_cache(maxsize=4096)
def _by_mark(text: str) -> dict[str, float]:
    if _ONE_READING.fullmatch(text):
        number = float(text)
        return {"point": number} if "." in text else {"point": number, "comma": number}
    readings = {"point": number_with_mark(text, "."), "comma": number_with_mark(text, ",")}
    return {mark: number for mark, number in readings.items() if number is not None}


def _by_order(text: str) -> dict[str, dt.datetime]:
    """A date that speaks for itself, such as 2027-03-15, fits every order."""
    readings = date_readings(text)
    if _FIGURES_ONLY.match(plain(text)) or len(set(readings.values())) > 1:
        return readings
    return dict.fromkeys(_ORDERS, *readings.values()) if readings else {}


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_by_mark(cell))
    return isinstance(cell, float) or math.isfinite(NUMBER.read_entry(cell))


@functools.lru_cache(maxsize=4096)
def _is_written_date(text: str) -> bool:
    return not is_number(text) and bool(date_readings(text) or month_reading(text))


def is_date(cell: Any) -> bool:
    """Serials aside, which look like any number."""
    if isinstance(cell, str):
        return _is_written_date(cell)
    return isinstance(cell, dt.date | np.datetime64)


def is_words(cell: Any) -> bool:
    return isinstance(cell, str) and not (is_missing(cell) or is_number(cell) or is_date(cell))


def _span(indices: Any) -> Any:
    """A slice where that will do, which saves a copy."""
    if len(indices) and (np.diff(indices) == 1).all():
        return slice(indices[0], indices[-1] + 1)
    return indices


def _unwritten_numbers(cells: np.ndarray) -> Array | None:
    """The quick way, for cells that are all floats or blank; else None."""
    if cells.dtype.kind in "fiu":
        return NUMBER.read_numbers(cells.astype(float))
    if cells.dtype.kind != "O":
        return None
    if operator.countOf(map(type, cells.flat), float) == cells.size:
        return NUMBER.read_numbers(cells.astype(float))
    if not _UNWRITTEN.issuperset(map(type, cells.flat)):
        return None
    numbers = NUMBER.read_numbers(cells.astype(float))
    unknown = np.isnan(numbers)
    numbers[unknown] = [BLANK if cell is None else math.nan for cell in cells[unknown]]
    return numbers


def _texts(cells: Iterable[Any]) -> dict[str, None]:
    return dict.fromkeys(cell for cell in cells if isinstance(cell, str))


def _fitting(readings: Iterable[dict[str, Any]], ways: Sequence[str]) -> list[str]:
    """The ways of reading that fit every cell that can be read at all."""
    seen = {frozenset(each) for each in readings if each}
    return [way for way in ways if all(way in each for each in seen)]


@dataclass
class Grid:
    """Cells in two dimensions. `settings` is None for a range, whose user has no options."""

    name: str
    cells: np.ndarray
    lines: Sequence[int] | np.ndarray  # each row's number, as its user sees it
    settings: Settings | None = None
    separator: str | None = None  # of a text file
    notes: list[str] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"{'row' if self.separator is None else 'line'} {self.lines[row]}"

    def refuse(self, row: int, problem: str, option: str = "", in_cells: str = "") -> NoReturn:
        remedy = option if self.settings else in_cells
        message = f"{self.name}, {self.place(row)}: {problem}. {remedy}"
        raise InputError(message.rstrip(), WRONG_KIND)

    def note_skipped(self, rows: Sequence[int], why: str) -> None:
        if len(rows):
            first = next(cell for cell in self.cells[rows[0]] if not is_blank(cell))
            more = f" and {len(rows) - 1:,} more" * (len(rows) > 1)
            self.notes.append(f"Skipped {self.place(rows[0])} ({show(first)}){more}: {why}.")

    def _block(self, rows: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        return self.cells[_span(rows)][:, _span(columns)]

    def numbers(self, rows: np.ndarray, columns: Sequence[int]) -> Array:
        """BLANK where a value is missing, and NaN where it is no number."""
        block = self._block(rows, columns)
        numbers = _unwritten_numbers(block)
        if numbers is not None:
            return numbers
        numbers, written = np.empty(block.shape), {}
        for n, column in enumerate(block.T):
            found = _unwritten_numbers(column)
            if found is None:
                cells = column.tolist()
                written[n] = cells, {text: _by_mark(text) for text in _texts(cells)}
            else:
                numbers[:, n] = found
        marks = ("point", "comma")
        everywhere = _fitting((r for _, each in written.values() for r in each.values()), marks)
        for n, (cells, readings) in written.items():
            here = _fitting(readings.values(), marks)
            known = {
                text: self._number(text, each, here if len(here) < 2 else everywhere)
                for text, each in readings.items()
            }
            for text in (text for text, number in known.items() if number is None):
                either = " or ".join(map(show, readings[text].values()))
                self.refuse(
                    rows[cells.index(text)],
                    f"{show(text)} could be {either}",
                    "Give the decimal mark with --decimal point or --decimal comma.",
                    "Enter it as a number.",
                )
            numbers[:, n] = [
                known[cell] if isinstance(cell, str) else NUMBER.read_entry(cell) for cell in cells
            ]
        return numbers

    def _number(self, text: str, readings: dict[str, float], marks: list[str]) -> float | None:
        """None if it could be either of two."""
        if not readings:
            return BLANK if is_missing(text) else math.nan
        if self.settings and self.settings.decimal in readings:
            marks = [self.settings.decimal]
        elif len(set(readings.values())) == 1:
            marks = list(readings)[:1]
        elif len(marks) == 2 and (self.separator == ";") == ("," in text):
            # With nothing else to go on, semicolons vouch for a comma and all else for a point.
            marks = ["comma" if "," in text else "point"]
        return NUMBER.read_entry(readings[marks[0]]) if len(marks) == 1 else None

    def dates(self, rows: np.ndarray, columns: Sequence[int], history: bool = False) -> Array:
        """Serials, with BLANK and NaN as in `numbers`. A `history` may also be by month."""
        block = self._block(rows, columns)
        serials = _unwritten_numbers(block)
        if serials is not None and np.isfinite(DATE.read_numbers(serials)).all():
            return serials
        cells = block.ravel().tolist() if block.dtype.kind in "OU" else list(block.flat)
        readings = {
            text: _by_order(_ZONED_MIDNIGHT.sub("", text) if history else text)
            for text in _texts(cells)
        }
        orders = _fitting(readings.values(), _ORDERS)
        if self.settings and self.settings.date_order:
            orders = [self.settings.date_order]
        elif history and len(orders) > 1 and "ymd" in orders:
            orders = _less_scattered_years(readings.values(), orders)
        known = {}
        for text, each in readings.items():
            dates = sorted({each[order] for order in orders or each if order in each})
            if len(dates) > 1:
                self.refuse(
                    rows[cells.index(text) // len(columns)],
                    f"day and month cannot be told apart: {show(text)} could be "
                    + " or ".join(f"{date:%Y-%m-%d}" for date in dates),
                    f"Add {' or '.join(f'--date-order {order}' for order in orders or each)}.",
                    "Enter the dates as true dates, or as text such as 2027-03-15.",
                )
            known[text] = math.nan if each and not dates else _serial(text, dates, history)
        found = [
            known[cell] if isinstance(cell, str) else _unwritten_serial(cell) for cell in cells
        ]
        return np.reshape(found, block.shape)


def _serial(text: str, dates: list[dt.datetime], by_month: bool) -> float:
    if dates:
        return DATE.read_entry(dates[0])
    if is_missing(text):
        return BLANK
    return DATE.read_entry((by_month and month_reading(text)) or text)


def _unwritten_serial(cell: Any) -> float:
    serial = DATE.read_entry(cell)
    # Past every serial, a number may be a date such as 20270315.
    if math.isnan(serial) and is_number(cell) and math.isfinite(NUMBER.read_entry(cell)):
        return DATE.read_entry(show(cell))
    return serial


def _less_scattered_years(readings: Iterable[dict[str, Any]], orders: list[str]) -> list[str]:
    """15/01/24, 16/01/24, 17/01/24 are days of one month, not one day of 2015, 2016 and 2017."""
    steps = {}
    for order in orders:
        dates = np.array([each[order] for each in readings if each], "datetime64[s]")
        steps[order] = np.median(np.abs(np.diff(dates).astype(float))) if dates.size > 2 else 0.0
    return [order for order in orders if order != "ymd" or steps[order] <= 10 * min(steps.values())]
