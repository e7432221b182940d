"""The call on a sum of lognormal terms, given every shock but one.

Along the remaining shock z the sum is a sum of exponentials. Between its roots the payoff
integrates in closed form. A scan brackets the roots, so any signs and any correlations will do.
"""

from typing import NamedTuple

import numpy as np

from spreadopt_xl.numerics.compiler import subroutine
from spreadopt_xl.numerics.elementary import clip, exp
from spreadopt_xl.numerics.lanes import WIDTH, Lanes, any_lane, load, store, where
from spreadopt_xl.numerics.normal import cdf
from spreadopt_xl.numerics.rows import Array

_NEWTON_STEPS = 2


class Line(NamedTuple):
    """Term k moves with z as exp(slopes[k] * z - slopes[k]**2 / 2).

    `table` holds that factor at each point of the scan, `start + spacing * n`. The last three are
    room to work in, with lanes for each term or point.
    """

    slopes: Array
    table: Array
    start: float
    spacing: float
    amounts: Array
    chances: Array
    scan: Array


@subroutine
def new_line(slopes: Array, start: float, spacing: float, points: int) -> Line:
    table = np.empty((points, slopes.size))
    for term, slope in enumerate(slopes):
        factor, growth = exp(slope * (start - 0.5 * slope)), exp(slope * spacing)
        for point in range(points):
            table[point, term] = factor
            factor *= growth
    room = WIDTH * slopes.size
    return Line(
        slopes, table, start, spacing, np.empty(room), np.empty(room), np.empty(WIDTH * points)
    )


@subroutine
def _polish(line: Line, z: Lanes, low: Lanes) -> Lanes:
    for _ in range(_NEWTON_STEPS):
        value, rise = 0.0, 0.0
        for term, slope in enumerate(line.slopes):
            part = load(line.amounts, WIDTH * term) * exp(slope * (z - 0.5 * slope))
            value += part
            rise += slope * part
        z = clip(where(rise == 0.0, z, z - value / rise), low, low + line.spacing)
    return z


@subroutine
def find_chances(line: Line) -> None:
    """From `amounts`, the chance that the sum is positive, with each term as the numeraire."""
    points, terms = line.table.shape
    for point in range(points):
        value = 0.0
        for term in range(terms):
            value += load(line.amounts, WIDTH * term) * line.table[point, term]
        store(line.scan, WIDTH * point, value)
    at_start = where(load(line.scan, 0) > 0.0, 1.0, 0.0)
    for term in range(terms):
        store(line.chances, WIDTH * term, at_start)
    # Each pass takes the next cell of the scan in which the sign changes, in every lane.
    passed = 0.0 * at_start + points
    while True:
        cell, below, above = 0.0 * passed - 1.0, 0.0 * passed, 0.0 * passed + 1.0
        count = 0.0 * passed
        for point in range(points - 1):
            left, right = load(line.scan, WIDTH * point), load(line.scan, WIDTH * (point + 1))
            changes = ((left > 0.0) ^ (right > 0.0)) & (passed > point)
            if not any_lane(changes):
                continue
            cell, count = where(changes, point, cell), where(changes, count + 1.0, count)
            below, above = where(changes, left, below), where(changes, right, above)
        if not any_lane(count > 0.0):
            return
        low = line.start + line.spacing * cell
        root = _polish(line, low + line.spacing * below / (below - above), low)
        turn = where(count > 0.0, where(above > 0.0, 1.0, -1.0), 0.0)
        for term, slope in enumerate(line.slopes):
            chance = load(line.chances, WIDTH * term) + turn * cdf(slope - root)
            store(line.chances, WIDTH * term, chance)
        if not any_lane(count > 1.0):
            return
        passed = cell
