"""Barriers, trees and Asians against QuantLib, and the jump simulations against NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import QuantLib as ql

from benchmarks.spreads import OPTIONS, QUANTLIB_OPTIONS, TODAY, reprice
from benchmarks.timing import Result, race
from spreadopt_xl import ASIAN, BARRIER, JDOM, MRJDOM, CRRBinomial, TrinomialTree

SPOT = 100.0
PATHS, STEPS, FIXINGS = 10_000, 250, 22
_BARRIERS = {
    "di": ql.Barrier.DownIn, "do": ql.Barrier.DownOut,
    "ui": ql.Barrier.UpIn, "uo": ql.Barrier.UpOut,
}  # fmt: skip


def process(r: float, b: float, v: float) -> ql.BlackScholesMertonProcess:
    today, days = ql.Date(TODAY), ql.Actual365Fixed()
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)),
        *(ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)) for rate in (r - b, r)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), v, days)),
    )


def payoff(side: str, strike: float) -> ql.PlainVanillaPayoff:
    return ql.PlainVanillaPayoff(ql.Option.Call if side == "c" else ql.Option.Put, strike)


def quantlib_barrier(kind, X, H, rebate, T, r, b, v):
    expiry = ql.EuropeanExercise(ql.Date(TODAY + round(365 * T)))
    option = ql.BarrierOption(_BARRIERS[kind[1:]], H, rebate, payoff(kind[0], X), expiry)
    option.setPricingEngine(ql.AnalyticBarrierEngine(process(r, b, v)))
    return option


def barriers() -> Iterator[Result]:
    draw = partial(np.random.default_rng(1).uniform, size=OPTIONS)
    market = np.floor(draw(10, 731)) / 365, draw(0, 0.06), draw(-0.05, 0.05), draw(0.2, 0.7)
    for kind, words, H, rebate in (
        ("cdo", "down-and-out calls", draw(60, 99), 0.0),
        ("cuo", "up-and-out calls with a rebate", draw(101, 160), 3.0),
    ):
        terms = draw(80, 120), H, rebate, *market
        rows = np.column_stack(np.broadcast_arrays(*terms))[:QUANTLIB_OPTIONS].tolist()
        peer = partial(reprice, [quantlib_barrier(kind, *row) for row in rows])
        yield race(
            f"BARRIER, {words}", partial(BARRIER, kind, SPOT, *terms), "QuantLib", peer, 50, SPOT
        )


def trees() -> Iterator[Result]:
    american = ql.AmericanExercise(ql.Date(TODAY), ql.Date(TODAY + 365))
    option = ql.VanillaOption(payoff("p", 105), american)
    option.setPricingEngine(ql.BinomialVanillaEngine(process(0.05, 0, 0.3), "crr", 1000))
    for tree in (CRRBinomial, TrinomialTree):
        ours = partial(tree, "a", "p", SPOT, 105, 1, 0.05, 0, 0.3, 1000)
        name = f"{tree.__name__}, American, 1,000 steps"
        yield race(name, ours, "QuantLib CRR", partial(reprice, [option]), 5, SPOT)


def numpy_scheme(drift, pull, p, Z, r, sig, f, k, y, T):
    """A step at a time on all paths. Sizes are drawn only where there is a jump."""
    rng, step, x = np.random.default_rng(1), T / STEPS, np.full(PATHS, np.log(p))
    for _ in range(STEPS):
        if pull:
            x *= 1 - pull * step
        x += rng.normal(drift * step, sig * np.sqrt(step), PATHS)
        jumped = np.flatnonzero(rng.random(PATHS) < f * step)
        x[jumped] += rng.normal(k, y, jumped.size)
    return np.exp(-r * T) * np.maximum(np.exp(x) - Z, 0).mean()


def jumps() -> Iterator[Result]:
    p, Z, a, u = 24.85, 25.0, 5.87, 3.194
    model = r, sig, f, k, _, _ = 0.018, 0.37, 4.4, -0.02, 0.11, 1.0
    for function, ours, drift, pull in (
        ("JDOM", partial(JDOM, p, Z, "call"), r - f * k, 0),
        ("MRJDOM", partial(MRJDOM, p, Z, "call", a, u), a * u, a),
    ):
        peer = partial(numpy_scheme, drift - sig**2 / 2, pull, p, Z, *model)
        name = f"{function}, 10,000 paths of 250 steps"
        yield race(name, partial(ours, *model, PATHS, STEPS), "NumPy", peer, 3, p)


def asians() -> Iterator[Result]:
    """No engine of QuantLib's comes within 1e-6 of the spot in this time; Choi's comes nearest."""
    dates = [ql.Date(TODAY + day) for day in range(1, FIXINGS + 1)]
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, dates, payoff("c", 102), ql.EuropeanExercise(dates[-1])
    )
    option.setPricingEngine(ql.ChoiAsianEngine(process(0.05, 0, 0.4), 10, 4096))
    ours = partial(ASIAN, "c", SPOT, 102, FIXINGS / 365, 0.05, 0, 0.4, "exact", FIXINGS)
    peer = partial(reprice, [option])
    yield race("ASIAN exact, 22 fixings", ours, "QuantLib Choi, less accurate", peer, 10, SPOT)


def run() -> Iterator[Result]:
    ql.Settings.instance().evaluationDate = ql.Date(TODAY)
    for suite in (barriers, trees, jumps, asians):
        yield from suite()
