"""Bachelier's (1900) formula, for a normally distributed price."""

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.elementary import TINY
from spreadopt_xl.numerics.lanes import Lanes, maximum, minimum
from spreadopt_xl.numerics.normal import density, mills_ratio


@inlined
def bachelier_value(mean: Lanes, deviation: Lanes) -> Lanes:
    """The mean of max(x, 0) for a normal x."""
    distance = minimum(abs(mean) / maximum(deviation, TINY), 40.0)
    time_value = deviation * density(distance) * (1.0 - distance * mills_ratio(distance))
    return maximum(mean, 0.0) + time_value
