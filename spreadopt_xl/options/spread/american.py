"""What early exercise adds to a spread option, on a trinomial lattice in two independent shocks.

The American and European values share one lattice, so most of its error cancels in their
difference. Two lattices then extrapolate to continuous exercise.
"""

import math

import numpy as np

from spreadopt_xl.numerics.compiler import inlined, subroutine
from spreadopt_xl.numerics.elementary import exp
from spreadopt_xl.numerics.lanes import WIDTH, Lanes, load, maximum, store
from spreadopt_xl.numerics.rows import Array, Values, number_kernel
from spreadopt_xl.options.spread.contract import Spread, legs

_REACH = 4.5
# The exercise boundary crosses the rows at this angle, whose tangent is the golden ratio. So it
# never lines up with the nodes, and their errors average out along it.
_SLANT = math.atan(0.5 * (1 + math.sqrt(5)))


def lattice_steps(years: Values, vol1: Values, vol2: Values, rate: Values) -> Values:
    """Of the coarser lattice."""
    roughness = np.maximum(np.maximum(vol1, vol2) ** 2 / 2, 4 * rate) * years
    return 32 * np.ceil(np.maximum(roughness, 1.0))


@inlined
def _mean_of_three(values: Array, at: int, stride: int) -> Lanes:
    return (load(values, at - stride) + load(values, at + stride)) * 0.25 + load(values, at)


@subroutine
def _premium(spread: Spread, steps: int) -> float:
    leg1, leg2 = legs(spread)
    one, two = spread.vol1 * math.sqrt(spread.years), spread.vol2 * math.sqrt(spread.years)
    between = math.acos(spread.correlation)
    steepest = math.atan2(
        leg2 * two * math.sin(between), leg1 * one + leg2 * two * spread.correlation
    )
    angle1, angle2 = _SLANT - steepest, _SLANT - steepest + between
    spacing, reach = math.sqrt(3.0 / steps), (_REACH + max(one, two)) / math.sqrt(3.0)
    centre = int(reach * math.sqrt(steps)) + 4
    side = 2 * centre + WIDTH + 2

    # Each leg's factor along the rows and the columns, and its growth in one step.
    factors, growth = np.empty((4, side)), np.ones(2)
    loadings1 = one * math.cos(angle1), one * math.sin(angle1)
    for n, loading in enumerate((*loadings1, two * math.cos(angle2), two * math.sin(angle2))):
        growth[n // 2] *= (2.0 + math.cosh(loading * spacing)) / 3.0
        for node in range(side):
            factors[n, node] = math.exp(loading * spacing * (node - centre))
    across1, across2 = factors[1], factors[3]

    american, european = np.zeros(side * side), np.zeros(side * side)
    mixed_american, mixed_european = np.zeros(side + WIDTH), np.zeros(side + WIDTH)
    next_american, next_european = np.zeros(side * side), np.zeros(side * side)
    factor = exp(-spread.rate * spread.years / steps) * 4.0 / 9.0
    for step in range(steps, -1, -1):
        half = centre if step == steps else min(step, int(reach * math.sqrt(step)) + 2)
        first, last = centre - half, centre + half + 1
        size1 = spread.side * leg1 * math.pow(growth[0], -1.0 * step)
        size2 = spread.side * leg2 * math.pow(growth[1], -1.0 * step)
        for row in range(first, last):
            if step < steps:
                for column in range(first - 1, last + WIDTH, WIDTH):
                    at = row * side + column
                    store(mixed_american, column, _mean_of_three(american, at, side))
                    store(mixed_european, column, _mean_of_three(european, at, side))
            for column in range(first, last, WIDTH):
                payoff = (
                    size1 * factors[0, row] * load(across1, column) - spread.side * spread.strike
                )
                payoff += size2 * factors[2, row] * load(across2, column)
                held = waited = maximum(payoff, 0.0)
                if step < steps:
                    held = maximum(factor * _mean_of_three(mixed_american, column, 1), payoff)
                    waited = factor * _mean_of_three(mixed_european, column, 1)
                store(next_american, row * side + column, held)
                store(next_european, row * side + column, waited)
                if step == steps:  # Nodes beyond the reach keep the payoff, in both copies.
                    store(american, row * side + column, held)
                    store(european, row * side + column, held)
        american, next_american = next_american, american
        european, next_european = next_european, european
    return american[centre * side + centre] - european[centre * side + centre]


@number_kernel(cost=200_000)
def exercise_premium(spread: Spread, steps: float) -> float:
    """Forwards do not drift, so only interest can make early exercise worth anything."""
    if spread.rate * spread.years <= 0.0:
        return 0.0
    return max(2.0 * _premium(spread, 2 * int(steps)) - _premium(spread, int(steps)), 0.0)
