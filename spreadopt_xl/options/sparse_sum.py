"""The call on a sum of lognormal terms, over the shocks that `conditional_sum` takes as given."""

from typing import NamedTuple

import numpy as np

from spreadopt_xl.numerics.compiler import FLAT, kernel, subroutine
from spreadopt_xl.numerics.elementary import exp
from spreadopt_xl.numerics.lanes import WIDTH, load, store, total
from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.numerics.sparse_grid import (
    MOST_SHOCKS_AT_ONCE,
    Grid,
    new_grid,
    next_to_refine,
    record,
    restart,
    write_finer,
    write_points,
)
from spreadopt_xl.options.conditional_sum import Line, find_chances, new_line

# The tolerance eases as the budget is spent, so that a hard case does not take it all.
_EASING, _EASIEST = 1e-5, 3e-7
# Entries. A grid that fills starts again with more room.
_FIRST_ROOM, _MOST_ROOM = 1_000, 100_000
_MATRIX = "Array(float64, 2, 'C', readonly=True)"


class Sum(NamedTuple):
    """`loadings` has a row for each shock, strongest first.

    `hedges` are the terms' chances at the centre. Less those, the integrand is nearly flat.
    """

    amounts: Array
    loadings: Array
    hedges: Array
    rules: Array
    draws: Array


@subroutine
def _product_rule(terms: Sum, line: Line, grid: Grid, entry: int) -> tuple[float, int]:
    """The value by one entry's rule, and the groups of lanes that it took."""
    value, groups, more, draws = 0.0, 0, True, terms.draws
    while more:
        more = write_points(grid, entry, terms.rules, WIDTH * groups, draws)
        for term, amount in enumerate(terms.amounts):
            move = 0.0 * load(draws, 0)
            for n in range(grid.counts[entry]):
                loading = terms.loadings[grid.shocks[entry, n], term]
                move += loading * (load(draws, WIDTH * (n + 1)) - 0.5 * loading)
            store(line.amounts, WIDTH * term, amount * exp(move))
        find_chances(line)
        payoff = 0.0
        for term, hedge in enumerate(terms.hedges):
            payoff += load(line.amounts, WIDTH * term) * (load(line.chances, WIDTH * term) - hedge)
        value, groups = value + total(payoff * load(draws, 0)), groups + 1
    return value, groups


@subroutine
def _refine(
    terms: Sum, line: Line, grid: Grid, floors: np.ndarray, tolerance: float, budget: int
) -> tuple[float, float]:
    restart(grid)
    _product_rule(terms, line, grid, np.intp(0))  # type: ignore[arg-type]
    value, entries, spent, bar, error, stuck = 0.0, 1, 0, np.inf, np.inf, 0.0
    for term, amount in enumerate(terms.amounts):
        terms.hedges[term] = line.chances[WIDTH * term]
        value += amount * terms.hedges[term]
    while spent < budget and error > min(tolerance + _EASING * (spent / budget) ** 2, _EASIEST):
        for parent in range(entries):
            if grid.urgency[parent] < bar or spent >= budget:
                continue
            urgency, grid.urgency[parent], shock = grid.urgency[parent], -1.0, 0
            while shock < floors.size:
                source = next_to_refine(grid, parent, shock)
                if source >= 0 and entries == grid.keys.size:
                    return value, np.inf
                if source >= 0 and not write_finer(grid, source, shock, entries):
                    source, stuck = -1, stuck + urgency
                if source < 0:
                    shock += 1
                    continue
                result, groups = _product_rule(terms, line, grid, entries)
                value += record(grid, entries, result, floors)
                spent, entries = spent + groups, entries + 1
        error, bar = 0.0, 0.0
        for entry in range(entries):
            error += max(grid.urgency[entry], 0.0)
            bar = max(bar, 0.25 * grid.urgency[entry])
    return value, error + stuck


@kernel(
    f"float64[:, ::1]({_MATRIX}, {FLAT}, float64, float64, intp, {_MATRIX}, intp[::1], {_MATRIX}, "
    "float64, intp)"
)
def integrate(
    amounts: Array, slopes: Array, start: float, spacing: float, points: int,
    loadings: Array, floors: np.ndarray, rules: Array, tolerance: float, budget: int,
) -> Array:  # fmt: skip
    """A value and its estimated error for each row of `amounts`, within `budget` groups of lanes.

    The next four arguments are those of `new_line`.
    """
    line = new_line(slopes, start, spacing, points)
    hedges, draws = np.empty(slopes.size), np.empty(WIDTH * (MOST_SHOCKS_AT_ONCE + 1))
    out, grid = np.empty((2, amounts.shape[0])), new_grid(_FIRST_ROOM)
    for row in range(amounts.shape[0]):
        terms = Sum(amounts[row], loadings, hedges, rules, draws)
        while True:
            out[0, row], out[1, row] = _refine(terms, line, grid, floors, tolerance, budget)
            if out[1, row] < np.inf or grid.keys.size > _MOST_ROOM:
                break
            grid = new_grid(16 * grid.keys.size)
    return out
