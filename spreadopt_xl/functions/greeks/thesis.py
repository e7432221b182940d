"""The Greeks of the functions under the thesis's names, where the defaults will not do."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from spreadopt_xl.errors import require
from spreadopt_xl.functions.asian import TODAY
from spreadopt_xl.functions.baskets import SUM_NOISE, steps_of_sum
from spreadopt_xl.functions.core.pricers import (
    Arguments,
    EarlyExercise,
    Input,
    argument,
    clock,
    describe,
    not_pricers,
    priced_by,
)
from spreadopt_xl.functions.greeks.paths import SPOT_BY_BARRIER, mean_after
from spreadopt_xl.numerics.rows import Values, plain
from spreadopt_xl.options.averages import Average
from spreadopt_xl.options.lognormal_sum import MOST_TERMS

# What is left of a tree's sawtooth once its European price is taken off.
_TREE_NOISE = 2e-5
# A coarser tree's sawtooth would swamp its gamma.
_FEWEST_STEPS = 1000


def _spot_by_extreme(sign: float) -> Input:
    """The spot may not pass the extreme that the payoff follows: for `sign` 1, a call's highest."""

    def room(given: Arguments) -> tuple[Values, Values]:
        highest, spot = sign * given["flag"] > 0, given["S"]
        return (
            np.where(highest, spot, spot - given["SMin"]),
            np.where(highest, given["SMax"] - spot, np.inf),
        )

    return replace(argument("S"), room=room)


def _averaged(given: Arguments) -> Values:
    """Years of the average that are past; negative before it starts."""
    return given["T"] - given["T2"] - given.get("tau", 0.0)


def _years_to_next(given: Arguments) -> Values:
    return np.where(_averaged(given) < -TODAY, -_averaged(given), given["T2"])


def _averaging_clock(geometric: bool) -> Input:
    def age(given: Arguments, years: Values) -> Arguments:
        mean = mean_after(given["SA"], _averaged(given), given["S"], years, geometric)
        return {"T2": given["T2"] - years, "SA": mean}

    return clock(_years_to_next, age)


def _on_tree(name: str, given: Arguments) -> tuple[Values, Values]:
    if given["AmeEur"] == "e":
        return 0.0, 0.0
    given = given | {"n": plain(np.maximum(given["n"], _FEWEST_STEPS))}
    return priced_by(name, **given), priced_by(name, **given | {"AmeEur": "e"})


def _average_spread(
    side: float, S1: float, S2: float, strike: float, T: float, r: float, b1: float, b2: float,
    v1: float, v2: float, rho: float, fixings: float, elapsed: float,
) -> float:  # fmt: skip
    require(
        2 * fixings <= MOST_TERMS,
        lambda: f"nSteps is {fixings:,.0f}; for Greeks it must be at most {MOST_TERMS // 2}.",
    )
    legs = np.repeat([0, 1], int(fixings))
    times = np.tile(T * np.arange(1, fixings + 1) / fixings - elapsed, 2)
    weights = np.array([1, -1])[legs] * np.exp(np.array([b1, b2])[legs] * times) / fixings
    require(abs(weights).max() < 1e100, lambda: "b1 or b2 is too large for this T.")
    market = np.array([[S1, S2]]), np.array([v1, v2]), np.array([[1, rho], [rho, 1]])
    value = Average(legs, times, weights, 0.0).option(side, strike, *market)
    return math.exp(-r * (T - elapsed)) * value.item()


def _average_spread_rows(given: Arguments) -> Values:
    terms = list(given.values())[:12]
    with np.errstate(all="ignore"):
        return plain(np.vectorize(_average_spread, [float])(*terms, given.get("elapsed", 0.0)))


not_pricers("GDelta", "BSDOne2", "BSDTwo2", "BSDOne3", "BSDTwo3")
describe("BSOptionValue2", vols="sigma+sigma2")
describe("BSOptionValue3", vols="sigma+sigma2+sigma3")
describe("StandardBarrier", prices=[SPOT_BY_BARRIER])
describe("FixedStrikeLookback", prices=[_spot_by_extreme(1.0)])
describe("FloatingStrikeLookback", prices=[_spot_by_extreme(-1.0)])
describe("GeometricAverageRateOption", time=_averaging_clock(geometric=True))
describe("TurnbullWakemanAsian", "LevyAsian", time=_averaging_clock(geometric=False))
describe("MonteCarloStandardOption", value=lambda given: priced_by("GBlackScholes", **given))
describe(
    "MonteCarloAsianSpreadOption",
    value=_average_spread_rows,
    time=clock(lambda given: given["T"] / given["nSteps"], lambda _, years: {"elapsed": years}),
    noise=SUM_NOISE,
    work=lambda nSteps: steps_of_sum(np.minimum(2 * nSteps, MOST_TERMS)),
)
for _name in ("CRRBinomial", "TrinomialTree"):
    describe(
        _name,
        value=lambda given: priced_by("GBlackScholes", **given),
        early_exercise=EarlyExercise(
            partial(_on_tree, _name),
            payoff=lambda given: given["flag"] * (given["S"] - given["X"]),
            width=lambda given: given["v"] * np.sqrt(given["T"]),
            noise=_TREE_NOISE,
        ),
        work=lambda n: np.maximum(n, _FEWEST_STEPS) ** 2 / 16,
    )
