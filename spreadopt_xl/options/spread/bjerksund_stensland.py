"""Bjerksund and Stensland's (2014) lower bound: the true payoff over Kirk's half-plane."""

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.elementary import TINY, log_ratio
from spreadopt_xl.numerics.lanes import Lanes, maximum, sqrt, where
from spreadopt_xl.numerics.normal import cdf
from spreadopt_xl.numerics.rows import lane_kernel
from spreadopt_xl.options.spread.contract import (
    Spread,
    Standard,
    covariance,
    discount,
    textbook_form,
)
from spreadopt_xl.options.spread.kirk import blended_loading


@inlined
def half_plane_value(form: Standard, offset: Lanes, shift1: Lanes, shift2: Lanes) -> Lanes:
    """The payoff's mean over a half-plane that lies `offset` from the centre.

    The shifts are the loadings of `first` and `second` on the half-plane's unit normal.
    """
    side = form.side
    return side * (
        form.lone * cdf(side * offset)
        - form.first * cdf(side * (offset - shift1))
        - form.second * cdf(side * (offset - shift2))
    )


@lane_kernel
def bjerksund_stensland(spread: Spread) -> Lanes:
    form = textbook_form(spread)
    blend = blended_loading(form)
    deviation = maximum(sqrt(covariance(form, blend, blend)), TINY)
    inverse = 1.0 / deviation
    log_moneyness = log_ratio(
        maximum(form.lone, TINY * TINY), maximum(form.first + form.second, TINY * TINY)
    )
    value = half_plane_value(
        form,
        where(form.lone > 0.0, log_moneyness * inverse + 0.5 * deviation, -1.0 / TINY),
        covariance(form, (form.first_x, form.first_y), blend) * inverse,
        covariance(form, (form.second_x, form.second_y), blend) * inverse,
    )
    return discount(spread) * maximum(value, 0.0)
