"""Hedges over a strip of months (Gkinis, 2003, chapter 1). Each month settles on one date."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError, require
from spreadopt_xl.functions.arguments import (
    DAYS_IN_YEAR,
    Rate,
    ValueDate,
    price,
    vol,
    years_between,
)
from spreadopt_xl.functions.baskets import one_for_each
from spreadopt_xl.functions.core.declaration import CATALOGUE, worksheet_function
from spreadopt_xl.functions.core.kinds import Choice, Date, Number
from spreadopt_xl.functions.core.pricers import Arguments, calendar, describe
from spreadopt_xl.functions.core.ranges import Vector
from spreadopt_xl.functions.core.values import show
from spreadopt_xl.numerics.brackets import root_between
from spreadopt_xl.numerics.rows import Array, Values
from spreadopt_xl.options.black import black

CATEGORY = "Hedges"
_SIDES = {"consumer": 1.0, "producer": -1.0}
_MOST_DOUBLINGS = 60

Settlements = Annotated[Array, Vector("The date on which each month fixes and is paid.", Date(""))]
Forwards = Annotated[Array, Vector("Forward price for each month.", price(""))]
Volumes = Annotated[Array, Vector("Volume of each month, or one for all.", Number("", 0))]
Vols = Annotated[Array, Vector("Black vol of each month, or one for all.", vol(""))]
FixedPrice = Annotated[Values, Number("The fixed price. Omitted, the one that makes it free.")]
Hedger = Annotated[
    str, Choice("consumer, who fears a rise, or producer, who fears a fall.", list(_SIDES))
]


class _Strip:
    def __init__(
        self, value_date: float, settlements: Array, forwards: Array, volumes: Array, r: float
    ) -> None:
        years_between(value_date, float(settlements.min()), "The first of settlements")
        self.years = (settlements - value_date) / DAYS_IN_YEAR
        self.forwards = one_for_each("forwards", forwards, "settlements", settlements.size)
        volumes = one_for_each("volumes", volumes, "settlements", settlements.size, or_one=True)
        require(volumes.any(), lambda: "volumes is all zeros; some month must have a volume.")
        require(
            abs(r) * self.years.max() < 100,
            lambda: (
                f"r is {show(r)}; times the years to the last month it must be within 100 of 0."
            ),
        )
        self.weights = volumes * np.exp(-r * self.years)
        self.annuity = float(self.weights.sum())
        self.fair_price = float((self.weights / self.annuity) @ forwards)

    def options(self, side: float, strike: float, vols: Array) -> float:
        vols = one_for_each("vols", vols, "settlements", self.years.size, or_one=True)
        return float(self.weights @ black(side, self.forwards, strike, self.years, 0.0, vols))


def _free_strike(name: str, value: Callable[[float], float], low: float, high: float) -> float:
    """Between `low` and `high`, or beyond `high`."""
    for _ in range(_MOST_DOUBLINGS):
        if np.sign(value(low)) * np.sign(value(high)) <= 0:
            return float(root_between(value, low, high, 1e-15 * high))
        high *= 2
    raise InputError(f"No {name} makes this hedge free; give one.")


def _work(settlements: Array) -> int:
    return 20_000 + 100 * settlements.size


@worksheet_function(CATEGORY, work=_work, per_row=True)
def SWAP(
    value_date: ValueDate, settlements: Settlements,
    forwards: Annotated[Array, Vector("Forward price for each month, of any sign.", Number(""))],
    volumes: Volumes, r: Rate, fixed_price: FixedPrice = None, hedger: Hedger = "consumer",
) -> dict[str, float]:  # fmt: skip
    """A fixed-for-floating swap, as a table: value, fixed_price and fair_price. The consumer pays
    the fixed price.

    >>> SWAP("2026-12-21", ["2027-01-29", "2027-02-26"], [72, 70], 1000, 0, 70.5)
    {'value': 1000.0, 'fixed_price': 70.5, 'fair_price': 71.0}
    """
    strip = _Strip(value_date, settlements, forwards, volumes, r)
    fixed = strip.fair_price if fixed_price is None else fixed_price
    value = _SIDES[hedger] * strip.annuity * (strip.fair_price - fixed)
    return {"value": value + 0.0, "fixed_price": fixed, "fair_price": strip.fair_price}


@worksheet_function(CATEGORY, work=_work, per_row=True)
def COLLAR(
    value_date: ValueDate, settlements: Settlements, forwards: Forwards, volumes: Volumes,
    vols: Vols, r: Rate,
    floor: Annotated[Values, price("Strike of the puts. Omitted, the collar is free.")] = None,
    cap: Annotated[Values, price("Strike of the calls. Omitted, the collar is free.")] = None,
    hedger: Hedger = "consumer",
) -> dict[str, float]:  # fmt: skip
    """A collar, as a table: value, floor, cap, floor_value and cap_value. The consumer buys the
    cap and sells the floor. Leave out one strike to get the one that makes it free.

    >>> months = ["2027-03-31", "2027-06-30"]
    >>> round(COLLAR("2026-12-21", months, [72, 70], 1000, 0.35, 0.04, cap=80)["floor"], 2)
    63.86
    """
    strip = _Strip(value_date, settlements, forwards, volumes, r)
    fair = strip.fair_price

    def net(floor: float, cap: float) -> float:
        return strip.options(1, cap, vols) - strip.options(-1, floor, vols)

    if floor is None or cap is None:
        require(floor or cap, lambda: "floor and cap are both blank; give one or both.", WRONG_KIND)
        name, strike, bound = ("cap", cap, "least") if cap else ("floor", floor, "most")
        require(
            (strike - fair) * (1 if cap else -1) >= -1e-14 * fair,
            lambda: (
                f"{name} is {show(strike)}; for a free collar it must be at {bound} {fair:.10g}, "
                "the fair price of the swap."
            ),
        )
        if cap:
            floor = _free_strike("floor", lambda each: net(each, cap), 0.0, fair)
        else:
            cap = _free_strike("cap", lambda each: net(floor, each), floor, fair)
    require(
        floor <= cap + 1e-12 * fair,
        lambda: f"floor is {show(floor)}; it must be at most cap, which is {show(cap)}.",
    )
    puts, calls = strip.options(-1, floor, vols), strip.options(1, cap, vols)
    value = _SIDES[hedger] * (calls - puts)
    return {"value": value, "floor": floor, "cap": cap, "floor_value": puts, "cap_value": calls}


@worksheet_function(CATEGORY, work=_work, per_row=True)
def PARTICIPATION_SWAP(
    value_date: ValueDate, settlements: Settlements, forwards: Forwards, volumes: Volumes,
    vols: Vols, r: Rate,
    participation: Annotated[Values, Number("Share of a favourable move that is kept.", 0, 1)],
    fixed_price: FixedPrice = None,
    strike: Annotated[Values, price("Where the share begins. Omitted, at the fixed price.")] = None,
    hedger: Hedger = "consumer",
) -> dict[str, float]:  # fmt: skip
    """A swap in which the hedger keeps a share of a favourable move, as a table: value,
    fixed_price, strike and participation_value.

    >>> months = ["2027-03-31", "2027-06-30"]
    >>> hedge = PARTICIPATION_SWAP("2026-12-21", months, [72, 70], 1000, 0.35, 0.04, 0.5)
    >>> round(hedge["fixed_price"], 2)
    75.4
    """
    strip, side = _Strip(value_date, settlements, forwards, volumes, r), _SIDES[hedger]

    def kept(fixed: float) -> float:
        return float(participation * strip.options(-side, strike or fixed, vols))

    def value(fixed: float) -> float:
        return side * strip.annuity * (strip.fair_price - fixed) + kept(fixed)

    if fixed_price is None and strike:
        fixed_price = strip.fair_price + side * kept(strike) / strip.annuity
    elif fixed_price is None:
        require(
            participation < 1,
            lambda: "participation is 1; it must be below 1 for any fixed price to make it free.",
        )
        fixed_price = _free_strike("fixed_price", value, 0.0, strip.fair_price)
    return {
        "value": value(fixed_price),
        "fixed_price": fixed_price,
        "strike": strike or fixed_price,
        "participation_value": kept(fixed_price),
    }


def _days_to_next(given: Arguments) -> float:
    """A month that settles today stops the clock: a later value date would be refused."""
    return float(given["settlements"].min() - given["value_date"])


def _agreed(name: str, *strikes: str) -> Callable[[Arguments], Arguments]:
    """A strike that was solved for stays fixed while the market moves."""

    def solve(given: Arguments) -> Arguments:
        table = CATALOGUE[name].body(**given)
        return {strike: table[strike] for strike in strikes}

    return solve


describe("SWAP", "COLLAR", "PARTICIPATION_SWAP", prices="forwards", time=calendar(_days_to_next))
describe("SWAP", prepare=_agreed("SWAP", "fixed_price"))
describe("COLLAR", prepare=_agreed("COLLAR", "floor", "cap"), vols="vols")
describe("PARTICIPATION_SWAP", prepare=_agreed("PARTICIPATION_SWAP", "fixed_price"), vols="vols")
