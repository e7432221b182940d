"""The standard normal law on lanes, with relative accuracy in the tails."""

import math

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.elementary import exp, polynomial
from spreadopt_xl.numerics.lanes import Lanes, minimum, where

DENSITY_AT_ZERO = 1.0 / math.sqrt(2.0 * math.pi)

# From tools/fit_polynomials.py. Every term is positive, so nothing cancels.
# fmt: off
_MILLS_TOP = (
    1.2533141373155003, 2.150877241274937, 1.8235403704392434, 0.9898012254838603,
    0.3778425139660562, 0.10560223930428946, 0.021871266958118255, 0.003321435421863217,
    0.00035571776253422855, 2.447532619204975e-05, 8.346803847813354e-07,
)
_MILLS_BOTTOM = (
    1.0, 2.5140363037983984, 2.9608854596727965, 2.1611352790252125, 1.0890053687726655,
    0.399010691488947, 0.10887472409046633, 0.022225315359625145, 0.0033459107480576394,
    0.0003565524429189989, 2.4475326192049766e-05, 8.346803847813354e-07,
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
