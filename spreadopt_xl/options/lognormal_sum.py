"""Options on any weighted sum of lognormal prices: baskets and averages.

After Choi (2018), the shocks are turned so that the first carries nearly all of the sum's risk.
That one integrates in closed form, and a sparse grid covers the rest.
"""

import math
from collections.abc import Iterator

import numpy as np

from spreadopt_xl.errors import InputError
from spreadopt_xl.numerics.rows import Array, Values
from spreadopt_xl.numerics.sparse_grid import MOST_SHOCKS, normal_rules
from spreadopt_xl.options.sparse_sum import integrate
from spreadopt_xl.options.spread.exact import exact

MOST_TERMS = MOST_SHOCKS
_LARGEST_DEVIATION = 4.0
# Estimated errors, as shares of scale: what is aimed at, what ends the search, and what is refused.
_AIM, _GOOD, _ACCURACY = 5e-9, 1e-8, 1e-6
# Where roots merge, a grid's error can be three times its estimate.
_ENOUGH_ON_GRID = _ACCURACY / 3
_REACH = 6.5
_SCRAMBLES = 8
_MOST_OBLIQUE = 0.3  # a cosine
_NEGLIGIBLE_VARIANCE = 1e-15
# Budgets, in nanoseconds on a nominal machine. They are counted, never timed.
_QUICK, _THOROUGH, _LAST_RESORT = 5e6, 1e9, 1e10
# The last resort is not worth its time for an estimated error above this.
_WITHIN_REACH = 2e-5


def _one_root_direction(root: Array, amounts: Array) -> Array:
    """Of the directions along which no term falls, the nearest to the steepest."""
    from scipy.optimize import nnls

    steepest, normals = root.T @ amounts, (root * np.sign(amounts)[:, None]).T
    direction: Array = steepest + normals @ nnls(normals, -steepest, maxiter=30 * len(amounts))[0]
    return direction


def _uncoupled(loadings: Array, amounts: Array, slopes: Array) -> Array:
    """Shocks for terms of both signs, where two that do nothing alone could matter together.

    The grid would miss that pair. So the first shock here carries all change in the sum's slope,
    and is tried with every other; the rest lie on the axes of the sum's curvature.
    """
    steepening = loadings @ (amounts * slopes)
    loadings = np.linalg.qr(steepening[:, None], "complete")[0].T @ loadings
    rest = loadings[1:]
    rest = np.linalg.eigh((rest * amounts) @ rest.T)[1].T @ rest
    return np.vstack([loadings[:1], rest[np.argsort(-(rest * rest) @ abs(amounts))]])


class _Turned:
    """The shocks, turned so that the closed form runs along `direction`."""

    def __init__(self, guide: Array, root: Array, direction: Array) -> None:
        length = math.sqrt(direction @ direction)
        # A perfectly hedged sum has no steepest direction. The last shock is the strongest.
        unit = direction / length if length > 1e-12 else np.eye(direction.size)[-1]
        slopes = root @ unit
        rest = root - slopes[:, None] * unit
        variances, turn = np.linalg.eigh((rest.T * abs(guide)) @ rest)
        self._loadings = turn.T[variances > _NEGLIGIBLE_VARIANCE][::-1] @ rest.T
        if len(self._loadings) > 2 and guide[:-1].min() < 0.0 < guide[:-1].max():
            self._loadings = _uncoupled(self._loadings, guide, slopes)
        least, most = min(slopes.tolist()), max(slopes.tolist())
        steep, one_root = max(most, -least), min((slopes * guide).tolist()) > -1e-12
        spacing = 1.0 / (max(3.0 * steep, 1.0) if one_root else 6.0 + 30.0 * steep)
        points = int((most - least + 2 * _REACH) / spacing) + 2
        self._scan = slopes, least - _REACH, spacing, points
        self._cost = guide.size * (80 + 2 * points) + 5 * points + 300

    def on_grid(self, terms: Array, budget: float) -> Array:
        """Each row's value and estimated error."""
        # The strongest shocks may matter only in their tails, beyond the coarsest rules.
        floors = np.zeros(len(self._loadings), np.intp)
        floors[:3] = [min(3 + 6 * max(map(abs, each)), 10) for each in self._loadings[:3].tolist()]
        groups = int(budget / self._cost) + 1
        return integrate(terms, *self._scan, self._loadings, floors, normal_rules(), _AIM, groups)

    def on_sobol_points(self, terms: Array) -> tuple[float, float]:
        """One row's value and error. Slower than the grid, but less put out by merging roots."""
        from scipy.special import ndtri
        from scipy.stats import qmc

        loadings, means, hedges = self._loadings, [], None
        power = int(math.log2(2 * _THOROUGH / _SCRAMBLES / (self._cost + 2000)))
        no_shocks = loadings[:0], np.empty(0, np.intp), normal_rules(), _AIM, 1
        for scramble in range(_SCRAMBLES):
            points = qmc.Sobol(len(loadings), seed=scramble, bits=52).random_base2(power)
            given = terms * np.exp(ndtri(points) @ loadings - 0.5 * (loadings**2).sum(axis=0))
            values = integrate(given, *self._scan, *no_shocks)[0]
            if hedges is None:
                hedges = np.linalg.lstsq(given - given.mean(axis=0), values, rcond=1e-8)[0]
            means.append(np.mean(values - (given - terms) @ hedges))
        return float(np.mean(means)), float(3 * np.std(means, ddof=1) / math.sqrt(_SCRAMBLES))


def _attempts(root: Array, guide: Array) -> Iterator[tuple[Array, float]]:
    """Directions to try, each with its budget.

    Along the steepest the sum may turn back, and where its roots merge the grid converges slowly.
    A direction with one root has no such place, but is of use only if it is not too oblique.
    """
    steepest = root.T @ guide
    if min(((root @ steepest) * guide).tolist()) < 0:
        yield steepest, _QUICK
        direction = _one_root_direction(root, guide)
        if np.linalg.norm(direction) > _MOST_OBLIQUE * np.linalg.norm(steepest):
            yield direction, _THOROUGH
    yield steepest, _THOROUGH


def _better(one: Array, other: Array) -> Array:
    """By row, the value with the smaller error. Two that agree vouch for its estimate."""
    value, error = np.where(other[1] < one[1], other, one)
    vouched = (error <= _ACCURACY) & (abs(one[0] - other[0]) <= _ENOUGH_ON_GRID)
    return np.array([value, np.where(vouched, np.minimum(error, _ENOUGH_ON_GRID), error)])


def _calls(terms: Array, covariance: Array) -> Array:
    """The last term is constant. The first row chooses the directions for all."""
    deviation = math.sqrt(covariance.diagonal().max())
    if deviation > _LARGEST_DEVIATION:
        raise InputError(
            f"A vol times the root of its years to run is {deviation:.4g}; with three or more "
            f"legs or fixings it must be at most {_LARGEST_DEVIATION:g}."
        )
    variances, axes = np.linalg.eigh(covariance)
    root = np.zeros((len(axes) + 1, len(axes)))
    root[:-1] = axes * np.sqrt(np.maximum(variances, 0.0))
    best, rows, enough = np.full((2, len(terms)), np.inf), np.arange(len(terms)), _GOOD
    for direction, budget in _attempts(root, terms[0]):
        turned = _Turned(terms[0], root, direction)
        tried = turned.on_grid(terms[rows], budget)
        if len(rows) == len(terms) and tried[1].max() <= enough:
            return tried[0]
        best[:, rows] = _better(best[:, rows], tried)
        rows, enough = np.flatnonzero(best[1] > enough), _ENOUGH_ON_GRID
        if not rows.size:
            break
    for row in np.flatnonzero(best[1] > _ENOUGH_ON_GRID):
        if best[1, row] < _WITHIN_REACH:
            best[:, [row]] = _better(best[:, [row]], turned.on_grid(terms[[row]], _LAST_RESORT))
        if not best[1, row] <= _ENOUGH_ON_GRID:
            best[:, row] = turned.on_sobol_points(terms[row])
        if not best[1, row] <= _ACCURACY:
            raise InputError(
                f"The price cannot be found to {_ACCURACY:g} of its scale with these vols and "
                f"correlations over {len(axes)} legs or fixings; use fewer, or lower vols."
            )
    return best[0]


def option_on_sum(side: float, amounts: Array, strike: Values, covariance: Array) -> Array:
    """Undiscounted, for each row of `amounts`: the terms' means, whose logs have `covariance`."""
    moves = (covariance.diagonal() > 0) & amounts.any(axis=0)
    if not moves.all():
        strike = strike - amounts[:, ~moves].sum(axis=1)
        amounts, covariance = amounts[:, moves], covariance[moves][:, moves]
    rows, count = amounts.shape
    if count < 3:
        weights, vols = np.zeros((2, rows)), np.zeros(2)
        weights[:count], vols[:count] = amounts.T, np.sqrt(covariance.diagonal())
        correlation = np.clip(covariance[0, 1] / vols[0] / vols[1], -1, 1) if count == 2 else 0.0
        return exact(side, 1.0, 1.0, weights[0], 1.0, weights[1], strike, *vols, correlation, 0.0)
    terms = np.empty((rows, count + 1))
    terms[:, :-1], terms[:, -1] = amounts, -strike
    scale, mean = abs(terms).sum(axis=1), terms.sum(axis=1)
    time_value = scale * _calls(terms / scale[:, None], covariance) - np.maximum(mean, 0.0)
    return np.maximum(time_value, 0.0) + np.maximum(side * mean, 0.0)
