"""A price history as an argument, and the checks that the estimators share."""

from typing import Annotated, Any

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError
from spreadopt_xl.functions.core.frames import index_dates
from spreadopt_xl.functions.core.grid import Grid, is_date
from spreadopt_xl.functions.core.history import History, find_history
from spreadopt_xl.functions.core.kinds import Number
from spreadopt_xl.functions.core.layout import find_layout
from spreadopt_xl.functions.core.ranges import MOST_RANGE_CELLS, Range, is_rows, rows_of_numbers
from spreadopt_xl.functions.core.values import CellError, show, show_date
from spreadopt_xl.numerics.rows import Array

MOST_CONTRACTS = 500
TRADING_DAYS = 252
SMALLEST_PRICE = 1e-100  # so that no ratio of two prices overflows
_SAMPLED_ROWS = 100
_LONG_GAP = 10  # times the usual


class Prices(Range):
    """Read as a History: of one series, or with `curves` of a column for each contract."""

    def __init__(self, description: str, curves: bool = False) -> None:
        self._curves = curves
        allowed = "a column of prices for each contract" if curves else "one column of prices"
        super().__init__(description, f"{allowed}, oldest first or beside a column of dates")

    def read(self, name: str, value: Any) -> History:
        history = value if isinstance(value, History) else self._find(name, value)
        if len(history.columns) > (MOST_CONTRACTS if self._curves else 1):
            dates = " and no dates" * (history.dates is None)
            allowed = f"{MOST_CONTRACTS} at most" if self._curves else self.allowed
            raise InputError(
                f"{name} has {len(history.columns):,} columns of prices{dates}; "
                f"it must be {allowed}.",
                WRONG_KIND,
            )
        return history

    def _find(self, name: str, value: Any) -> History:
        if isinstance(value, str | CellError):
            self.refuse(name, value, WRONG_KIND)
        if history := self._find_in_clean_rows(name, value):
            return history
        cells = self.grid(name, value)
        height = len(value) if len(cells) > 1 else 1
        dates = index_dates(value)
        if dates is not None and len(cells) and not any(map(is_date, cells[0])):
            cells = np.column_stack([dates[: len(cells)], cells])
        elif len(cells) <= 2 < cells.shape[1] and not self._curves:
            cells, height = cells.T, cells.shape[1]
        if cells.shape[1] > 4 * MOST_CONTRACTS:
            raise InputError(f"{name} has {cells.shape[1]:,} columns; it must be {self.allowed}.")
        return find_history(Grid(name, cells, np.arange(1, height + 1)))

    def _find_in_clean_rows(self, name: str, rows: Any) -> History | None:
        """The quick way, for a long range with only numbers below its first row."""
        if not (is_rows(rows) and len(rows) > _SAMPLED_ROWS and len(rows[0]) <= MOST_CONTRACTS):
            return None
        if len(rows) * len(rows[0]) > MOST_RANGE_CELLS:
            return None
        header = 0 if rows_of_numbers(rows[:1]) is None else None
        # A header's place is held by a row that is never read.
        numbers = rows_of_numbers(rows if header is None else [rows[1], *rows[1:]])
        if numbers is None:
            return None
        lines = np.arange(1, len(rows) + 1)
        step = len(rows) // _SAMPLED_ROWS
        layout = find_layout(Grid(name, self.grid(name, rows[::step]), lines[::step]))
        grid = Grid(name, numbers, lines)
        return find_history(grid, layout=layout) if layout.header == header else None


PriceHistory = Annotated[History, Prices(
    "One column of prices, oldest first, or a column of dates and one of prices in either order "
    "of time. A header, blank rows and N/A are skipped."
)]  # fmt: skip
PeriodsPerYear = Annotated[
    float, Number("Prices in a year: 252 if daily, 52 if weekly, 12 if monthly.", 0.001, 1e8)
]
Threshold = Annotated[
    float, Number("A return past this many deviations is a jump.", above=0, high=1000)
]


def priced_rows(history: History, fewest: int) -> tuple[History, int]:
    """The rows that have a price, and how many have none."""
    missing = np.isnan(history.prices[:, 0])
    missing[missing] = np.isnan(history.prices[missing]).all(axis=1)
    kept = history.take(~missing) if missing.any() else history
    if len(kept.prices) < fewest:
        raise InputError(
            f"{history.name} has {len(kept.prices)} rows of prices; it needs at least {fewest}."
        )
    return kept, int(missing.sum())


def describe(history: History) -> list[str]:
    """Sentences on what was read, and on what was passed over."""
    kept, skipped = priced_rows(history, 3)
    span, notes = "with no dates, taken as oldest first", []
    if skipped:
        first = np.isnan(history.prices).all(axis=1).argmax()
        notes.append(f"Rows with no price, skipped: {skipped:,}, the first {history.when(first)}.")
    if kept.dates is not None:
        span = f"{show_date(kept.dates[0])} to {show_date(kept.dates[-1])}"
        gaps = np.diff(kept.dates)
        if gaps.max() > _LONG_GAP * np.median(gaps):
            end = kept.when(gaps.argmax() + 1)
            notes.append(
                f"The longest gap, {gaps.max():,g} days ending {end}, counts as one period."
            )
    return [f"Read {len(kept.prices):,} rows of prices, {span}.", *notes]


def require_positive(history: History, remedy: str = "") -> None:
    refused = history.prices < SMALLEST_PRICE
    if not refused.any():
        return
    row, column = np.argwhere(refused)[0]
    place = f" in {history.columns[column]}" * (len(history.columns) > 1)
    others = f" (the first of {refused.sum():,} such prices)" * int(refused.sum() > 1)
    remedy = remedy or "Clear that cell to skip it, or use the history before or after it."
    raise InputError(
        f"{history.name} has {show(history.prices[row, column])}{place} {history.when(row)}"
        f"{others}, which has no logarithm; prices must be above 0. {remedy}"
    )


def log_prices(history: History, fewest: int) -> tuple[Array, int]:
    """Of one series; and the number of missing prices, which a return spans."""
    require_positive(history)
    kept, skipped = priced_rows(history, fewest)
    return np.log(kept.prices[:, 0]), skipped
