"""Reading a price history from a grid: one row a date, oldest first, and nothing dropped unsaid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError
from spreadopt_xl.functions.core.grid import NUMBER, Grid, is_number, is_words
from spreadopt_xl.functions.core.layout import MEANT_AS_DATE, Layout, column_named, find_layout
from spreadopt_xl.functions.core.values import CellError, is_blank, show, show_date
from spreadopt_xl.numerics.rows import Array


@dataclass(frozen=True)
class History:
    """Oldest first, a row for each date. NaN marks a missing price."""

    name: str
    columns: list[str]
    dates: Array | None  # Excel serials
    prices: Array
    lines: np.ndarray  # each row's number in the range or file
    frame: tuple[int, int]  # how many rows are above the data, and how many there are in all
    notes: list[str]

    def take(self, rows: Any) -> "History":
        dates = None if self.dates is None else self.dates[rows]
        return replace(self, dates=dates, prices=self.prices[rows], lines=self.lines[rows])

    def when(self, row: int | np.integer) -> str:
        if self.dates is None:
            return f"in row {self.lines[row]}"
        return f"on {show_date(self.dates[row])}"


def _check_width(grid: Grid, header: int, rows: np.ndarray) -> None:
    """An unquoted 1,234.5 or 75,30 splits in two, and its first part looks like a price."""
    width = max(n for n, cell in enumerate(grid.cells[header]) if cell is not None) + 1
    for row, cells in zip(rows, grid.cells[rows, width:], strict=True):
        if any(map(is_number, cells)):
            grid.refuse(
                row,
                f"there are more values than the {width} titles on {grid.place(header)}",
                "A number that holds a comma needs quotes around it.",
            )


def _refuse_cell(grid: Grid, row: int, column: int, what: str, remedy: str) -> None:
    cell = grid.cells[row, column]
    if isinstance(cell, CellError):
        NUMBER.refuse(f"{grid.name}, {grid.place(row)},", cell, cell.code)
    if isinstance(cell, float) and math.isnan(cell):
        remedy = "Mark a missing value with None or a mask, or drop its row."
    shown = "a blank" if is_blank(cell) else show(cell)
    grid.refuse(row, f"{shown} is not {what}", remedy, remedy)


def _is_remark(cell: Any) -> bool:
    """Words, and no mistyped date or price."""
    return is_words(cell) and not MEANT_AS_DATE.fullmatch(cell)


def _data_rows(
    grid: Grid, rows: np.ndarray, date: int | None, dates: Array | None, values: Array
) -> np.ndarray:
    """Which of `rows` are data. The others are blank or words, or are refused."""
    is_data = np.asarray(np.isfinite(values).any(axis=1) if dates is None else np.isfinite(dates))
    first, last = is_data.argmax(), len(rows) - 1 - is_data[::-1].argmax()
    words = []
    for n in np.flatnonzero(~is_data):
        cells = grid.cells[rows[n]]
        if all(map(is_blank, cells)):
            continue
        outside = n < first or (n > last and grid.settings is not None)
        if date is None:
            is_data[n] = not (outside and any(map(_is_remark, cells)))
        elif isinstance(cells[date], CellError) or (
            np.isfinite(values[n]).any() and not (outside and _is_remark(cells[date]))
        ):
            order = grid.settings.date_order if grid.settings else None
            what = f"a date in the order {order}" if order else "a date"
            _refuse_cell(grid, rows[n], date, what, "Correct it, or remove the row.")
        if not is_data[n]:
            words.append(rows[n])
    grid.note_skipped(words, "not part of the history")
    return is_data


def _check_half_converted(grid: Grid, rows: np.ndarray, date: int, dates: Array) -> None:
    """Excel set to the other order swaps day and month up to the 12th, and leaves the rest text."""
    if abs(np.sign(np.diff(dates)).sum()) == np.count_nonzero(np.diff(dates)):
        return
    written = np.array([isinstance(cell, str) for cell in grid.cells[rows, date]])
    days = np.array([int(show_date(serial)[8:10]) for serial in dates])
    if written.any() and not written.all() and (written == (days > 12)).all():
        remedy = "Import the file again, telling the spreadsheet the order of day and month."
        grid.refuse(
            rows[written.argmax()],
            "dates past the 12th are text, and the others seem to have day and month swapped",
            remedy,
            remedy,
        )


def _one_row_a_date(grid: Grid, history: History, dates: Array) -> History:
    starts = np.flatnonzero(np.diff(dates, prepend=-np.inf))
    if starts.size == dates.size:
        return history
    prices, rule = history.prices, grid.settings.repeats if grid.settings else None
    known = ~np.isnan(prices)
    kept, highest = np.fmin.reduceat(prices, starts), np.fmax.reduceat(prices, starts)
    if not rule:
        for group, column in np.argwhere(kept < highest)[:1]:
            lines = history.lines[dates == dates[starts[group]]]
            grid.refuse(
                list(grid.lines).index(lines[-1]),
                f"{show_date(dates[starts[group]])} is repeated with two prices, "
                f"{show(kept[group, column])} and {show(highest[group, column])}",
                "Choose with --repeats first, --repeats last or --repeats mean.",
                "Remove one of them.",
            )
    elif rule == "mean":
        counts = np.add.reduceat(known.astype(float), starts)
        kept = np.add.reduceat(np.nan_to_num(prices), starts) / np.where(counts, counts, np.nan)
    else:
        for row in np.arange(dates.size)[:: -1 if rule == "first" else 1]:
            np.copyto(kept[starts.searchsorted(row, "right") - 1], prices[row], where=known[row])
    grid.notes.append(f"Rows that repeat a date, merged: {dates.size - starts.size:,}.")
    return replace(history.take(starts), prices=kept)


def _price_columns(values: Array) -> list[int]:
    """Those that are not empty, nor mostly words."""
    known = np.isfinite(values)
    if known.all():
        return list(range(values.shape[1]))
    counts = known.sum(axis=0)
    return np.flatnonzero((counts > 0) & (2 * counts >= np.isnan(values).sum(axis=0))).tolist()


def _counts_rows(column: Array) -> bool:
    """Whether it runs 0, 1, 2 or 1, 2, 3, up or down."""
    if column.size < 3 or min(column[0], column[-1]) not in (0, 1):
        return False
    return bool((np.sort(column) == column.min() + np.arange(column.size)).all())


def find_history(grid: Grid, wanted: Sequence[str] = (), layout: Layout | None = None) -> History:
    """The `wanted` columns, or every column of numbers."""
    header, titles, date, columns = layout or find_layout(grid)
    rows = np.arange(0 if header is None else header + 1, len(grid.cells))
    if grid.separator == "," and header is not None and grid.cells[header, -1] is None:
        _check_width(grid, header, rows)
    values = grid.numbers(rows, columns)
    dates = None if date is None else grid.dates(rows, [date], history=True)[:, 0]
    is_data = _data_rows(grid, rows, date, dates, values)
    if not is_data.all():
        rows, values, dates = (
            rows[is_data],
            values[is_data],
            None if dates is None else dates[is_data],
        )
    if wanted:
        chosen = [columns.index(column_named(grid, titles, name, columns)) for name in wanted]
    else:
        chosen = _price_columns(values)
        counter = next((n for n in chosen if _counts_rows(values[:, n])), None)
        if counter is not None and len(chosen) > 1:
            chosen.remove(counter)
            if dates is None and values[0, counter] > 1:
                rows, values = rows[::-1], values[::-1]
    if wanted or len(chosen) < len(columns):
        values, columns = values[:, chosen], [columns[n] for n in chosen]
    known = np.isfinite(values)
    if not known.all():
        for row, n in np.argwhere(np.isnan(values))[:1]:
            remedy = "Correct it, or leave it empty if it is missing."
            _refuse_cell(grid, rows[row], columns[n], "a price", remedy)
        values[~known] = np.nan
    if not known.any():
        raise InputError(f"{grid.name} holds no prices.", WRONG_KIND)
    history = History(
        grid.name,
        [titles[n] for n in columns],
        dates,
        values,
        np.asarray(grid.lines)[rows],
        (0 if header is None else header + 1, len(grid.lines)),
        grid.notes,
    )
    if date is None or dates is None or (np.diff(dates) > 0).all():
        return history
    _check_half_converted(grid, rows, date, dates)
    if (np.diff(dates) < 0).any() and (np.diff(dates) > 0).any():
        grid.notes.append("The dates were out of order, and have been sorted.")
    order = np.argsort(dates, kind="stable")
    return _one_row_a_date(grid, history.take(order), dates[order])
