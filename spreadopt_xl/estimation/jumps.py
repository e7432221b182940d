"""The recursive jump filter of Gkinis (2003), section 3.6."""

import math
from typing import NamedTuple

import numpy as np

from spreadopt_xl.numerics.rows import Array

# A liquid contract closes unchanged on one or two days in a hundred. Past this share, the prices
# are being carried forward.
STALE_SHARE = 0.1


class Jumps(NamedTuple):
    marks: np.ndarray  # True at each return that is a jump
    iterations: int
    vol: float
    frequency: float
    mean: float
    deviation: float


def _recursion(returns: Array, threshold: float) -> tuple[np.ndarray, int]:
    """Which are jumps, and the passes taken. In order of size, a pass only moves a boundary."""
    ordered = returns[np.argsort(np.abs(returns))]
    sizes, sums, squares = np.abs(ordered), np.cumsum(ordered), np.cumsum(ordered**2)
    kept, passes = ordered.size, 1
    while kept > 1:
        variance = max(squares[kept - 1] - sums[kept - 1] ** 2 / kept, 0.0) / (kept - 1)
        within = int(sizes.searchsorted(threshold * math.sqrt(variance), "right"))
        if within >= kept:
            return np.abs(returns) > sizes[kept - 1], passes
        kept, passes = within, passes + 1
    return np.full(returns.size, returns.size > 1), passes


def filter_jumps(returns: Array, threshold: float, periods_per_year: float) -> Jumps | None:
    """None if most moves would be jumps.

    Stale prices stay out of the deviation that sets the limit, which they would drag to zero. They
    count in the vol, since the price catches up when it next moves; and so a jump must also be
    large for the time since the last move.
    """
    moved = np.flatnonzero(returns)
    if moved.size >= (1 - STALE_SHARE) * returns.size:
        marks, passes = _recursion(returns, threshold)
    else:
        large, passes = _recursion(returns[moved], threshold)
        sudden = _recursion(returns[moved] / np.sqrt(np.diff(moved, prepend=-1)), threshold)[0]
        marks = np.zeros(returns.size, bool)
        marks[moved] = large & sudden
    if 2 * marks.sum() > moved.size or returns.size - marks.sum() < 2:
        return None
    jumps = returns[marks]
    return Jumps(
        marks,
        passes,
        float(returns[~marks].std(ddof=1)) * math.sqrt(periods_per_year),
        jumps.size / returns.size * periods_per_year,
        float(jumps.mean()) if jumps.size else 0.0,
        float(jumps.std(ddof=1)) if jumps.size > 1 else 0.0,
    )
