"""Histories from the thesis's own difference equations, and its filter as its text gives it."""

import numpy as np


def reverting_prices(days, a, u, sig, f=0.0, k=0.0, y=0.0, seed=1):
    """Eq. 3.13, a day at a time."""
    draw, step = np.random.default_rng(seed), 1 / 252
    moves = sig * step**0.5 * draw.standard_normal(days)
    moves += (k + y * draw.standard_normal(days)) * (draw.random(days) < f * step)
    logs = [u]
    for move in moves.tolist():
        logs.append(logs[-1] + (a * (u - logs[-1]) - sig**2 / 2) * step + move)
    return np.exp(logs)


def recursive_filter(returns, threshold=3):
    """Which returns are jumps, and the passes taken."""
    jumps, passes = np.zeros(returns.size, bool), 1
    while (found := np.abs(returns) > threshold * returns[~jumps].std(ddof=1)).sum() > jumps.sum():
        jumps, passes = found, passes + 1
    return jumps, passes


def factor_covariance(sigmas, alphas, maturities):
    loadings = np.array(sigmas) * np.exp(-np.outer(maturities, alphas))
    return loadings @ loadings.T


def constant_maturity_curves(days, sigmas, alphas, maturities, seed=1):
    """Eq. 4.6."""
    loadings = np.array(sigmas) * np.exp(-np.outer(maturities, alphas)) / 252**0.5
    shocks = np.random.default_rng(seed).standard_normal((days, len(sigmas)))
    return 60 * np.exp(np.cumsum(shocks @ loadings.T, axis=0))
