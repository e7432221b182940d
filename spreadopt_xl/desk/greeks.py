"""A position's Greeks, by contract, in the units of GREEKS."""

import functools
import math
from typing import NamedTuple

import numpy as np

from spreadopt_xl.desk.payoffs import Barrier, European, Linear
from spreadopt_xl.desk.positions import Position
from spreadopt_xl.errors import require
from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.options.black_greeks import DAY, POINT
from spreadopt_xl.options.spread.greeks import spread_greeks

# Of a price, as a share of its deviation; of a vol or correlation; and of the time to an event.
_PRICE_STEP, _STEP, _TIME_STEP = 0.01, 0.001, 0.005
_LEAST_PRICE_STEP = 1e-6

Pair = tuple[str, str]


class Greeks(NamedTuple):
    """`correlation` is by pair of commodities. A commodity paired with itself means its months."""

    value: float
    delta: Array
    gamma: Array
    vega: Array
    correlation: dict[Pair, float]
    theta: float
    rho: float


def pairs_of(position: Position) -> dict[Pair, Array]:
    """For each pair of commodities, ones where it enters the correlation matrix."""
    names = [each.commodity for each in position.contracts]
    pairs: dict[Pair, Array] = {}
    for row, one in enumerate(names):
        for column, other in enumerate(names[:row]):
            mask = pairs.setdefault((min(one, other), max(one, other)), np.zeros((len(names),) * 2))
            mask[row, column] = mask[column, row] = 1.0
    return pairs


def _price_steps(position: Position) -> Array:
    forwards = np.array(position.forwards)
    deviations = np.minimum(np.array(position.vols) * math.sqrt(position.years), 1.0)
    steps: Array = forwards * np.maximum(_PRICE_STEP * deviations, _LEAST_PRICE_STEP)
    return steps


def along(position: Position, moves: Array) -> tuple[Array, Array]:
    """The value's first and second derivatives along each row of moves in the forwards."""
    state, payoff = position.state, position.payoff
    if isinstance(payoff, Linear):
        return position.size * moves @ np.array(payoff.weights), np.zeros(len(moves))
    shares = 1.0 / np.maximum((abs(moves) / _price_steps(position)).max(axis=1), 1e-100)
    offsets: tuple[float, ...] = 0.0, -1.0, 1.0
    weights = np.array([[0.0, -0.5, 0.5], [-2.0, 1.0, 1.0]])
    if isinstance(payoff, Barrier):
        # Always away from the barrier, with a fourth point to make up for it.
        shares *= payoff.kind[1] * np.where(moves[:, 0] < 0, -1.0, 1.0)
        offsets = 0.0, 1.0, 2.0, 3.0
        weights = np.array([[-11 / 6, 3.0, -1.5, 1 / 3], [2.0, -5.0, 4.0, -1.0]])
    points = [state.forwards + offset * shares[:, None] * moves for offset in offsets]
    values = position.values(state._replace(forwards=np.vstack(points))).reshape(len(offsets), -1)
    first, second = weights @ (values - values[0])
    # With no variance left, a kink is not a gamma.
    has_variance = position.years > 0 and any(position.vols)
    return first / shares, second / shares**2 * has_variance


def _by_differences(position: Position, value: float) -> tuple[Array, Array, Array, dict, float]:
    state, payoff, units = position.state, position.payoff, np.eye(len(position.contracts))
    delta, gamma = along(position, units)
    if isinstance(payoff, Linear) or not payoff.years:
        return delta, gamma, 0.0 * delta, {}, 0.0

    def slope(field: str, direction: Array | float, step: float) -> float:
        """To one side only, which keeps vols, correlations and time in range."""
        moved = ({field: getattr(state, field) + n * step * direction} for n in (1, 2))
        near, far = (position.values(state._replace(**each)).item() for each in moved)
        return (4 * near - far - 3 * value) / (2 * step)

    vega = np.array([POINT * slope("vols", unit, _STEP) for unit in units])
    correlation = {
        pair: POINT
        * slope("correlations", mask, math.copysign(_STEP, -np.vdot(mask, state.correlations)))
        for pair, mask in pairs_of(position).items()
    }
    return delta, gamma, vega, correlation, DAY * slope("elapsed", 1.0, _TIME_STEP * payoff.years)


def _analytic(position: Position, payoff: European) -> tuple[Array, Array, Array, dict, float]:
    legs = len(payoff.weights)
    lines = position.size * spread_greeks(*payoff.as_spread(position.state), 0.0)[:, 0]
    delta, gamma, vega = lines[:legs], lines[2 : 2 + legs], lines[5 : 5 + legs]
    return delta, gamma, vega, dict.fromkeys(pairs_of(position), lines[7]), lines[8]


def _require_finite(figure: float) -> None:
    require(abs(figure) < 1e200, lambda: "The trade's value or risk is too large to compute.")


def value_of(position: Position) -> float:
    value: float = position.values(position.state).item()
    _require_finite(value)
    return value


@functools.lru_cache(maxsize=8192)
def greeks_of(position: Position) -> Greeks:
    """Remembered, so that editing one trade does not work out the whole book again."""
    payoff = position.payoff
    with np.errstate(all="ignore"):
        value = value_of(position)
        if isinstance(payoff, European) and len(payoff.weights) <= 2:
            delta, gamma, vega, correlation, decay = _analytic(position, payoff)
        else:
            delta, gamma, vega, correlation, decay = _by_differences(position, value)
        _require_finite(decay + (delta + gamma + vega).sum() + sum(correlation.values()))
    theta = decay + DAY * position.rate * value * (position.years > 0)
    return Greeks(value, delta, gamma, vega, correlation, theta, -POINT * position.years * value)
