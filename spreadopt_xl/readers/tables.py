"""The commands' reader: of a price history, a list of dates, or a table with known headers."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from spreadopt_xl import files
from spreadopt_xl.errors import CommandError, InputError
from spreadopt_xl.functions.core.grid import Grid, Settings, is_date, is_number
from spreadopt_xl.functions.core.history import History, find_history
from spreadopt_xl.functions.core.layout import title_of
from spreadopt_xl.functions.core.values import show
from spreadopt_xl.hosts.package import OLE_SIGNATURE
from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.readers.delimited import read_text
from spreadopt_xl.readers.workbook import read_sheets

_TITLE_ROWS = 200
_DEFAULTS = Settings()


def _grids(path: Path, settings: Settings) -> Iterator[Grid]:
    """A file is known by its content, whatever its name ends in."""
    data = files.read_bytes(path)
    if data.startswith((b"PK\x03\x04", OLE_SIGNATURE)):
        yield from read_sheets(str(path), data, settings)
    else:
        yield read_text(str(path), data, settings)


def _likeliest(path: Path, settings: Settings, merit: Callable[[Grid], int]) -> Grid:
    """The one sheet of most merit."""
    best: list[Grid] = []
    most = 0
    for grid in _grids(path, settings):
        score = merit(grid)
        if score >= most:
            best, most = [*best, grid] if score == most else [grid], score
    if not best:
        raise CommandError(f"{path} is empty.")
    if len(best) > 1 and most:
        sheets = ", ".join(each.name.removeprefix(f"{path}, sheet ") for each in best)
        raise CommandError(f"{path} has a table on several sheets: {sheets}. Add --sheet NAME.")
    return best[0]


def read_history(
    path: Path, settings: Settings = _DEFAULTS, columns: Sequence[str] = ()
) -> History:
    """The named columns of prices, or all of them. The caller should show the result's `notes`."""

    def merit(grid: Grid) -> int:
        rows = grid.cells[:_TITLE_ROWS]
        priced = [row for row in rows if any(map(is_number, row))]
        titles = {title_of(cell) for row in rows for cell in row if isinstance(cell, str)}
        named = bool(columns) and titles >= set(map(title_of, columns))
        dated = sum(any(map(is_date, row)) for row in priced)
        return (len(priced) > 2) * (1 + (dated > 2) + 2 * named)

    try:
        return find_history(_likeliest(path, settings, merit), columns)
    except InputError as error:
        raise CommandError(str(error)) from None


def read_dates(path: Path, settings: Settings = _DEFAULTS) -> Array:
    """The serials in a file that lists one column of dates."""
    grid = _likeliest(path, settings, lambda grid: any(map(is_date, grid.cells[:_TITLE_ROWS].flat)))
    columns = [n for n, cells in enumerate(grid.cells.T) if any(map(is_date, cells[:_TITLE_ROWS]))]
    if len(columns) != 1:
        raise CommandError(f"{grid.name} has {len(columns)} columns of dates; it must have one.")
    rows = np.arange(len(grid.cells))
    serials = grid.dates(rows, columns)[:, 0]
    for row in rows[np.isnan(serials) & (rows > np.isfinite(serials).argmax())][:1]:
        grid.refuse(row, f"{show(grid.cells[row, columns[0]])} is not a date")
    return serials[np.isfinite(serials)]


def bare_title(cell: object) -> str:
    """Only its letters and figures, and less a unit in brackets, unless that is a percentage."""
    return re.sub(r"[(\[][^%]*[)\]]$|[^\w%]|_", "", title_of(cell))


def read_table(path: Path, settings: Settings, titles: Collection[str]) -> tuple[Grid, int]:
    """The grid, and the row of it that holds most of `titles`."""
    wanted = set(map(bare_title, titles))

    def matches(grid: Grid) -> list[int]:
        return [len(wanted.intersection(map(bare_title, row))) for row in grid.cells[:_TITLE_ROWS]]

    grid = _likeliest(path, settings, lambda grid: max(matches(grid)))
    counts = matches(grid)
    return grid, counts.index(max(counts))
