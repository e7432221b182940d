"""A spread option, and the standard form that the methods share."""

from typing import NamedTuple

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.elementary import mostly_small_exp
from spreadopt_xl.numerics.lanes import Lanes, Mask, any_lane, maximum, minimum, sqrt, where


class Spread(NamedTuple):
    """Pays max(side * (weight1 * forward1 + weight2 * forward2 - strike), 0)."""

    side: Lanes
    years: Lanes
    forward1: Lanes
    weight1: Lanes
    forward2: Lanes
    weight2: Lanes
    strike: Lanes
    vol1: Lanes
    vol2: Lanes
    correlation: Lanes
    rate: Lanes


FIELDS = len(Spread._fields)


class Standard(NamedTuple):
    """The same option as max(side * (lone - first - second), 0).

    Of the two legs and the strike, one differs in sign from the others: that is `lone`. Where all
    three share a sign, `lone` is zero. `first` and `second` each have a loading (x, y): how the
    logarithm of their ratio to `lone` moves with two independent normal shocks, whose variances
    are the last two fields.
    """

    side: Lanes
    lone: Lanes
    first: Lanes
    second: Lanes
    first_x: Lanes
    first_y: Lanes
    second_x: Lanes
    second_y: Lanes
    variance_x: Lanes
    variance_y: Lanes


@inlined
def covariance(form: Standard, one: tuple[Lanes, Lanes], other: tuple[Lanes, Lanes]) -> Lanes:
    """Of two loadings."""
    return form.variance_x * one[0] * other[0] + form.variance_y * one[1] * other[1]


@inlined
def unit_loadings(form: Standard) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The loadings of `first` and `second` on shocks of unit variance."""
    x, y = sqrt(form.variance_x), sqrt(form.variance_y)
    return x * form.first_x, y * form.first_y, x * form.second_x, y * form.second_y


@inlined
def discount(spread: Spread) -> Lanes:
    return mostly_small_exp(-spread.rate * spread.years)


@inlined
def legs(spread: Spread) -> tuple[Lanes, Lanes]:
    return spread.weight1 * spread.forward1, spread.weight2 * spread.forward2


@inlined
def _with_loadings(
    spread: Spread, lone_is_1: Mask, lone_is_2: Mask, terms: tuple[Lanes, Lanes, Lanes, Lanes]
) -> Standard:
    side, lone, first, second = terms
    lone_is_leg = lone_is_1 | lone_is_2
    x1, x2, y2 = spread.vol1, spread.vol2 * spread.correlation, spread.vol2
    lone_x = where(lone_is_1, x1, where(lone_is_2, x2, 0.0))
    lone_y = where(lone_is_2, y2, 0.0)
    return Standard(
        side,
        lone,
        first,
        second,
        where(lone_is_1, x2, x1) - lone_x,
        where(lone_is_1, y2, 0.0) - lone_y,
        where(lone_is_leg, 0.0, x2) - lone_x,
        where(lone_is_leg, 0.0, y2) - lone_y,
        spread.years,
        spread.years * (1.0 - spread.correlation) * (1.0 + spread.correlation),
    )


@inlined
def _arrange(spread: Spread, lone_is_1: Mask, lone_is_2: Mask) -> Standard:
    """With neither mask set, the strike is the lone term."""
    leg1, leg2 = legs(spread)
    lone = where(lone_is_1, leg1, where(lone_is_2, leg2, -spread.strike))
    first = where(lone_is_1, leg2, leg1)
    second = where(lone_is_1 | lone_is_2, -spread.strike, leg2)
    sign = where(lone > 0.0, 1.0, -1.0)
    first, second, lone = -sign * first, -sign * second, sign * lone

    # Nothing on the other side: the payoff is linear, and worth its forward or nothing.
    linear = (first <= 0.0) & (second <= 0.0) | (lone == 0.0)
    mean = sign * (lone - first - second)
    terms = (
        spread.side * where(linear, where(mean > 0.0, -1.0, 1.0), sign),
        where(linear, 0.0, lone),
        where(linear, abs(mean), first),
        where(linear, 0.0, second),
    )
    return _with_loadings(spread, lone_is_1, lone_is_2, terms)


@inlined
def lone_legs(spread: Spread) -> tuple[Mask, Mask]:
    leg1, leg2 = legs(spread)
    strike = spread.strike
    opposed = (leg1 > 0.0) & (leg2 < 0.0) | (leg1 < 0.0) & (leg2 > 0.0)
    lone_is_1 = opposed & ((leg1 > 0.0) ^ (strike < 0.0))
    return lone_is_1, opposed & ~lone_is_1


@inlined
def standard_form(spread: Spread) -> Standard:
    """`lone`, `first` and `second` are never negative."""
    return _arrange(spread, *lone_legs(spread))


@inlined
def textbook_form(spread: Spread) -> Standard:
    """Long leg against short leg plus strike, as Kirk has it: `second` may be negative.

    Where that is undefined (no long and short leg, or short leg + strike <= 0), the standard form.
    """
    leg1, leg2 = legs(spread)
    long, short = maximum(leg1, leg2), -minimum(leg1, leg2)
    is_defined = minimum(minimum(long, short), short + spread.strike) > 0.0
    long_is_1 = leg1 > leg2
    if not any_lane(~is_defined):  # The same form as below, in a third of the steps.
        return _with_loadings(
            spread, long_is_1, ~long_is_1, (spread.side, long, short, spread.strike)
        )
    lone_is_1, lone_is_2 = lone_legs(spread)
    return _arrange(
        spread,
        is_defined & long_is_1 | ~is_defined & lone_is_1,
        is_defined & ~long_is_1 | ~is_defined & lone_is_2,
    )
