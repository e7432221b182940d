"""The kinds of argument that are read whole and do not broadcast: lists, matrices and models."""

import itertools
import struct
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError
from spreadopt_xl.functions.core.kinds import Kind, spelling
from spreadopt_xl.functions.core.values import CellError, as_array, is_blank, show
from spreadopt_xl.numerics.rows import Array

MOST_RANGE_CELLS = 20_000_000
# So few numbers would take longer to read as an array than to price.
_FEW = 32


def is_rows(value: Any) -> bool:
    """Whether it is as a host gives a range: lists of one length, of single values."""
    return (
        type(value) is list
        and set(map(type, value)) == {list}
        and len(set(map(len, value))) == 1
        and any(as_array(cell) is None for cell in value[0][:1])
    )


def _from_rows(rows: list[list[Any]]) -> np.ndarray:
    """Three times as quick as np.array, which looks inside every cell for a further dimension."""
    cells = np.fromiter(itertools.chain.from_iterable(rows), object, len(rows) * len(rows[0]))
    return cells.reshape(len(rows), -1)


def rows_of_numbers(rows: list[list[Any]]) -> Array | None:
    """None unless every cell is a number. Four times as quick as reading them as objects."""
    if not {float, int}.issuperset(map(type, rows[-1])):
        return None
    try:
        packed = b"".join(itertools.starmap(struct.Struct(f"{len(rows[0])}d").pack, rows))
    except (struct.error, TypeError, OverflowError):
        return None
    numbers = np.frombuffer(packed).reshape(len(rows), -1)
    # TRUE and FALSE pack too.
    suspects = np.argwhere((numbers == 0) | (numbers == 1)).tolist()
    return numbers if all(type(rows[n][k]) in (float, int) for n, k in suspects) else None


def _few_plain_numbers(row: Any, entry: Kind) -> bool:
    low, high = entry.plain_range
    return (
        type(row) is list
        and 0 < len(row) <= _FEW
        and all(type(each) in (float, int) and low <= each <= high for each in row)
    )


def _as_lists(value: Any) -> Any:
    is_short = type(value) is np.ndarray and value.dtype == float and value.size <= _FEW**2
    return value.tolist() if is_short else value


class Range(Kind):
    broadcasts = False

    def grid(self, name: str, value: Any) -> np.ndarray:
        """The cells in two dimensions, less blank rows at the foot. A flat list is a column."""
        array = _from_rows(value) if is_rows(value) else as_array(value)
        if array is None:
            array = np.full((1, 1), value, dtype=object)
        if array.ndim > 2:
            raise InputError(
                f"{name} has {array.ndim} dimensions; it must be {self.allowed}.", WRONG_KIND
            )
        if array.size > MOST_RANGE_CELLS:
            raise InputError(f"{name} has {array.size:,} cells; the limit is {MOST_RANGE_CELLS:,}.")
        grid = array[:, None] if array.ndim == 1 else array
        rows = len(grid)
        while rows and all(map(is_blank, grid[rows - 1])):
            rows -= 1
        return grid[:rows]


class Matrix(Range):
    """Read as a two-dimensional float array whose entries are each of one kind."""

    def __init__(self, description: str, entry: Kind) -> None:
        self.entry = entry
        self.holds_dates = entry.holds_dates
        super().__init__(description, f"a range, each cell {entry.allowed}")

    def read(self, name: str, value: Any) -> Array:
        rows = [[value]] if type(value) is float else _as_lists(value)
        if (
            type(rows) is list
            and rows
            and all(_few_plain_numbers(row, self.entry) and len(row) == len(rows) for row in rows)
        ):
            return np.array(rows, float)
        return self._entries(name, self.grid(name, value))

    def _entries(self, name: str, grid: np.ndarray) -> Array:
        if not grid.size:
            raise InputError(f"{name} is blank; it must be {self.allowed}.", WRONG_KIND)
        numbers = self.entry.read_array(grid)
        for row, column in np.argwhere(~np.isfinite(numbers))[:1]:
            place = (
                f"row {row + 1}, column {column + 1}" if grid.shape[1] > 1 else f"entry {row + 1}"
            )
            self.entry.read(f"{name} ({place})", grid[row, column])
        return np.ascontiguousarray(numbers)


class Vector(Matrix):
    """One row or one column, read as a flat array. Blanks at its end are left off."""

    def __init__(self, description: str, entry: Kind, may_be_empty: bool = False) -> None:
        super().__init__(description, entry)
        self._may_be_empty = may_be_empty
        self.allowed = f"one row or column, each cell {entry.allowed}"

    def read(self, name: str, value: Any) -> Array:
        if _few_plain_numbers(row := _as_lists(value), self.entry):
            return np.array(row, float)
        grid = self.grid(name, value)
        if min(grid.shape) > 1:
            rows, columns = grid.shape
            raise InputError(
                f"{name} is {rows} by {columns}; it must be {self.allowed}.", WRONG_KIND
            )
        column = self.grid(name, grid.ravel())
        return (
            np.empty(0)
            if self._may_be_empty and not column.size
            else self._entries(name, column).ravel()
        )


class Model(Range):
    """Two columns of names and values, or a dict. Read as a dict of unread values, by name.

    Names are in lower case with underscores. `read_model` then checks them against a model.
    With `lists`, a name may have several values to its right.
    """

    def __init__(self, description: str, lists: bool = False) -> None:
        self._lists = lists
        super().__init__(description, "two columns of names and values, or a dict")

    def read(self, name: str, value: Any) -> dict[str, Any]:
        if isinstance(value, CellError):
            self.refuse(name, value, WRONG_KIND)
        rows = (
            list(value.items()) if isinstance(value, Mapping) else self.grid(name, value).tolist()
        )
        entries: dict[str, Any] = {}
        for row in rows:
            if all(map(is_blank, row)):
                continue
            is_list = not all(map(is_blank, row[2:]))
            if len(row) < 2 or (is_list and not self._lists):
                raise InputError(
                    f"{name} has {len(row)} columns; it must be {self.allowed}.", WRONG_KIND
                )
            if not isinstance(row[0], str) or is_blank(row[0]):
                Kind("", "the name of a parameter").refuse(f"A name in {name}", row[0], WRONG_KIND)
            if spelling(row[0]) in entries:
                raise InputError(f"{name} gives {show(row[0])} twice.", WRONG_KIND)
            entries[spelling(row[0])] = row[1:] if is_list else row[1]
        return entries


def read_model(
    name: str,
    entries: Mapping[str, Any],
    required: Mapping[str, Kind],
    optional: Mapping[str, Kind],
    ignored: Collection[str] = (),
) -> dict[str, Any]:
    """The values, under the spelling in `required` and `optional`. A blank one is left out."""
    kinds = {**required, **optional}
    known = {spelling(each) for each in (*kinds, *ignored)}
    for unknown in entries:
        if unknown not in known:
            raise InputError(
                f"{name} has the unknown name {show(unknown)}; the names are {', '.join(kinds)}.",
                WRONG_KIND,
            )
    given = {
        key: entries[spelling(key)] for key in kinds if not is_blank(entries.get(spelling(key)))
    }
    missing = [key for key in required if key not in given]
    if missing:
        raise InputError(f"{name} has no value for {', '.join(missing)}.", WRONG_KIND)
    return {key: kinds[key].read(f"{key} in {name}", value) for key, value in given.items()}
