"""A barrier that is looked at only at even intervals, counted back from expiry.

The law of the paths that have not knocked is carried from look to look on Gauss-Legendre panels
that start at the barrier. Log prices are in deviations of one interval, measured from the barrier,
and mirrored so that the living paths are above it.
"""

import math
from typing import NamedTuple

import numpy as np

from spreadopt_xl.numerics.compiler import inlined, subroutine
from spreadopt_xl.numerics.elementary import exp, log_ratio
from spreadopt_xl.numerics.lanes import WIDTH, Lanes, lane, load, store, total
from spreadopt_xl.numerics.limits import SMALLEST
from spreadopt_xl.numerics.normal import cdf, density
from spreadopt_xl.numerics.rows import Array, Values, number_kernel
from spreadopt_xl.options.black import black_value, present_values

MOST_LOOKS = 20_000
# A look this many intervals from now, or fewer, is past.
_NOW = 1e-9
_PANEL, _REACH, _NEIGHBOURS, _FIRST_PANELS = 5.0, 8.5, 2, 4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(WIDTH)
_NODES, _WEIGHTS = 0.5 * (1.0 + _NODES), 0.5 * _WEIGHTS
# The least deviation, as a share of the distances, at which a float can still place a panel.
_RESOLUTION = 1e-11


class Walk(NamedTuple):
    """The first look is `first` of an interval away. `interest` is that of one interval."""

    start: float
    drift: float
    first: float
    looks: int
    interest: float


def looks_left(years: Values, monitoring: Values) -> Values:
    """Zero where there are too many to count, or the watch is continuous."""
    looks = np.ceil(years / np.maximum(monitoring, SMALLEST) - _NOW)
    return np.where(looks <= MOST_LOOKS, looks, 0.0)


@subroutine
def _at_first_look(walk: Walk) -> tuple[Array, Array]:
    """Offsets from the mean, and their chances. It may be moments away, so has its own panels."""
    centre, deviation = walk.start + walk.drift * walk.first, math.sqrt(walk.first)
    low = min(max(-centre / deviation, -_REACH), _REACH)
    width = (_REACH - low) / _FIRST_PANELS
    offsets, chances = np.empty(_FIRST_PANELS * WIDTH), np.empty(_FIRST_PANELS * WIDTH)
    for n in range(offsets.size):
        shock = low + width * (n // WIDTH + _NODES[n % WIDTH])
        offsets[n] = deviation * shock
        chances[n] = width * _WEIGHTS[n % WIDTH] * density(shock)
    return offsets, chances


@subroutine
def _transitions(drift: float) -> Array:
    """From each node to the nodes of the panels around, after whole panels of drift are removed."""
    table = np.empty((2 * _NEIGHBOURS + 1) * WIDTH * WIDTH)
    for n in range(table.size):
        panels, source, target = n // WIDTH**2 - _NEIGHBOURS, n // WIDTH % WIDTH, n % WIDTH
        move = _PANEL * (panels + _NODES[target] - _NODES[source]) - drift
        table[n] = _PANEL * _WEIGHTS[target] * density(move)
    return table


@inlined
def _carried(chances: Array, count: int, source: int, table: Array) -> Lanes:
    """Into the panel to which the drift carries panel `source` of the first `count`."""
    value = 0.0 * load(table, 0)
    for panel in range(max(source - _NEIGHBOURS, 0), min(source + _NEIGHBOURS + 1, count)):
        block = (source - panel + _NEIGHBOURS) * WIDTH
        for node in range(WIDTH):
            value += chances[panel * WIDTH + node] * load(table, (block + node) * WIDTH)
    return value


@subroutine
def _outcomes(walk: Walk, level: float) -> tuple[float, float, float]:
    """The chances of living to end above `level` and at all, and the value of 1 paid at the hit."""
    if walk.looks == 1:
        centre, deviation = walk.start + walk.drift * walk.first, math.sqrt(walk.first)
        hit = exp(-walk.interest * walk.first) * cdf(-centre / deviation)
        return cdf((centre - level) / deviation), cdf(centre / deviation), hit
    offsets, early = _at_first_look(walk)
    room = WIDTH * (int(2.0 * _REACH * math.sqrt(walk.looks) / _PANEL) + _FIRST_PANELS)
    places, chances, spare = np.empty(room), np.empty(room), np.empty(room)
    alive = 0.0
    for n in range(early.size):
        places[n] = walk.start + walk.drift * walk.first + offsets[n]
        chances[n], alive = early[n], alive + early[n]
    hit = exp(-walk.interest * walk.first) * (1.0 - alive)
    leap = round(walk.drift / _PANEL)
    table, bottom, count = _transitions(walk.drift - _PANEL * leap), 0, _FIRST_PANELS
    for look in range(1, walk.looks - 1):
        time = walk.first + look
        centre, reach = walk.start + walk.drift * time, _REACH * math.sqrt(time)
        lowest = int(max(centre - reach, 0.0) / _PANEL)
        panels, living = max(math.ceil((centre + reach) / _PANEL) - lowest, 0), 0.0
        for panel in range(panels):
            here = _PANEL * (lowest + panel + load(_NODES, 0))
            if look > 1:
                value = _carried(chances, count, lowest + panel - leap - bottom, table)
            else:
                # Far from the barrier, `here` is too coarsely rounded to subtract from.
                ahead = (_PANEL * lowest - centre) + _PANEL * (panel + load(_NODES, 0))
                value = 0.0 * here
                for n in range(early.size):
                    value += early[n] * density(ahead - offsets[n])
                value *= _PANEL * load(_WEIGHTS, 0)
            store(places, panel * WIDTH, here)
            store(spare, panel * WIDTH, value)
            living += total(value)
        hit += exp(-walk.interest * time) * (alive - living)
        chances, spare, bottom, count, alive = spare, chances, lowest, panels, living
    above = living = 0.0
    for at in range(0, count * WIDTH, WIDTH):
        above += total(load(chances, at) * cdf(load(places, at) + walk.drift - level))
        living += total(load(chances, at) * cdf(load(places, at) + walk.drift))
    hit += exp(-walk.interest * (walk.first + walk.looks - 1)) * (alive - living)
    return above, living, max(hit, 0.0)


@number_kernel(cost=1_000_000)
def discrete_barrier(
    side: float, direction: float, knocks_in: float,
    spot: float, strike: float, level: float, rebate: float,
    years: float, rate: float, carry: float, vol: float, monitoring: float,
    looks: float, otherwise: float,
) -> float:  # fmt: skip
    """The arguments of `barrier`, then `looks_left`, and the price if none is or it has knocked."""
    if not looks or direction * (spot - level) <= 0.0:
        return otherwise
    level = max(level, SMALLEST)
    distance = direction * log_ratio(max(spot, SMALLEST), level)
    least = _RESOLUTION * (distance + abs(carry * years) + _RESOLUTION)
    deviation = max(vol * math.sqrt(monitoring), least)
    exercise = max(direction * log_ratio(max(strike, SMALLEST), level), 0.0) / deviation
    if strike <= 0.0 and direction < 0.0:
        exercise = 1e100
    drift, tilt = direction * carry * monitoring / deviation, 0.5 * direction * deviation
    start, schedule = distance / deviation, (years / monitoring - looks + 1.0, int(looks))
    asset_chance, whole, _ = _outcomes(Walk(start, drift + tilt, *schedule, 0.0), exercise)
    cash_chance, survival, at_hit = _outcomes(
        Walk(start, drift - tilt, *schedule, rate * monitoring), exercise
    )
    if side * direction < 0.0:
        asset_chance, cash_chance = whole - asset_chance, survival - cash_chance
    asset, cash = present_values(spot, strike, years, rate, carry)
    vanilla = lane(black_value(side, asset, cash, vol * math.sqrt(years)), 0)
    alive = min(max(side * (asset * asset_chance - cash * cash_chance), 0.0), vanilla)
    unit_rebate = exp(-rate * years) * survival if knocks_in else at_hit
    return (vanilla - alive if knocks_in else alive) + (rebate * unit_rebate if rebate else 0.0)
