"""Revaluing a book under many moves of the curves, and the tail of its losses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spreadopt_xl.desk.market import Contract, Market, nearest_correlations
from spreadopt_xl.desk.positions import Position
from spreadopt_xl.numerics.compiler import kernel
from spreadopt_xl.numerics.lanes import WIDTH, store
from spreadopt_xl.numerics.random import normal_pairs, stream
from spreadopt_xl.numerics.rows import Array

TRADING_DAYS = 252
# Bounds the memory of one call, which for an average grows with its fixings.
_SCENARIOS_AT_ONCE = 2_000


@dataclass(frozen=True)
class Scenarios:
    """`growth` has a row for each scenario, and for each contract its new price over its old."""

    columns: dict[Contract, int]
    growth: Array


def contracts_in(positions: Sequence[Position]) -> dict[Contract, int]:
    used = sorted({contract for each in positions for contract in each.contracts})
    return {contract: n for n, contract in enumerate(used)}


@kernel("float64[::1](float64, intp)")
def _normals(seed: float, count: int) -> Array:
    draws = np.empty(count + WIDTH)
    for first in range(0, count, WIDTH):
        store(draws, first, normal_pairs(stream(seed, 0), first)[0])
    return draws[:count]


def simulate(
    market: Market, columns: dict[Contract, int], count: int, days: int, seed: int
) -> Scenarios:
    """Lognormal moves, with the market's own vols and correlations."""
    deviations = np.array([market.quote("vol", each) for each in columns])
    deviations *= math.sqrt(days / TRADING_DAYS)
    matrix = market.correlation_matrix(list(columns)).reshape(len(columns), len(columns))
    variances, axes = np.linalg.eigh(nearest_correlations(matrix))
    # The symmetric root, which does not depend on the signs that LAPACK gives the axes.
    root = (axes * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
    shocks = _normals(seed, count * len(columns)).reshape(count, len(columns)) @ root
    return Scenarios(columns, np.exp(deviations * (shocks - 0.5 * deviations)))


def revalue(positions: Sequence[Position], scenarios: Scenarios) -> Array:
    """The profit in each scenario."""
    profits = np.zeros(len(scenarios.growth))
    for position in positions:
        state, columns = position.state, [scenarios.columns[each] for each in position.contracts]
        for start in range(0, profits.size, _SCENARIOS_AT_ONCE):
            rows = slice(start, start + _SCENARIOS_AT_ONCE)
            forwards = np.vstack([state.forwards, state.forwards * scenarios.growth[rows, columns]])
            values = position.values(state._replace(forwards=forwards))
            profits[rows] += values[1:] - values[0]
    return profits


def tail_losses(profits: Array, confidence: float) -> tuple[float, float]:
    """Value at risk and expected shortfall: the least and the mean of the worst losses."""
    count = max(math.ceil((1 - confidence) * profits.size - 1e-9), 1)
    worst = -np.sort(profits)[:count]
    return float(worst[-1]), float(worst.mean())
