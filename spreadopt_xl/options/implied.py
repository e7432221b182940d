"""The deviation, vol * sqrt(time), that gives an option a time value.

Vega is log-concave in the deviation, and so are its integrals: the time value, and its shortfall
from the most that it can be. Newton's method on the logarithm of either, started from a bound,
therefore closes in from one side and needs no safeguard.
"""

from spreadopt_xl.numerics.elementary import TINY, log, log_ratio
from spreadopt_xl.numerics.lanes import Lanes, any_lane, maximum, minimum, sqrt, where
from spreadopt_xl.numerics.normal import DENSITY_AT_ZERO, density
from spreadopt_xl.numerics.rows import lane_kernel
from spreadopt_xl.options.bachelier import bachelier_value
from spreadopt_xl.options.black import time_value_share

_MOST_STEPS = 40
# Convergence is quadratic, so after a relative step this small the error is below rounding.
_LAST_STEP = 1e-8
_SMALLEST = TINY * TINY


@lane_kernel
def black_deviation(forward: Lanes, strike: Lanes, time_value: Lanes) -> Lanes:
    """`time_value` is undiscounted, from zero to below min(forward, strike)."""
    distance = abs(log_ratio(maximum(forward, _SMALLEST), maximum(strike, _SMALLEST)))
    share = time_value / minimum(forward, strike)
    high = share > 0.5
    target = maximum(where(high, 1.0 - share, share), _SMALLEST)
    reach = sqrt(-2.0 * log(target))
    outer = reach + sqrt(reach * reach + 2.0 * distance)
    deviation = where(high, outer, maximum(2.0 * distance / outer, share / DENSITY_AT_ZERO))
    moving = share > 0.0
    for _ in range(_MOST_STEPS):
        reached = time_value_share(distance, deviation)
        reached = maximum(where(high, 1.0 - reached, reached), _SMALLEST)
        vega = density(distance / deviation - 0.5 * deviation)
        step = log_ratio(target, reached) * reached / maximum(vega, _SMALLEST)
        deviation = where(moving, deviation + where(high, -step, step), deviation)
        moving = moving & (abs(step) > _LAST_STEP * deviation)
        if not any_lane(moving):
            break
    return where(share > 0.0, deviation, 0.0)


@lane_kernel
def normal_deviation(distance: Lanes, time_value: Lanes) -> Lanes:
    """`distance` is |forward - strike|, and `time_value` is undiscounted."""
    target = maximum(time_value, _SMALLEST)
    reach = sqrt(maximum(2.0 * log_ratio(maximum(distance, _SMALLEST), target), 1.0))
    deviation = maximum(distance / reach, target / DENSITY_AT_ZERO)
    moving = time_value > 0.0
    for _ in range(_MOST_STEPS):
        reached = maximum(bachelier_value(-distance, deviation), _SMALLEST)
        vega = maximum(density(distance / deviation), _SMALLEST)
        step = log_ratio(target, reached) * reached / vega
        deviation = where(moving, deviation + step, deviation)
        moving = moving & (abs(step) > _LAST_STEP * deviation)
        if not any_lane(moving):
            break
    return where(time_value > 0.0, deviation, 0.0)
