"""Fitting independent factors of vol sigma * exp(-alpha * maturity) to a covariance matrix.

The fit is to the vol of each contract and of the spread between each two. A fit to the covariances
themselves would all but ignore the spreads, whose variance is a small difference of large ones.
"""

import itertools

import numpy as np

from spreadopt_xl.numerics.rows import Array

MOST_FITTED_FACTORS = 5
_STARTS = (0.001, 0.01, 0.04, 0.1, 0.2, 0.45, 0.9)  # as shares of the fastest decay
_POLISHED = 3


def _fastest_decay(maturities: Array) -> float:
    """A factor that has faded by the nearest contract could have any vol at delivery."""
    nearest = max(maturities.min(), maturities.max() / 1000, 1e-3)
    return float(np.clip(12.0, 0.5 / nearest, 3.0 / nearest))


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def fit_factors(covariance: Array, maturities: Array, factors: int) -> dict[str, Array | float]:
    """`covariance` is annual, and of two or more contracts."""
    from scipy.optimize import least_squares, nnls

    contracts, unit = maturities.size, covariance.diagonal().max()
    near, far = np.triu_indices(contracts, 1)
    own = covariance.diagonal() / unit
    spreads = np.maximum(own[near] + own[far] - 2.0 * covariance[near, far] / unit, 0.0)
    vols = np.sqrt(np.concatenate([own, spreads]))
    # The contracts together weigh as much as the spreads together.
    weights = np.repeat([contracts, near.size], [contracts, near.size]) ** -0.5
    fastest = _fastest_decay(maturities)

    def unit_variances(speeds: Array) -> Array:
        loadings = np.exp(-np.outer(maturities, speeds * fastest))
        return np.vstack([loadings, loadings[near] - loadings[far]]) ** 2

    def misses(point: Array) -> Array:
        sigmas, speeds = point.reshape(2, -1)
        return np.sqrt(unit_variances(speeds) @ sigmas**2) - vols

    def start_at(speeds: Array) -> Array:
        """For given alphas, the variances are linear in the squared sigmas."""
        scale = weights / (vols + 0.05)
        squares = nnls(unit_variances(speeds) * scale[:, None], vols**2 * scale, maxiter=1000)[0]
        return np.concatenate([np.sqrt(squares) + 0.01, speeds])

    starts = [start_at(np.array(each)) for each in itertools.combinations(_STARTS, factors)]
    starts.sort(key=lambda point: _rms(weights * misses(point)))
    limits = {"bounds": (0, np.repeat([np.inf, 1.0], factors)), "max_nfev": 200}
    fits = [
        least_squares(
            lambda point: weights * misses(point), start, gtol=1e-14, ftol=1e-13, **limits
        )
        for start in starts[:_POLISHED]
    ]
    best = min(fits, key=lambda fit: fit.cost).x
    sigmas, speeds = np.where(best < 1e-8, 0.0, best).reshape(2, -1)
    order, errors = np.argsort(speeds), misses(best) * np.sqrt(unit)
    return {
        "sigmas": sigmas[order] * np.sqrt(unit),
        "alphas": speeds[order] * fastest,
        "vol_error": _rms(errors[:contracts]),
        "spread_vol_error": _rms(errors[contracts:]),
    }
