"""Finding where a history lies in a grid: its header, its dates and its other columns."""

import operator
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError
from spreadopt_xl.functions.core.grid import NUMBER, Grid, is_date, is_missing, is_number, is_words
from spreadopt_xl.functions.core.kinds import spelling
from spreadopt_xl.functions.core.text import plain
from spreadopt_xl.functions.core.values import is_blank, show

_DATE_TITLE = re.compile(r"(.*_)?(dates?|datum|fecha|day|month|period|time|timestamp|datetime)")
MEANT_AS_DATE = re.compile(r"\W*\d\w*([-/. ]+\w+){0,2}([ T][\d:.]+)?\W*|[A-Za-z]+\.? \d+,? \d+")
_MEANT_AS_NUMBER = re.compile(r"\d\w*[.,]+\w+")
_SAMPLE = 60
_MOST_TITLE_ROWS = 200
_EARLIEST_SERIAL = 10_000  # in 1927


class Layout(NamedTuple):
    header: int | None
    titles: list[str]
    date: int | None
    others: list[int]  # the columns that hold no dates


def title_of(cell: Any) -> str:
    """A header as it is compared: in any case and padding."""
    return "" if is_blank(cell) else spelling(plain(cell) if isinstance(cell, str) else show(cell))


def column_named(grid: Grid, titles: Sequence[str], wanted: str, among: Sequence[int]) -> int:
    """By its whole title, or else by a part that no other has."""
    key = title_of(wanted)
    found = [n for n in among if title_of(titles[n]) == key]
    found = found or [
        n for n in among if f"_{key}_" in re.sub(r"\W", "_", f" {titles[n]} ").lower()
    ]
    if len(found) != 1:
        raise InputError(
            f"{grid.name} has {len(found) or 'no'} columns named {show(wanted)}; "
            f"its columns are {', '.join(titles[n] for n in among)}.",
            WRONG_KIND,
        )
    return found[0]


def _header_row(grid: Grid, end: int, dates: Sequence[int]) -> int | None:
    """Above `end`: the row that names the dates, or else the last of the fullest."""
    scores = {
        row: (
            any(_DATE_TITLE.fullmatch(title_of(cells[n])) for n in dates),
            sum(not is_blank(cell) for cell in cells) + any(is_blank(cells[n]) for n in dates) / 2,
            row,
        )
        for row in range(max(0, end - _MOST_TITLE_ROWS), end)
        if any(map(is_words, cells := grid.cells[row]))
        and not any(is_date(cells[n]) for n in dates)
    }
    return max(scores, key=scores.__getitem__, default=None)


def _holds_serials(grid: Grid, rows: np.ndarray, column: int, other: int) -> bool:
    """Numbers of the right size are dates if titled so, running one way, or unlike `other`'s."""
    cells = grid.cells[rows, column].tolist()
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers or (isinstance(numbers[0], float) and numbers[0] < _EARLIEST_SERIAL):
        return False
    serials = grid.dates(rows[[is_number(cell) for cell in cells]], [column])[:, 0]
    if not (serials >= _EARLIEST_SERIAL).mean() > 0.5:
        return False
    above = grid.cells[:_MOST_TITLE_ROWS, column]
    steps = np.sign(np.diff(serials[np.isfinite(serials)]))
    if abs(steps.sum()) > 0.8 * np.count_nonzero(steps):
        return True
    if any(isinstance(cell, str) and _DATE_TITLE.fullmatch(title_of(cell)) for cell in above):
        return True
    beside = NUMBER.read_array(grid.cells[rows, other])
    unlike = not ((beside > _EARLIEST_SERIAL / 2) & np.isfinite(beside)).any()
    return bool(
        column < other and unlike and np.ptp(serials[np.isfinite(serials)]) < _EARLIEST_SERIAL * 2
    )


def _sample(grid: Grid) -> np.ndarray:
    """Evenly spread rows; or, if few of those hold a number, of the rows that do."""

    def spread(rows: np.ndarray) -> np.ndarray:
        return rows[np.unique(np.linspace(0, rows.size - 1, _SAMPLE).astype(int))]

    def with_numbers(rows: np.ndarray) -> np.ndarray:
        return rows[[any(map(is_number, grid.cells[row])) for row in rows]]

    every = np.arange(len(grid.cells))
    rows = spread(every)
    if 2 * with_numbers(rows).size > rows.size or not (found := with_numbers(every)).size:
        return rows
    return spread(found)


def _survey(grid: Grid) -> tuple[list[int], list[int]]:
    """The columns of dates and of numbers."""
    rows = _sample(grid)
    dates, numbers = [], []
    for n, cells in enumerate(grid.cells[rows].T.tolist()):
        if operator.countOf(map(type, cells), float) == len(cells):
            numbers.append(n)
            continue
        others = [cell for cell in cells if type(cell) is not float]
        dated = sum(map(is_date, others))
        counted = len(cells) - len(others) + sum(map(is_number, others))
        if dated > counted and 4 * dated >= sum(not is_missing(cell) for cell in cells) - 10:
            dates.append((dated, n))
        elif counted:
            numbers.append(n)
    # A lone date in a title does not make a column of dates.
    found = [n for dated, n in dates if 2 * dated > max(dates)[0]]
    if not found and len(numbers) > 1:
        ends = (numbers[0], numbers[1]), (numbers[-1], numbers[0])
        found = [n for n, other in ends if _holds_serials(grid, rows, n, other)][:1]
    return found, [n for n in numbers if n not in found]


def _first_data_row(grid: Grid, dates: list[int], numbers: list[int]) -> int:
    """A mistyped first row is data, to be refused, and must not pass for a header."""
    for row, cells in enumerate(grid.cells if numbers else ()):
        if not dates and any(_MEANT_AS_NUMBER.fullmatch(str(cells[n])) for n in numbers[-1:]):
            return row
        if not any(is_number(cells[n]) for n in numbers):
            continue
        if any(is_date(cells[n]) or MEANT_AS_DATE.fullmatch(str(cells[n])) for n in dates):
            return row
        if not dates and not any(is_words(cells[n]) for n in numbers):
            return row
    raise InputError(f"{grid.name} holds no prices.", WRONG_KIND)


def _date_column(grid: Grid, titles: list[str], dates: list[int]) -> int | None:
    if grid.settings and grid.settings.date_column:
        return column_named(grid, titles, grid.settings.date_column, range(len(titles)))
    named = [n for n in dates if title_of(titles[n]) == "date"]
    if len(named or dates) > 1:
        remedy = "Choose one with --date-column NAME." if grid.settings else "Leave only one."
        listed = ", ".join(titles[n] for n in dates)
        raise InputError(
            f"{grid.name} has several columns of dates: {listed}. {remedy}", WRONG_KIND
        )
    unread = [n for n, title in enumerate(titles) if title_of(title) == "date"]
    return next(iter(named or dates or unread), None)


def find_layout(grid: Grid) -> Layout:
    found, numbers = _survey(grid) if grid.cells.size else ([], [])
    start = _first_data_row(grid, found, numbers)
    header = _header_row(grid, start, found)
    names = [None] * grid.cells.shape[1] if header is None else grid.cells[header]
    titles = [
        f"column {n}" if is_blank(name) else plain(name) if isinstance(name, str) else show(name)
        for n, name in enumerate(names, 1)
    ]
    date = _date_column(grid, titles, found)
    others = [n for n in range(len(titles)) if n != date and n not in found]
    return Layout(header, titles, date, others)
