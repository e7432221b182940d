"""Spread options with early exercise, or with more than two legs."""

import math
from typing import Annotated

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError, require
from spreadopt_xl.functions.arguments import (
    CallPut,
    Expiry,
    Rate,
    ValueDate,
    price,
    vol,
    years_between,
)
from spreadopt_xl.functions.core.declaration import worksheet_function
from spreadopt_xl.functions.core.kinds import Number
from spreadopt_xl.functions.core.pricers import (
    Arguments,
    EarlyExercise,
    Input,
    describe,
    part,
    priced_by,
)
from spreadopt_xl.functions.core.ranges import Matrix, Vector
from spreadopt_xl.functions.core.values import show
from spreadopt_xl.functions.spread import (
    CATEGORY,
    Correlation,
    Forward1,
    Forward2,
    SpreadStrike,
    Vol1,
    Vol2,
    Weight1,
    Weight2,
)
from spreadopt_xl.numerics.rows import Array, Values, plain
from spreadopt_xl.options.lognormal_sum import option_on_sum
from spreadopt_xl.options.spread.american import STAGES, exercise_premium, lattice_steps
from spreadopt_xl.options.spread.exact import exact

MOST_LEGS = 100
_LARGEST_DEVIATION, _MOST_INTEREST = 6.0, 4.0
# What rounding can do to a correlation matrix that was worked out in cells.
_ROUNDING = 1e-9
SUM_NOISE = 1e-9


def steps_of_sum(terms: int) -> int:
    return 20_000 * terms + terms**3 // 4


def one_for_each(name: str, values: Array, other: str, count: int, or_one: bool = False) -> Array:
    if or_one and values.size == 1:
        return np.repeat(values, count)
    if values.size != count:
        raise InputError(
            f"{name} has {values.size} entries; it must have one for each of the {count} {other}"
            + (", or one for all." if or_one else "."),
            WRONG_KIND,
        )
    return values


def correlation_matrix(name: str, given: Array, legs: int) -> Array:
    """One number stands for every pair."""
    matrix = given + (1 - given) * np.eye(legs) if given.size == 1 else given
    if matrix.shape != (legs, legs):
        raise InputError(
            f"{name} is {given.shape[0]} by {given.shape[1]}; "
            f"it must be {legs} by {legs}, or one number for every pair.",
            WRONG_KIND,
        )
    wanted = matrix.T.copy()
    wanted.flat[:: legs + 1] = 1.0
    if abs(matrix - wanted).max() > _ROUNDING:
        row, column = np.argwhere(abs(matrix - wanted) > _ROUNDING)[0]
        raise InputError(
            f"{name} (row {row + 1}, column {column + 1}) is {show(matrix[row, column])}; it must "
            f"be {show(wanted[row, column])}, for a symmetric matrix with ones on its diagonal."
        )
    if (least := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
        raise InputError(
            f"{name} cannot hold for {legs} prices at once: the matrix has the eigenvalue "
            f"{least:.3g}, and none may be negative."
        )
    return matrix


def _lattice_work(value_date: Values, expiry: Values, V1: Values, V2: Values, Rf: Values) -> Values:
    steps = lattice_steps((expiry - value_date) / 365, V1, V2, Rf)
    return 100 * STAGES * np.minimum(steps, 600) ** 2


@worksheet_function(CATEGORY, work=_lattice_work)
def SOPT_AMERICAN(
    value_date: ValueDate, expiry: Expiry,
    F1: Forward1, W1: Weight1, F2: Forward2, W2: Weight2, K: SpreadStrike,
    V1: Vol1, V2: Vol2, C12: Correlation, Rf: Rate, call_put: CallPut = "call",
) -> Values:  # fmt: skip
    """Price of a spread option that may be exercised at any time, for W1*F1 + W2*F2 - K.

    >>> round(SOPT_AMERICAN(46377, 46742, 103.05, -1, 112.22, 1, 5, 0.15, 0.10, 0.3, 0.05), 2)
    8.48
    """
    years = years_between(value_date, expiry)
    require(
        (np.maximum(V1, V2) * np.sqrt(years) <= _LARGEST_DEVIATION) | (Rf <= 0),
        lambda: (
            f"V1 is {show(V1)} and V2 is {show(V2)} over {years:.4g} years; "
            f"each times the root of the years must be at most {_LARGEST_DEVIATION:g}."
        ),
    )
    require(
        Rf * years <= _MOST_INTEREST,
        lambda: (
            f"Rf is {show(Rf)} over {years:.4g} years; "
            f"times the years it must be at most {_MOST_INTEREST:g}."
        ),
    )
    spread = call_put, years, F1, W1, F2, W2, K, V1, V2, C12, Rf
    held = exact(*spread) + exercise_premium(*spread, plain(lattice_steps(years, V1, V2, Rf)))
    return plain(np.maximum(held, call_put * (W1 * F1 + W2 * F2 - K)))


@worksheet_function(CATEGORY, work=lambda forwards: steps_of_sum(forwards.size), per_row=True)
def SOPT_BASKET(
    value_date: ValueDate, expiry: Expiry,
    forwards: Annotated[Array, Vector(f"Each leg's forward, up to {MOST_LEGS}.", price(""))],
    weights: Annotated[Array, Vector("Weight of each; negative if short.", Number(""))],
    K: Annotated[Values, Number("Strike on the weighted sum, of any sign.")],
    vols: Annotated[Array, Vector("Each leg's vol, or one for all.", vol(""))],
    correlations: Annotated[Array, Matrix(
        "The legs' correlation matrix, or one number for every pair.",
        Number("", -1 - _ROUNDING, 1 + _ROUNDING),
    )],
    Rf: Rate, call_put: CallPut = "call",
) -> float:  # fmt: skip
    """Price of a European option on a weighted sum of any number of forwards.

    A 3:2:1 crack, for each barrel of crude, with the products in dollars a gallon:

    >>> legs = [2.2, 2.4, 72], [28, 14, -1]
    >>> round(SOPT_BASKET(46377, 46559, *legs, 22, [0.36, 0.33, 0.35], 0.85, 0.04), 4)
    4.8796
    """
    years, legs = years_between(value_date, expiry), forwards.size
    require(legs <= MOST_LEGS, lambda: f"forwards has {legs:,} legs; the limit is {MOST_LEGS}.")
    amounts = forwards * one_for_each("weights", weights, "forwards", legs)
    vols = one_for_each("vols", vols, "forwards", legs, or_one=True)
    covariance = correlation_matrix("correlations", correlations, legs) * vols * vols[:, None]
    value = option_on_sum(call_put, amounts[None], K, covariance * years)
    return math.exp(-Rf * years) * value.item()


def _in_full(given: Arguments) -> Arguments:
    legs = given["forwards"].size
    require(legs <= MOST_LEGS, lambda: f"forwards has {legs:,} legs; the limit is {MOST_LEGS}.")
    return {
        "vols": one_for_each("vols", given["vols"], "forwards", legs, or_one=True),
        "correlations": correlation_matrix("correlations", given["correlations"], legs),
    }


def _each_leg(name: str, given: Arguments) -> list[Input]:
    return [part(name, slice(leg, leg + 1), low=0.0) for leg in range(given["forwards"].size)]


def _all_pairs(given: Arguments, amount: float) -> Arguments:
    matrix = given["correlations"]
    return {"correlations": matrix + amount * (1 - np.eye(len(matrix)))}


def _width_of_spread(given: Arguments) -> Values:
    one, two = given["W1"] * given["F1"], given["W2"] * given["F2"]
    moves = one * given["V1"], two * given["V2"]
    together = moves[0] + given["C12"] * moves[1]
    vol = np.hypot(together, moves[1] * np.sqrt(1 - given["C12"] ** 2))
    years = (given["expiry"] - given["value_date"]) / 365
    return vol * np.sqrt(abs(years)) / np.maximum(np.maximum(abs(one), abs(two)), 1e-300)


def _payoff_of_spread(given: Arguments) -> Values:
    return given["call_put"] * (given["W1"] * given["F1"] + given["W2"] * given["F2"] - given["K"])


describe(
    "SOPT_AMERICAN",
    value=lambda given: priced_by("SOPT", **given),
    early_exercise=EarlyExercise(
        lambda given: (priced_by("SOPT_AMERICAN", **given), priced_by("SOPT", **given)),
        _payoff_of_spread,
        _width_of_spread,
        noise=6e-6,
    ),
    work=_lattice_work,
)
describe(
    "SOPT_BASKET",
    prepare=_in_full,
    prices=lambda given: _each_leg("forwards", given),
    vols=lambda given: _each_leg("vols", given),
    correlation=Input(lambda _: 1.0, _all_pairs),
    noise=SUM_NOISE,
)
