"""One-step forecasts of the three spot models of Gkinis (2003), section 3.6."""

import math

import numpy as np

from spreadopt_xl.estimation.jumps import Jumps
from spreadopt_xl.estimation.regression import Line
from spreadopt_xl.numerics.rows import Array, Values

MODELS = ("lognormal", "jdom", "mrjdom")
SCORES = ("mean_error", "error_sd", "rmse", "log_score")


def _log_density(surprises: Array, deviation: float) -> Array:
    return -0.5 * (surprises / deviation) ** 2 - math.log(deviation * math.sqrt(2.0 * math.pi))


def _scores(returns: Array, drift: Values, deviation: float, jumps: Jumps | None) -> list[float]:
    """A step is `drift` plus a normal shock and, as in eqs. 3.10 and 3.13, at most one jump."""
    growth, density = drift + 0.5 * deviation**2, _log_density(returns - drift, deviation)
    if jumps and jumps.frequency:
        chance = float(jumps.marks.mean())
        growth = growth + math.log1p(chance * math.expm1(jumps.mean + 0.5 * jumps.deviation**2))
        jumped = _log_density(returns - drift - jumps.mean, math.hypot(deviation, jumps.deviation))
        density = np.logaddexp(math.log1p(-chance) + density, math.log(chance) + jumped)
    errors = np.expm1(growth - returns)
    return [errors.mean(), errors.std(ddof=1), math.sqrt(np.mean(errors**2)), density.mean()]


def backtest(
    logs: Array, jumps: Jumps, line: Line, rate: float, periods_per_year: float
) -> dict[str, float]:
    """`line` is the reversion fitted without the jumps. Errors are forecast / price - 1."""
    returns, step = np.diff(logs), 1.0 / periods_per_year
    whole, calm = float(returns.std(ddof=1)), jumps.vol * math.sqrt(step)
    jump_drift = (rate - jumps.frequency * jumps.mean) * step - 0.5 * calm**2
    rows = (
        _scores(returns, rate * step - 0.5 * whole**2, whole, None),
        _scores(returns, jump_drift, calm, jumps),
        _scores(returns, line.intercept + line.slope * logs[:-1], line.deviation, jumps),
    )
    return {
        f"{model}_{name}": score
        for model, row in zip(MODELS, rows, strict=True)
        for name, score in zip(SCORES, row, strict=True)
    }
