"""The standard normal law on lanes, with relative accuracy in the tails."""

import math

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.elementary import exp, polynomial
from spreadopt_xl.numerics.lanes import Lanes, minimum, where

DENSITY_AT_ZERO = 1.0 / math.sqrt(2.0 * math.pi)

# From tools/fit_polynomials.py. Every term is positive, so nothing cancels.
# fmt: off
_MILLS_TOP = (
    1.2533141373155003, 2.0119379160142885, 1.5917189979102864, 0.7997439541721678,
    0.27886420769695214, 0.06976463224010156, 0.01253262512256627, 0.0015661313738801125,
    0.00012471190877572864, 4.911122654799453e-06,
)
_MILLS_BOTTOM = (
    1.0, 2.4031787612845092, 2.6874672440492624, 1.8467641149229692, 0.8664254755653772,
    0.2911474077852016, 0.0713209413926767, 0.012657337031060041, 0.0015710424965365698,
    0.00012471190877572528, 4.911122654799453e-06,
)
# fmt: on
_BEFORE_OVERFLOW = 1e25


@inlined
def density(x: Lanes) -> Lanes:
    return DENSITY_AT_ZERO * exp(-0.5 * x * x)


@inlined
def mills_ratio(x: Lanes) -> Lanes:
    """P(Z > x) / density(x), for x >= 0."""
    x = minimum(x, _BEFORE_OVERFLOW)
    return polynomial(x, _MILLS_TOP) / polynomial(x, _MILLS_BOTTOM)


@inlined
def cdf(x: Lanes) -> Lanes:
    tail = density(x) * mills_ratio(abs(x))
    return where(x > 0.0, 1.0 - tail, tail)
