"""Kernels that price one option for each row of their inputs.

A single option takes the same compiled path as a million, and gets the same bits.
"""

import types
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from spreadopt_xl.numerics.columns import read_lanes, read_numbers
from spreadopt_xl.numerics.compiler import Kernel, inlined, kernel
from spreadopt_xl.numerics.lanes import WIDTH, any_lane, load, store
from spreadopt_xl.numerics.threads import parallel_map, thread_count

Array: TypeAlias = NDArray[np.float64]
Addresses: TypeAlias = NDArray[np.intp]
# One number, or a flat array with a number for each row.
Values: TypeAlias = Any

# Below this much work, in nanoseconds, starting threads costs more than it saves.
_WORTH_THREADS = 1_000_000
_NO_ARRAYS = np.zeros(64, np.intp)
FLAT = "Array(float64, 1, 'C', readonly=True)"


class RowKernel:
    """Wraps `loop(constants, addresses, count, out)`; see columns.py for the first two.

    `out` has a line for each result, rounded up to whole lanes. `cost` is roughly the nanoseconds
    that one row takes, and a call may give a better figure.
    """

    def __init__(self, loop: Callable[..., None], results: int, cost: float) -> None:
        self.kernel = Kernel(loop, "void(float64[::1], intp[::1], intp, float64[:, ::1])")
        self._results = results
        self._cost = cost

    def __call__(self, *columns: Values, cost: float = 0.0) -> Values:
        if np.ndarray not in map(type, columns):
            out = np.empty((self._results, WIDTH))
            self.kernel(np.array(columns, np.float64), _NO_ARRAYS, 1, out)
            return out.item(0) if self._results == 1 else out[:, 0].tolist()
        constants, addresses = np.zeros(len(columns)), np.zeros(len(columns), np.intp)
        arrays = []  # Kept alive while the kernel reads them.
        for line, column in enumerate(columns):
            if type(column) is np.ndarray:
                arrays.append(np.ascontiguousarray(column, np.float64))
                addresses[line] = _address_of(arrays[-1])
            else:
                constants[line] = column
        (count,) = {array.size for array in arrays}

        def run(rows: range) -> Array:
            out = np.empty((self._results, -(-len(rows) // WIDTH) * WIDTH))
            starts = addresses + 8 * rows.start * (addresses != 0) if rows.start else addresses
            self.kernel(constants, starts, len(rows), out)
            return out[:, : len(rows)]

        parts = min(count, 8 * thread_count(), int(count * (cost or self._cost) / _WORTH_THREADS))
        if parts < 2 or thread_count() == 1:
            results = run(range(count))
        else:
            spans = [range(count * n // parts, count * (n + 1) // parts) for n in range(parts)]
            results = np.hstack(parallel_map(run, spans))
        return results[0] if self._results == 1 else results


@kernel(f"intp({FLAT})")
def _address_of(array: Array) -> int:
    """Several times quicker than asking NumPy."""
    return array.ctypes.data


@kernel(f"boolean({FLAT}, float64, float64)")
def all_within(array: Array, low: float, high: float) -> bool:
    """False if there is a NaN."""
    whole = array.size - array.size % WIDTH
    inside = True
    for start in range(0, whole, WIDTH):
        values = load(array, start)
        inside &= not any_lane(~((values >= low) & (values <= high)))
    for value in array[whole:]:
        inside &= low <= value <= high
    return inside


def row_kernel(cost: float, results: int = 1) -> Callable[[Callable[..., None]], RowKernel]:
    return lambda loop: RowKernel(loop, results, cost)


def specialise(template: Callable[..., None], formula: Callable[..., Any], spare: int = 0) -> Any:
    """A copy of `template` whose globals FORMULA and LINES stand for `formula` and its width.

    A first parameter annotated as a NamedTuple takes a line for each field. The last `spare`
    parameters take none. Globals, because Numba cannot cache a closure over a compiled function.
    """
    compiled = inlined(formula)
    record = next(iter(formula.__annotations__.values()))
    fields = len(getattr(record, "_fields", ()))

    def with_record(*values: Any) -> Any:
        return compiled(record(*values[:fields]), *values[fields:])

    with_record.__module__ = formula.__module__
    with_record.__qualname__ = f"{formula.__name__}_of_fields"
    names = template.__globals__ | {
        "FORMULA": inlined(with_record) if fields else compiled,
        "LINES": formula.__code__.co_argcount + max(fields - 1, 0) - spare,
    }
    loop = types.FunctionType(template.__code__, names)
    loop.__module__, loop.__qualname__ = formula.__module__, f"{formula.__name__}_rows"
    return loop


FORMULA: Any = None
LINES = 0


def _each_group_of_lanes(constants: Array, addresses: Addresses, count: int, out: Array) -> None:
    results = out[0]
    for start in range(0, count, WIDTH):
        store(results, start, FORMULA(*read_lanes(constants, addresses, start, count, LINES)))


def _each_row(constants: Array, addresses: Addresses, count: int, out: Array) -> None:
    for row in range(count):
        out[0, row] = FORMULA(*read_numbers(constants, addresses, row, count, LINES))


def lane_kernel(formula: Callable[..., Any]) -> RowKernel:
    """A kernel from a branch-free formula on lanes, with an option in each lane."""
    return RowKernel(specialise(_each_group_of_lanes, formula), results=1, cost=10)


def number_kernel(cost: float) -> Callable[[Callable[..., Any]], RowKernel]:
    """A kernel from a formula on one option's plain numbers, which may use lanes within."""
    return lambda formula: RowKernel(specialise(_each_row, formula), results=1, cost=cost)
