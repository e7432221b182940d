"""Black's (1976) formula."""

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.elementary import TINY, exp, log_ratio, mostly_small_exp
from spreadopt_xl.numerics.lanes import Lanes, any_lane, maximum, minimum, sqrt, where
from spreadopt_xl.numerics.limits import SMALLEST
from spreadopt_xl.numerics.normal import density, mills_ratio
from spreadopt_xl.numerics.rows import lane_kernel

# Below this, two Mills ratios are too close to subtract and their slope is integrated instead.
_NARROW = 1e-5


@inlined
def time_value_share(log_moneyness: Lanes, deviation: Lanes) -> Lanes:
    """An option's time value as a share of min(forward, strike)."""
    distance = minimum(abs(log_moneyness) / maximum(deviation, TINY), 1.0 / TINY)
    half = 0.5 * deviation
    near, far = distance - half, distance + half
    near_ratio, far_ratio = mills_ratio(abs(near)), mills_ratio(far)
    height = density(near)
    wide = where(
        near < 0.0, 1.0 - height * (near_ratio + far_ratio), height * (near_ratio - far_ratio)
    )
    is_narrow = half < _NARROW * (1.0 + distance)
    if not any_lane(is_narrow):
        return wide
    narrow = height * half * ((1.0 - near * near_ratio) + (1.0 - far * far_ratio))
    return where(is_narrow, maximum(narrow, 0.0), wide)


@inlined
def black_value(side: Lanes, forward: Lanes, strike: Lanes, deviation: Lanes) -> Lanes:
    """Undiscounted. `side` is 1 for a call and -1 for a put; `deviation` is vol * sqrt(time)."""
    log_moneyness = log_ratio(maximum(forward, SMALLEST), maximum(strike, SMALLEST))
    at_risk = maximum(minimum(forward, strike), 0.0)
    intrinsic = maximum(side * (forward - strike), 0.0)
    return intrinsic + at_risk * time_value_share(log_moneyness, deviation)


@lane_kernel
def black(
    side: Lanes, forward: Lanes, strike: Lanes, years: Lanes, rate: Lanes, vol: Lanes
) -> Lanes:
    return mostly_small_exp(-rate * years) * black_value(side, forward, strike, vol * sqrt(years))


@inlined
def present_values(
    spot: Lanes, strike: Lanes, years: Lanes, rate: Lanes, carry: Lanes
) -> tuple[Lanes, Lanes]:
    """Of the underlying and of the strike, both delivered at expiry."""
    return spot * exp((carry - rate) * years), strike * exp(-rate * years)


@lane_kernel
def black_scholes(
    side: Lanes, spot: Lanes, strike: Lanes, years: Lanes, rate: Lanes, carry: Lanes, vol: Lanes
) -> Lanes:
    asset, cash = present_values(spot, strike, years, rate, carry)
    return black_value(side, asset, cash, vol * sqrt(years))
