"""Kernels that price one option for each row of their inputs.

The inputs are packed into a block, one argument to a line, and the kernel writes its results
over the first lines. A single option takes the same path as a million.
"""

import types
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from spreadopt_xl.numerics.compiler import Kernel, inlined
from spreadopt_xl.numerics.lanes import WIDTH, load_lanes, load_numbers, store
from spreadopt_xl.numerics.threads import parallel_map, thread_count

Array: TypeAlias = NDArray[np.float64]
# One number, or a flat array with a number for each row.
Values: TypeAlias = Any

# Below this much work, in nanoseconds, starting threads costs more than it saves.
_WORTH_THREADS = 1_000_000


class RowKernel:
    """Wraps `loop(block, count)`.

    `cost` is roughly the nanoseconds that one row takes. A call may give a better figure.
    """

    def __init__(self, loop: Callable[[Array, int], None], results: int, cost: float) -> None:
        self.kernel = Kernel(loop, "void(float64[:, ::1], intp)")
        self._results = results
        self._cost = cost

    def __call__(self, *columns: Values, cost: float = 0.0) -> Values:
        if np.ndarray not in map(type, columns):
            block = np.array(columns, np.float64).repeat(WIDTH).reshape(-1, WIDTH)
            self.kernel(block, 1)
            return block.item(0) if self._results == 1 else block[: self._results, 0].tolist()
        count = next(column.size for column in columns if type(column) is np.ndarray)
        parts = min(count, 8 * thread_count(), int(count * (cost or self._cost) / _WORTH_THREADS))
        if parts < 2 or thread_count() == 1:
            results = self._run(columns, slice(0, count))
        else:
            spans = [slice(count * n // parts, count * (n + 1) // parts) for n in range(parts)]
            results = np.hstack(parallel_map(lambda span: self._run(columns, span), spans))
        return results[0] if self._results == 1 else results

    def _run(self, columns: tuple[Values, ...], span: slice) -> Array:
        count = span.stop - span.start
        # The spare lanes also keep lines from lying a power of two apart, which thrashes caches.
        block = np.empty((len(columns), (count // WIDTH + 1) * WIDTH))
        for line, column in zip(block, columns, strict=True):
            line[:count] = column[span] if type(column) is np.ndarray else column
        block[:, count:] = block[:, count - 1 : count]
        self.kernel(block, count)
        return block[: self._results, :count]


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


def _each_group_of_lanes(block: Array, count: int) -> None:
    results = block[0]
    for start in range(0, count, WIDTH):
        store(results, start, FORMULA(*load_lanes(block, start, LINES)))


def _each_row(block: Array, count: int) -> None:
    for row in range(count):
        block[0, row] = FORMULA(*load_numbers(block, row, LINES))


def lane_kernel(formula: Callable[..., Any]) -> RowKernel:
    """A kernel from a branch-free formula on lanes, with an option in each lane."""
    return RowKernel(specialise(_each_group_of_lanes, formula), results=1, cost=10)


def number_kernel(cost: float) -> Callable[[Callable[..., Any]], RowKernel]:
    """A kernel from a formula on one option's plain numbers, which may use lanes within."""
    return lambda formula: RowKernel(specialise(_each_row, formula), results=1, cost=cost)
