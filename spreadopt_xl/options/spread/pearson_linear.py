"""Pearson's (1995) piecewise-linear method, as the memo states it.

Given one leg, the call is a Black value. That value is sampled on a grid of the leg's price, joined
by straight lines and held flat beyond the ends, which makes it a strip of options on the leg.
"""

import math

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.elementary import exp
from spreadopt_xl.numerics.lanes import WIDTH, Lanes, lane_numbers, total, where
from spreadopt_xl.numerics.normal import cdf
from spreadopt_xl.numerics.rows import number_kernel
from spreadopt_xl.options.black import black_value
from spreadopt_xl.options.spread.contract import Spread, discount, legs

DEFAULT_STEPS = 1000
# Deviations that the default grid spans, beyond those by which the legs shift the mass.
_REACH = 6.5
# The chords' shape hardly depends on a deviation this small, and its formula would cancel.
_LEAST_CURVATURE = 1e-4


@inlined
def _grid_leg_is_first(leg1: float, leg2: float, deviation1: float, deviation2: float) -> bool:
    """The short leg, as in the memo. Failing one, or if a leg is certain, the less risky leg."""
    risk1, risk2 = abs(leg1) * deviation1, abs(leg2) * deviation2
    if risk1 > 0.0 and risk2 > 0.0 and (leg1 < 0.0) != (leg2 < 0.0):
        return leg1 < 0.0
    return risk1 <= risk2


@inlined
def _between(low: Lanes, high: Lanes) -> Lanes:
    """P(low < Z < high), taken in the nearer tail."""
    flip = where(low > 0.0, -1.0, 1.0)
    return flip * (cdf(flip * high) - cdf(flip * low))


@inlined
def _call_given(z: Lanes, leg: float, deviation: float, other: tuple, strike: float) -> Lanes:
    other_leg, shift, residual = other
    certain = leg * exp(deviation * (z - 0.5 * deviation)) - strike
    side = 1.0 if other_leg >= 0.0 else -1.0
    forward = abs(other_leg) * exp(shift * (z - 0.5 * shift))
    return black_value(side, forward, -side * certain, residual)


@number_kernel(cost=50_000)
def pearson_linear(spread: Spread, steps: float, width: float) -> float:
    """`steps` and `width` are the memo's n and k. A `width` of zero asks for the default."""
    leg, other_leg = legs(spread)
    root_years = math.sqrt(spread.years)
    deviation, other_deviation = spread.vol1 * root_years, spread.vol2 * root_years
    if not _grid_leg_is_first(leg, other_leg, deviation, other_deviation):
        leg, other_leg, deviation, other_deviation = other_leg, leg, other_deviation, deviation
    correlation = spread.correlation
    if leg == 0.0 or deviation == 0.0:
        deviation = correlation = 0.0
    shift = correlation * other_deviation
    other = other_leg, shift, other_deviation * math.sqrt((1.0 - correlation) * (1.0 + correlation))

    reach = width * math.sqrt(steps) if width > 0.0 else _REACH + max(deviation, abs(shift))
    step = reach / steps
    bend = max(deviation, _LEAST_CURVATURE)
    inverse_chord = 1.0 / math.expm1(bend * step)
    chords = 0.0
    for first in range(0, int(2 * steps), WIDTH):
        index = first + lane_numbers()
        low, high = (index - steps) * step, (index + 1.0 - steps) * step
        at_low = _call_given(low, leg, deviation, other, spread.strike)
        at_high = _call_given(high, leg, deviation, other, spread.strike)
        mass = _between(low, high)
        growth = exp(bend * (0.5 * bend - low)) * _between(low - bend, high - bend)
        chord = at_low * mass + (at_high - at_low) * (growth - mass) * inverse_chord
        chords += where(index < 2 * steps, chord, 0.0)
    ends = _call_given(-reach, leg, deviation, other, spread.strike)
    ends += _call_given(reach, leg, deviation, other, spread.strike)
    call = total(chords) + ends * cdf(-reach)
    value = call if spread.side > 0.0 else call - (leg + other_leg - spread.strike)
    return discount(spread) * max(value, 0.0)
