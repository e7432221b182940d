"""Made-up market data for the fits of the spot and spread models."""

import numpy as np

from tests.oracles.papers import response, root_of


def curve_history(model, days, contracts=12, noise=0.0, real=None):
    """Spots, maturities and forwards. The contracts are three years deep and roll monthly."""
    random, moving = np.random.default_rng(1), model | (real or {})
    shocks = root_of([[1, model["rho"]], [model["rho"], 1]]) @ random.normal(size=(2, days))
    states = [(model["X0"], model["Y0"])]
    for one, other in shocks.T[1:] / 252**0.5:
        x, y = states[-1]
        x += moving["beta"] * (y - x) / 252 + model["sigma_x"] * one
        y += moving["alpha"] * (moving["phi"] - y) / 252 + model["sigma_y"] * other
        states.append((x, y))
    ahead = 21 - np.arange(days)[:, None] % 21 + 21 * (36 // contracts) * np.arange(contracts)
    loads = np.array([response(model["beta"], model["alpha"], n / 252) for n in range(758)])
    # The variance to each day ahead is the sum of those of the single days before it.
    variances = np.cumsum([0, *_daily_variances(model, loads)])
    means = np.einsum("dcf,df->dc", loads[ahead], np.array(states) - model["phi"]) + model["phi"]
    logs = means + variances[ahead] / 2 + noise * random.normal(size=ahead.shape)
    return np.exp(np.array(states)[:, 0]), ahead / 252, np.exp(logs)


def _daily_variances(model, loads):
    nodes, weights = np.polynomial.legendre.leggauss(4)
    total = 0
    for node, weight in zip((nodes + 1) / 504, weights / 504, strict=True):
        within = [
            response(model["beta"], model["alpha"], node),
            [0, np.exp(-model["alpha"] * node)],
        ]
        x, y = (loads @ within * [model["sigma_x"], model["sigma_y"]]).T
        total += weight * (x * x + 2 * model["rho"] * x * y + y * y)
    return total


def crack_quotes(count):
    """call_put, F, X, T, T_future and r."""
    random = np.random.default_rng(1)
    futures, years = random.uniform(9, 20, count), random.integers(5, 365, count) / 365
    strikes = np.round(futures + random.uniform(-5, 5, count))
    return random.choice([1.0, -1.0], count), futures, strikes, years, years + 1 / 365, 0.01
