"""Ranges with a short cut for a few plain numbers, which take longer to read than to price."""

from typing import Any

import numpy as np

from spreadopt_xl.functions.core.kinds import Kind
from spreadopt_xl.functions.core.ranges import Matrix, Vector
from spreadopt_xl.numerics.rows import Array

_FEW = 32


def _plain_numbers(row: Any, entry: Kind) -> bool:
    low, high = entry.plain_range
    return (
        type(row) is list
        and 0 < len(row) <= _FEW
        and all(type(each) in (float, int) and low <= each <= high for each in row)
    )


def _as_lists(value: Any) -> Any:
    is_short = type(value) is np.ndarray and value.dtype == float and value.size <= _FEW**2
    return value.tolist() if is_short else value


class ShortVector(Vector):
    def read(self, name: str, value: Any) -> Array:
        if _plain_numbers(row := _as_lists(value), self.entry):
            return np.array(row, float)
        return super().read(name, value)


class ShortMatrix(Matrix):
    def read(self, name: str, value: Any) -> Array:
        rows = _as_lists(value)
        rows = rows if type(rows) is list else [[rows]]
        if rows and all(_plain_numbers(r, self.entry) and len(r) == len(rows) for r in rows):
            return np.array(rows, float)
        return super().read(name, value)
