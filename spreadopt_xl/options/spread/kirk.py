"""Kirk's (1995) approximation: the short leg plus the strike is taken as lognormal."""

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.elementary import TINY
from spreadopt_xl.numerics.lanes import Lanes, maximum, sqrt
from spreadopt_xl.numerics.rows import lane_kernel
from spreadopt_xl.options.black import black_value
from spreadopt_xl.options.spread.contract import (
    Spread,
    Standard,
    covariance,
    discount,
    textbook_form,
)


@inlined
def blended_loading(form: Standard) -> tuple[Lanes, Lanes]:
    """How the logarithm of (first + second) / lone loads on the two shocks, at the forwards."""
    share = form.second / maximum(form.first + form.second, TINY * TINY)
    return (
        form.first_x + share * (form.second_x - form.first_x),
        form.first_y + share * (form.second_y - form.first_y),
    )


@lane_kernel
def kirk(spread: Spread) -> Lanes:
    form = textbook_form(spread)
    blend = blended_loading(form)
    deviation = sqrt(covariance(form, blend, blend))
    value = black_value(form.side, form.lone, form.first + form.second, deviation)
    return discount(spread) * value
