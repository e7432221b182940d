"""Many integrals at once, each on panels that are halved until they are resolved."""

from collections.abc import Callable

import numpy as np

from spreadopt_xl.numerics.rows import Array

# Chebyshev's points include a panel's ends, so a kink cannot hide beside one.
_DEGREE = 32
_NODES = np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _DEGREE)).T
_WEIGHTS = _TO_CHEBYSHEV[:, ::2] @ (2.0 / (1.0 - np.arange(0, _DEGREE + 1, 2) ** 2))


def integrate_rows(
    heights: Callable[[Array, np.ndarray], Array], edges: Array, tolerance: float, most_panels: int
) -> Array:
    """An integral for each row of `edges`, from its least entry to its greatest.

    `heights(x, rows)` gets a line of points for each panel, and a column that says whose it is.
    Every result is NaN if the rows need more than `most_panels` each, on average.
    """
    edges = np.sort(edges, axis=1)
    rows, columns = np.nonzero(edges[:, 1:] > edges[:, :-1])
    starts = edges[rows, columns]
    halves = 0.5 * (edges[rows, columns + 1] - starts)
    totals, allowance = np.zeros(len(edges)), most_panels * len(edges)
    while rows.size:
        values = heights(starts[:, None] + halves[:, None] * (1.0 + _NODES), rows[:, None])
        errors = halves * np.abs(values @ _TO_CHEBYSHEV[:, -3:]).sum(axis=1)
        split = errors > tolerance
        allowance -= 2 * int(split.sum())
        if allowance < 0 or np.isnan(errors).any():
            return totals + np.nan
        totals += np.bincount(rows, np.where(split, 0.0, halves * (values @ _WEIGHTS)), len(edges))
        starts = np.append(starts[split], starts[split] + halves[split])
        rows, halves = np.tile(rows[split], 2), np.tile(0.5 * halves[split], 2)
    return totals
