"""Options on the average of futures prices over given days."""

import math
from typing import Annotated, Any

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, require
from spreadopt_xl.functions import spread, vanilla
from spreadopt_xl.functions.arguments import (
    DAYS_IN_YEAR,
    CallPut,
    Rate,
    Strike,
    ValueDate,
    price,
    vol,
    years_between,
)
from spreadopt_xl.functions.baskets import SUM_NOISE, correlation_matrix, one_for_each, steps_of_sum
from spreadopt_xl.functions.core.declaration import worksheet_function
from spreadopt_xl.functions.core.kinds import Date, Number
from spreadopt_xl.functions.core.pricers import Arguments, calendar, describe
from spreadopt_xl.functions.core.ranges import Vector
from spreadopt_xl.functions.core.values import show_date
from spreadopt_xl.functions.spread import (
    Correlation,
    Forward1,
    Forward2,
    SpreadStrike,
    Vol1,
    Vol2,
    Weight1,
    Weight2,
)
from spreadopt_xl.numerics.rows import Array, Values
from spreadopt_xl.options.averages import TODAY, Average, business_days, serving_contracts
from spreadopt_xl.options.lognormal_sum import MOST_TERMS

AverageSoFar = Annotated[Values, Number("Mean of the past fixings, today's included, if any.")]


def _to_come(value_date: float, days: Array) -> Array:
    return days[days - value_date > TODAY * DAYS_IN_YEAR]


def _split(
    value_date: float, days: Array, average_so_far: float | None, most: int, names: str
) -> tuple[Array, float, float]:
    """The days still to fix, the past fixings' part of the average, and the years to payment."""
    last = days.max()
    is_today = 0 <= value_date - last < 1 and math.floor(value_date) == math.floor(last)
    years = 0.0 if is_today else years_between(value_date, float(last), f"The last of {names}")
    future = _to_come(value_date, days)
    past = days.size - future.size
    require(
        future.size <= most,
        lambda: f"{future.size:,} of {names} are still to come; the limit is {most:,}.",
    )
    require(
        not past or average_so_far is not None,
        lambda: f"average_so_far is blank; it must be the mean of the {past} past fixings.",
        WRONG_KIND,
    )
    return future, (average_so_far or 0.0) * past / days.size, years


@worksheet_function(
    spread.CATEGORY,
    work=lambda fixing_dates: steps_of_sum(min(2 * fixing_dates.size, MOST_TERMS)),
    per_row=True,
)
def SOPT_ASIAN(
    value_date: ValueDate,
    fixing_dates: Annotated[Array, Vector(
        f"Every fixing, past or to come; up to {MOST_TERMS // 2} to come.", Date("")
    )],
    F1: Forward1, W1: Weight1, F2: Forward2, W2: Weight2, K: SpreadStrike,
    V1: Vol1, V2: Vol2, C12: Correlation, Rf: Rate,
    call_put: CallPut = "call", average_so_far: AverageSoFar = None,
) -> float:  # fmt: skip
    """Price of an option on the average of W1*F1 + W2*F2, paid at the last fixing.

    >>> months = ["2027-01-29", "2027-02-26", "2027-03-31"]
    >>> round(SOPT_ASIAN("2026-12-21", months, 2.4, 42, 72, -1, 28, 0.33, 0.35, 0.85, 0.04), 3)
    3.127
    """
    future, known, years = _split(
        value_date, fixing_dates, average_so_far, MOST_TERMS // 2, "fixing_dates"
    )
    legs = np.repeat([0, 1], future.size)
    average = Average(
        legs,
        np.tile(future - value_date, 2) / DAYS_IN_YEAR,
        np.array([W1, W2])[legs] / fixing_dates.size,
        known,
    )
    market = np.array([[F1, F2]]), np.array([V1, V2]), np.array([[1, C12], [C12, 1]])
    return math.exp(-Rf * years) * average.option(call_put, K, *market).item()


def _apo_days(first_fixing: float, last_fixing: float, holidays: Array | None) -> Array:
    days = business_days(first_fixing, last_fixing, np.empty(0) if holidays is None else holidays)
    require(
        days.size > 0,
        lambda: (
            f"first_fixing is {show_date(first_fixing)} and last_fixing is "
            f"{show_date(last_fixing)}; there must be a business day from one to the other."
        ),
    )
    return days


def _apo_steps(first_fixing: Values, last_fixing: Values) -> Values:
    return steps_of_sum(np.clip((last_fixing - first_fixing) * 5 // 7, 1, MOST_TERMS))


@worksheet_function(vanilla.CATEGORY, work=_apo_steps, per_row=True)
def APO(
    value_date: ValueDate,
    first_fixing: Annotated[Values, Date("First day of the average.")],
    last_fixing: Annotated[Values, Date(
        f"Last day of the average. Up to {MOST_TERMS:,} business days may be still to come."
    )],
    call_put: CallPut, X: Strike,
    expiries: Annotated[Array, Vector("Last trading day of each contract, in order.", Date(""))],
    forwards: Annotated[Array, Vector("Price of each contract.", price(""))],
    vols: Annotated[Array, Vector("Black vol of each contract, or one for all.", vol(""))],
    r: Rate, average_so_far: AverageSoFar = None,
    correlation: Annotated[Values, Number("Correlation between any two contracts.", -1, 1)] = 1,
    holidays: Annotated[Any, Vector("Days with no fixing.", Date(""), may_be_empty=True)] = None,
) -> float:  # fmt: skip
    """Price of an average-price option. Each business day fixes on the nearest contract, which
    serves through its expiry day. It pays at the last fixing.

    >>> curve = ["2027-03-22", "2027-04-20"], [72.0, 71.6], [0.35, 0.34]
    >>> round(APO("2026-12-21", "2027-03-01", "2027-03-31", "call", 72, *curve, 0.04), 4)
    4.5234
    """
    days = _apo_days(first_fixing, last_fixing, holidays)
    future, known, years = _split(value_date, days, average_so_far, MOST_TERMS, "the fixings")
    one_for_each("forwards", forwards, "expiries", expiries.size)
    vols = one_for_each("vols", vols, "expiries", expiries.size, or_one=True)
    late = np.flatnonzero(np.diff(np.floor(expiries)) <= 0)
    require(
        not late.size,
        lambda: (
            f"expiries (entry {late[0] + 2}) is {show_date(expiries[late[0] + 1])}; "
            "it must be after the one before."
        ),
    )
    used, legs = np.unique(serving_contracts(future, expiries), return_inverse=True)
    require(
        expiries.size not in used,
        lambda: (
            f"expiries ends on {show_date(expiries[-1])}; "
            f"it must reach the last fixing, {show_date(days[-1])}."
        ),
    )
    matrix = correlation_matrix("correlation", np.full((1, 1), correlation), max(used.size, 1))
    weights = np.full(future.size, 1 / days.size)
    average = Average(legs, (future - value_date) / DAYS_IN_YEAR, weights, known)
    value = average.option(call_put, X, forwards[None, used], vols[used], matrix)
    return math.exp(-r * years) * value.item()


def _days_to_next(given: Arguments) -> float:
    days = given.get("fixing_dates")
    if days is None:
        days = _apo_days(given["first_fixing"], given["last_fixing"], given["holidays"])
    future = _to_come(given["value_date"], days)
    return float(future.min() - given["value_date"]) if future.size else 0.0


describe("SOPT_ASIAN", "APO", time=calendar(_days_to_next), noise=SUM_NOISE)
describe("APO", prices="forwards", vols="vols", correlation="correlation")
