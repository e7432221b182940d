"""Greeks against prices, and baskets, averages and American spreads against QuantLib.

For the basket, QuantLib's engine has the least effort that reaches 1e-6 of scale. On the others it
is stopped short of our stated accuracy, which would take it far longer still.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import QuantLib as ql

from benchmarks.spreads import TODAY, desk_mix, first_rows, scale_of
from benchmarks.timing import Result, race
from spreadopt_xl import APO, GREEKS, SOPT, SOPT_AMERICAN, SOPT_ASIAN, SOPT_BASKET
from spreadopt_xl.commands.risk import read_desk
from spreadopt_xl.desk.value_at_risk import contracts_in, revalue, simulate
from spreadopt_xl.sheets.shipped import shipped_path

RATE = 0.04
FIXINGS = TODAY + 90 + np.array([n for n in range(31) if (TODAY + 90 + n) % 7 > 1])


def process(forward: float, vol: float, rate: float = RATE) -> ql.BlackProcess:
    today, days = ql.Date(TODAY), ql.Actual365Fixed()
    return ql.BlackProcess(
        ql.QuoteHandle(ql.SimpleQuote(forward)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, days)),
    )


def quantlib_basket(effort, expiry, forwards, weights, strike, vols, matrix) -> float:
    payoff = ql.AverageBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, strike), list(weights))
    option = ql.BasketOption(payoff, ql.EuropeanExercise(ql.Date(int(expiry))))
    legs = list(map(process, forwards, vols))
    option.setPricingEngine(ql.ChoiBasketEngine(legs, ql.Matrix(matrix.tolist()), effort))
    return option.NPV()


def quantlib_average_spread(effort: float, strike: float) -> float:
    """It has no such product, so each fixing of each leg is a leg of a basket."""
    years = (FIXINGS - TODAY) / 365
    rates = np.outer([0.33, 0.35], [0.33, 0.35]) * [[1, 0.85], [0.85, 1]]
    covariance = np.kron(rates, np.minimum.outer(years, years)) / years[-1]
    vols, count = np.sqrt(covariance.diagonal()), FIXINGS.size
    legs = np.repeat([2.4, 72], count), np.repeat([42, -1], count) / count
    matrix = covariance / np.outer(vols, vols)
    return quantlib_basket(effort, FIXINGS[-1], *legs, strike, vols, matrix)


def quantlib_average(effort: float, strike: float) -> float:
    dates = [ql.Date(int(each)) for each in FIXINGS]
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, dates, payoff, ql.EuropeanExercise(dates[-1])
    )
    option.setPricingEngine(ql.ChoiAsianEngine(process(72, 0.35), effort))
    return option.NPV()


def quantlib_american(nodes, value_date, expiry, F1, W1, F2, W2, K, V1, V2, C12, Rf) -> float:
    payoff = ql.SpreadBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, K))
    option = ql.BasketOption(payoff, ql.AmericanExercise(ql.Date(TODAY), ql.Date(int(expiry))))
    legs = process(W1 * F1, V1, Rf), process(-W2 * F2, V2, Rf)
    option.setPricingEngine(ql.Fd2dBlackScholesVanillaEngine(*legs, C12, nodes, nodes, nodes // 2))
    return option.NPV()


def cracks(count: int) -> list[tuple]:
    """3:2:1 cracks of a month to two years."""
    draw = np.random.default_rng(1).uniform
    return [
        (
            TODAY + int(draw(30, 730)), [2.2, 2.4, 72.0], [28.0, 14.0, -1.0], draw(10, 35),
            draw(0.25, 0.55, 3).tolist(), np.eye(3) + (1 - np.eye(3)) * draw(0.7, 0.95),
        )
        for _ in range(count)
    ]  # fmt: skip


def against_quantlib() -> Iterator[Result]:
    ql.Settings.instance().evaluationDate = ql.Date(TODAY)
    rows = cracks(50)
    yield race(
        "SOPT_BASKET, 3:2:1 cracks", lambda: [SOPT_BASKET(TODAY, *row, RATE) for row in rows],
        "QuantLib Choi", lambda: [quantlib_basket(4, *row) for row in rows], 1, 190,
    )  # fmt: skip
    strikes, curve = [62, 67, 72, 77, 82], (FIXINGS[-1], 72, 0.35, RATE)
    yield race(
        "APO, a month of fixings", partial(APO, TODAY, *FIXINGS[[0, -1]], "c", strikes, *curve),
        "QuantLib Choi, less accurate", lambda: [quantlib_average(20, k) for k in strikes],
        1, 144, rounds=5,
    )  # fmt: skip
    terms = TODAY, FIXINGS, 2.4, 42, 72, -1, [24, 29, 34], 0.33, 0.35, 0.85, RATE
    yield race(
        "SOPT_ASIAN, a month of fixings", partial(SOPT_ASIAN, *terms),
        "QuantLib Choi, less accurate",
        lambda: [quantlib_average_spread(5, k) for k in terms[6]], 1, 200, rounds=3,
    )  # fmt: skip
    market = desk_mix(8)
    yield race(
        "SOPT_AMERICAN", partial(SOPT_AMERICAN, **market), "QuantLib 2-D grid, less accurate",
        lambda: [quantlib_american(100, *row) for row in first_rows(market, 8)],
        1, scale_of(market), rounds=1,
    )  # fmt: skip


def scaling() -> Result:
    """Time for each trade, on the sample book repeated. A ratio of 1 is linear."""
    market, lines, _ = read_desk(shipped_path("desk"))
    positions = [line.position for line in lines if line.position]
    scenarios = simulate(market, contracts_in(positions), 1000, 1, 1)

    def book(copies: int) -> np.ndarray:
        profit = revalue(positions * copies, scenarios)[0] / copies
        return np.full(copies * len(positions), profit)

    name, peer = "Risk, 420 trades by 1,000 scenarios", "A tenth of the trades"
    return race(name, partial(book, 30), peer, partial(book, 3), 0.8, 1e6, rounds=3)


def run() -> Iterator[Result]:
    market = desk_mix(200_000)
    greeks = race(
        "GREEKS, all ten of SOPT", lambda: GREEKS("SOPT", "all", **market)["rho"],
        "One SOPT price", partial(SOPT, **market), 1 / 3, rounds=5,
    )  # fmt: skip
    yield replace(greeks, difference=0.0)
    yield from against_quantlib()
    yield scaling()
