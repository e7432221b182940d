"""The exact price: Pearson's (1995) integral of Black values, split at its kinks.

The conditional option's intrinsic value integrates in closed form between the two roots of the
boundary. Its time value lives near those roots, and is smooth on each side of them. Each such
piece gets a Gauss-Legendre rule, halved until its highest Legendre coefficients are negligible.

Most desk trades have no sharp kink, and one trapezoid rule over the whole Black value then does.
"""

import numpy as np

from spreadopt_xl.numerics.columns import group_start, read_lanes
from spreadopt_xl.numerics.compiler import inlined, subroutine
from spreadopt_xl.numerics.elementary import exp
from spreadopt_xl.numerics.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    lane,
    lane_numbers,
    load,
    maximum,
    minimum,
    store,
    total,
    where,
)
from spreadopt_xl.numerics.normal import DENSITY_AT_ZERO, cdf, density, mills_ratio
from spreadopt_xl.numerics.rows import Addresses, Array, lane_loop
from spreadopt_xl.options.spread.boundary import (
    Boundary,
    boundary_of,
    edges,
    level_and_slope,
    lowest_point,
    one_boundary,
)
from spreadopt_xl.options.spread.contract import FIELDS, Spread, Standard, discount, standard_form

# Deviations beyond which the time value is dropped: it is then below 1e-12 of the lone term.
_REACH = 7.0
# Roots are sought further out, to where the normal law rounds to 1.
_ROOT_REACH = 9.0
# A panel's error is about the square of its last coefficients; they alone must be this small.
_TOLERANCE = 2e-9
_DEEPEST = 20
NODE_COUNT = 2 * WIDTH
NODES, WEIGHTS = np.polynomial.legendre.leggauss(NODE_COUNT)
_LEGENDRE = np.polynomial.legendre.legvander(NODES, NODE_COUNT - 1).T
LAST_EVEN = np.sqrt(2 * NODE_COUNT) * WEIGHTS * _LEGENDRE[-2]
LAST_ODD = np.sqrt(2 * NODE_COUNT) * WEIGHTS * _LEGENDRE[-1]
_STEP = 0.45
_EVEN_NODES = _STEP * (np.arange(NODE_COUNT) - (NODE_COUNT - 1) / 2)
_EVEN_WEIGHTS = _STEP * DENSITY_AT_ZERO * np.exp(-0.5 * _EVEN_NODES**2)
# The trapezoid rule's error, as a power of e, and how far off the real line the level stays tame.
_EVEN_EXPONENT, _TAME_ANGLE = -24.0, 2.0


@inlined
def _weighted_time_value(boundary: Boundary, z: Lanes, sign: float, precision: float) -> Lanes:
    """density(z) times the Black value of the side that is out of the money.

    `sign` is that of the level on this piece, and `precision` is 1 / residual.
    """
    level = level_and_slope(boundary, z)[0]
    distance = sign * level * precision
    near, far = distance - 0.5 * boundary.residual, distance + 0.5 * boundary.residual
    log_weight = (level if sign < 0.0 else 0.0 * level) - 0.5 * z * z
    height = DENSITY_AT_ZERO * exp(log_weight - 0.5 * near * near)
    near_tail, far_tail = height * mills_ratio(abs(near)), height * mills_ratio(far)
    if any_lane(near < 0.0):
        near_tail = where(near < 0.0, exp(log_weight) - near_tail, near_tail)
    return DENSITY_AT_ZERO * (near_tail - far_tail)


@inlined
def _is_smooth(boundary: Boundary) -> Mask:
    """Whether the trapezoid rule is sure to do, and the option is near enough to the money.

    Its error is the integrand's size at a distance y off the real line, times exp(-2 pi y / step).
    That size grows with the level's steepest slope, which is at one end or the other.
    """
    zero = 0.0 * boundary.residual
    left, right = level_and_slope(boundary, zero - 5.0)[1], level_and_slope(boundary, zero + 5.0)[1]
    steepness = maximum(abs(left), abs(right)) / boundary.residual
    growth, decay = 1.0 + steepness * steepness, 2.0 * np.pi / _STEP
    y = minimum(decay / growth, _TAME_ANGLE / (boundary.slope1 - boundary.slope2))
    level, slope = level_and_slope(boundary, zero)
    is_near = level * level < 16.0 * (slope * slope + boundary.residual * boundary.residual)
    return is_near & (boundary.residual > 1e-6) & (y * (0.5 * growth * y - decay) < _EVEN_EXPONENT)


@subroutine
def _integrate_whole(boundary: Boundary) -> float:
    """The conditional put's mean."""
    precision, area = 1.0 / boundary.residual, 0.0
    for first in range(0, NODE_COUNT, WIDTH):
        level = level_and_slope(boundary, load(_EVEN_NODES, first))[0]
        d1 = level * precision + 0.5 * boundary.residual
        d2 = d1 - boundary.residual
        height = density(d2)
        strike_tail, forward_tail = height * mills_ratio(abs(d2)), height * mills_ratio(abs(d1))
        strike_part = where(d2 > 0.0, strike_tail, 1.0 - strike_tail)
        forward_part = where(d1 > 0.0, forward_tail, exp(level) - forward_tail)
        area += (strike_part - forward_part) * load(_EVEN_WEIGHTS, first)
    return total(area)


@inlined
def next_panel(depth: int, index: int) -> tuple[int, int]:
    """The widest panel that starts where this one ends."""
    index += 1
    while depth > 0 and index % 2 == 0:
        depth, index = depth - 1, index // 2
    return depth, index


@subroutine
def _integrate_piece(boundary: Boundary, start: float, stop: float, sign: float) -> float:
    if stop <= start:
        return 0.0
    precision = 1.0 / boundary.residual
    value = 0.0
    # Walk the binary tree of panels left to right: panel `index` of the 2**depth at this depth.
    depth, index = 0, 0
    while index < 1 << depth:
        half = 0.5 * (stop - start) / (1 << depth)
        middle = start + (2 * index + 1) * half
        area, even, odd = 0.0, 0.0, 0.0
        for first in range(0, NODE_COUNT, WIDTH):
            z = middle + half * load(NODES, first)
            heights = _weighted_time_value(boundary, z, sign, precision)
            area += heights * load(WEIGHTS, first)
            even += heights * load(LAST_EVEN, first)
            odd += heights * load(LAST_ODD, first)
        if half * (abs(total(even)) + abs(total(odd))) > _TOLERANCE:
            if depth == _DEEPEST:
                return np.nan
            depth, index = depth + 1, 2 * index
        else:
            value += half * total(area)
            depth, index = next_panel(depth, index)
    return value


@inlined
def _intrinsic_value(form: Standard, boundary: Boundary, left: Lanes, right: Lanes) -> Lanes:
    lone = cdf(right) - cdf(left)
    first = cdf(right - boundary.slope1) - cdf(left - boundary.slope1)
    second = cdf(right - boundary.slope2) - cdf(left - boundary.slope2)
    inside = form.lone * lone - form.first * first - form.second * second
    return where(form.side > 0.0, inside, inside - (form.lone - form.first - form.second))


@lane_loop(cost=500)
def exact(constants: Array, addresses: Addresses, count: int, out: Array) -> None:
    prices = out[0]
    for step in range(0, count, WIDTH):
        start = group_start(step, count)
        spread = Spread(*read_lanes(constants, addresses, start, FIELDS))
        form = standard_form(spread)
        boundaries = boundary_of(form)
        smooth = where(_is_smooth(boundaries), 1.0, 0.0)
        # A smooth row needs no roots: with nowhere to walk, it has no intrinsic part either.
        end = _ROOT_REACH * (1.0 - smooth)
        lowest = lowest_point(boundaries, _ROOT_REACH) * (1.0 - smooth)
        outer_left, left, inner_left = edges(boundaries, -end, lowest, _REACH)
        outer_right, right, inner_right = edges(boundaries, end, lowest, _REACH)
        time_values = 0.0
        for row in range(min(WIDTH, count - start)):
            boundary = one_boundary(boundaries, row)
            if not (boundary.residual > 1e-11 and lane(form.lone, row) > 0.0):
                continue
            time_value = _integrate_whole(boundary) if lane(smooth, row) else 0.0
            for low, high, sign in (
                (lane(outer_left, row), lane(left, row), 1.0),
                (lane(left, row), lane(inner_left, row), -1.0),
                (lane(inner_right, row), lane(right, row), -1.0),
                (lane(right, row), lane(outer_right, row), 1.0),
            ):
                time_value += _integrate_piece(boundary, max(low, -_REACH), min(high, _REACH), sign)
            time_values = where(lane_numbers() == row, time_value, time_values)
        value = _intrinsic_value(form, boundaries, left, right) + form.lone * time_values
        store(prices, start, discount(spread) * maximum(value, 0.0))
