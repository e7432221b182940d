"""A table whose headers are a function's argument names."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spreadopt_xl.errors import CommandError, InputError
from spreadopt_xl.functions.core.declaration import Declaration
from spreadopt_xl.functions.core.grid import Grid, Settings, is_date, is_missing, is_number
from spreadopt_xl.functions.core.kinds import Date, Kind, Number, Side
from spreadopt_xl.functions.core.parameters import Parameter
from spreadopt_xl.functions.core.ranges import Matrix, Model, Vector
from spreadopt_xl.functions.core.text import plain
from spreadopt_xl.functions.core.values import is_blank, show
from spreadopt_xl.readers.tables import bare_title, read_table

_TOTAL = re.compile(r"(grand|sub)?totals?|sum|average")
_SIDES = {"c", "p", "call", "put"}


@dataclass(frozen=True)
class Arguments:
    """`columns` gives the place of each argument in the grid, and `values` its cells as read.

    A cell that could not be read is left as it was, for the function to refuse.
    """

    declaration: Declaration
    grid: Grid
    header: int
    rows: np.ndarray
    columns: dict[str, int]
    values: dict[str, np.ndarray]
    constants: dict[str, str]


def unpacked(kind: Kind, cell: Any) -> Any:
    """A range that is written in one cell: `0.3 0.1`, `1 0.5; 0.5 1` or `X0=4; beta=2`."""
    if not isinstance(cell, str) or is_blank(cell):
        return cell
    if isinstance(kind, Model):
        return [[part.strip() for part in entry.split("=")] for entry in cell.split(";")]
    if isinstance(kind, Vector):
        return cell.replace(";", " ").replace(", ", " ").split()
    if isinstance(kind, Matrix):
        return [row.split() for row in cell.split(";") if row.strip()]
    return cell


def _constants(
    declaration: Declaration, given: Sequence[str]
) -> tuple[Declaration, dict[str, str]]:
    pairs = {bare_title(each.partition("=")[0]): each.partition("=")[2] for each in given}
    if len(pairs) < len(given) or not all(pairs.values()):
        raise CommandError("Each --set must be NAME=VALUE, with a different name.")
    # GREEKS takes the arguments of the pricer that it is given.
    if declaration.parameters[0].name == "pricer":
        if "pricer" not in pairs:
            raise CommandError("Name the pricer, as in --set pricer=SOPT --set greek=all.")
        declaration = declaration.resolve([pairs.pop("pricer")])[0]
    parameters = {bare_title(each.name): each for each in declaration.parameters}
    for name, value in pairs.items():
        if name not in parameters:
            raise CommandError(f"--set: there is no argument {name} in {declaration.usage}.")
        parameters[name].read(unpacked(parameters[name].kind, value))
    return declaration, {parameters[name].name: value for name, value in pairs.items()}


def _columns(declaration: Declaration, grid: Grid, header: int) -> dict[str, int]:
    titles = grid.cells[header]
    columns: dict[str, int] = {}
    for name in declaration.positions:
        found = [n for n, title in enumerate(titles) if bare_title(title) == bare_title(name)]
        found = [n for n in found if titles[n].strip() == name] or found
        if len(found) > 1:
            grid.refuse(header, f"{len(found)} columns are named {name}", "Rename all but one.")
        if found:
            columns[name] = found[0]
    return columns


def _check_absent(parameter: Parameter, table: Arguments) -> None:
    """A put must not be priced as a call because its column has another name."""
    grid, name = table.grid, parameter.name
    for n, cells in enumerate(grid.cells[table.rows[:1000]].T):
        words = {str(cell).strip().lower() for cell in cells if not is_blank(cell)}
        if n not in table.columns.values() and words and words <= _SIDES:
            raise CommandError(
                f"{grid.name} has no column {name}, but {show(grid.cells[table.header, n])} "
                f"holds calls and puts. Rename it {name}, or add --set {name}=call."
            )
    grid.notes.append(f"There is no column {name}, so each option is a call.")


def _read_columns(
    grid: Grid, rows: np.ndarray, columns: dict[str, int], kinds: dict[str, Kind]
) -> dict[str, np.ndarray]:
    values = {name: grid.cells[rows, n] for name, n in columns.items()}
    dates = [name for name in columns if isinstance(kinds[name], Date)]
    numbers = [name for name in columns if isinstance(kinds[name], Number) and name not in dates]
    for names, read in ((dates, grid.dates), (numbers, grid.numbers)):
        found = read(rows, [columns[name] for name in names]).T
        for name, column in zip(names, found, strict=True):
            known = np.isfinite(column)
            values[name] = column if known.all() else np.where(known, column, values[name])
    for name in columns.keys() - {*dates, *numbers}:
        texts = {cell: plain(cell) for cell in set(values[name]) if isinstance(cell, str)}
        values[name][:] = [texts.get(cell, cell) for cell in values[name]]
    return values


def _is_remark(cells: np.ndarray, columns: dict[str, int], declaration: Declaration) -> bool:
    """A row of totals, or of words alone of which none could be an argument."""
    filled = [cell for cell in cells if not is_blank(cell)]
    given = {
        each: cells[columns[each.name]] for each in declaration.parameters if each.name in columns
    }
    if _TOTAL.fullmatch(bare_title(filled[0])):
        # A trade with Total, the oil company, has every argument that it needs.
        return any(is_blank(cell) and not each.optional for each, cell in given.items())
    if any(is_number(cell) or is_date(cell) for cell in filled):
        return False
    if any(is_missing(cell) and bare_title(cell) for cell in given.values()):  # N/A, not a dash
        return False
    for each, cell in given.items():
        with contextlib.suppress(InputError):
            each.kind.read(each.name, unpacked(each.kind, cell))
            return False
    return True


def _data_rows(
    grid: Grid, header: int, columns: dict[str, int], declaration: Declaration
) -> np.ndarray:
    """All below the header but its units, its repeats, and notes and totals at the foot."""
    cells, end = grid.cells, len(grid.cells)
    while end > header + 1 and _is_remark(cells[end - 1], columns, declaration):
        end -= 1
    rows = np.arange(header + 1, end)
    first = min(columns.values())
    suspects = rows[cells[rows, first] == cells[header, first]]
    skipped = [row for row in rows[:1] if _is_remark(cells[row], columns, declaration)]
    skipped += [row for row in suspects if (cells[row] == cells[header]).all()]
    grid.note_skipped([*sorted(set(skipped)), *range(end, len(cells))], "not a row to price")
    return np.setdiff1d(rows, skipped)


def read_arguments(
    path: Path, settings: Settings, declaration: Declaration, given: Sequence[str]
) -> Arguments:
    """`given` holds NAME=VALUE for arguments that are the same in every row."""
    declaration, constants = _constants(declaration, given)
    kinds = {each.name: each.kind for each in declaration.parameters}
    grid, header = read_table(path, settings, kinds)
    columns = _columns(declaration, grid, header)
    for name in sorted(columns.keys() & constants.keys()):
        raise CommandError(f"{name} is both a column of {grid.name} and set by --set.")
    absent = [each for each in declaration.parameters if each.name not in columns | constants]
    missing = [each.name for each in absent if not (each.optional or isinstance(each.kind, Side))]
    if missing or not columns:
        titles = ", ".join(show(cell) for cell in grid.cells[header][:40] if not is_blank(cell))
        raise CommandError(
            f"{grid.name} has no column {', '.join(missing or kinds)}, for {declaration.usage}. "
            f"Its {grid.place(header)} has {titles}. Rename a column, or add --set NAME=VALUE."
        )
    rows = _data_rows(grid, header, columns, declaration)
    if not rows.size:
        raise CommandError(f"{grid.name} has no rows below its header.")
    values = _read_columns(grid, rows, columns, kinds)
    table = Arguments(declaration, grid, header, rows, columns, values, constants)
    for each in absent:
        if isinstance(each.kind, Side):
            _check_absent(each, table)
    return table
