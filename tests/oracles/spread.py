"""The spread price by conditioning on the first leg, with no change of numeraire or rotation."""

import math
from itertools import pairwise

import mpmath as mp
import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import ndtr

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


def _awkward_points(a1, a2, strike, s1, shift, low, high):
    """Where the conditional option is at the money, nearest to it, or changes kind."""

    def mean(z):
        return a1 * math.exp(s1 * (z - s1 / 2)) + a2 * math.exp(shift * (z - shift / 2)) - strike

    turns = []
    if a1 * s1 * a2 * shift < 0 and s1 != shift:
        turns.append((math.log(-a2 * shift / (a1 * s1)) + (s1**2 - shift**2) / 2) / (s1 - shift))
    ends = [low, *[z for z in turns if low < z < high], high]
    points = ends[1:-1]
    points += [
        brentq(mean, a, b, xtol=1e-15, disp=False)
        for a, b in pairwise(ends)
        if mean(a) * mean(b) < 0
    ]
    if a1 * strike > 0 and s1 > 0:
        points.append(math.log(strike / a1) / s1 + s1 / 2)
    return points


def _setup(T, F1, W1, F2, W2, K, V1, V2, C12, side):
    s1, s2 = V1 * math.sqrt(T), V2 * math.sqrt(T)
    a1, a2, strike, shift = side * W1 * F1, side * W2 * F2, side * K, C12 * s2
    low, high = min(0, shift) - 9, max(s1, shift) + 9
    points = _awkward_points(a1, a2, strike, s1, shift, low, high)
    return a1, a2, strike, s1, shift, s2 * math.sqrt((1 - C12) * (1 + C12)), low, high, points


def spread_price(T, F1, W1, F2, W2, K, V1, V2, C12, Rf, side=1):
    """In doubles, on panels that shrink geometrically towards each awkward point."""
    a1, a2, strike, s1, shift, sd, low, high, points = _setup(
        T, F1, W1, F2, W2, K, V1, V2, C12, side
    )
    grading = 0.5 ** np.arange(36)
    edges = [np.arange(low, high, 0.25), *(p + d * grading for p in points for d in (-1, 0, 1))]
    edges = np.unique(np.clip(np.concatenate(edges), low, high))
    half = np.diff(edges)[:, None] / 2
    z = edges[:-1, None] + half * (1 + NODES)
    known = a1 * np.exp(s1 * (z - s1 / 2)) - strike
    other = a2 * np.exp(shift * (z - shift / 2))
    value = np.maximum(known + other, 0)
    if sd > 0:
        with np.errstate(all="ignore"):
            d1 = np.log(-other / known) / sd + sd / 2
            black = other * ndtr(np.sign(a2) * d1) + known * ndtr(np.sign(a2) * (d1 - sd))
        value = np.where(known * other < 0, black, value)
    area = np.sum(half * WEIGHTS * value * np.exp(-z * z / 2))
    return math.exp(-Rf * T) * area / math.sqrt(2 * math.pi)


def spread_price_mp(T, F1, W1, F2, W2, K, V1, V2, C12, Rf, side=1):
    """The same integral at mpmath's working precision."""
    *_, low, high, points = _setup(*map(float, (T, F1, W1, F2, W2, K, V1, V2, C12)), side)
    s1, s2 = V1 * mp.sqrt(T), V2 * mp.sqrt(T)
    shift, sd = C12 * s2, s2 * mp.sqrt(1 - mp.mpf(C12) ** 2)

    def integrand(z):
        known = side * (W1 * F1 * mp.exp(s1 * (z - s1 / 2)) - K)
        other = side * W2 * F2 * mp.exp(shift * (z - shift / 2))
        if sd == 0 or known * other >= 0:
            return max(known + other, 0) * mp.npdf(z)
        d1, sign = mp.log(-other / known) / sd + sd / 2, mp.sign(other)
        return (other * mp.ncdf(sign * d1) + known * mp.ncdf(sign * (d1 - sd))) * mp.npdf(z)

    edges = sorted({*np.linspace(low - 2, high + 2, 8), *(p for p in points if low < p < high)})
    return mp.exp(-Rf * T) * mp.quad(integrand, edges)


def best_half_plane(T, F1, W1, F2, W2, K, V1, V2, C12, Rf, side=1):
    """Carmona and Durrleman's bound by brute force over angle and offset."""
    s1, s2, turn = V1 * math.sqrt(T), V2 * math.sqrt(T), math.acos(C12)

    def value(angle, offset):
        first = W1 * F1 * ndtr(offset + s1 * np.cos(angle))
        return side * (
            first + W2 * F2 * ndtr(offset + s2 * np.cos(angle - turn)) - K * ndtr(offset)
        )

    angles, offsets = np.linspace(0, 2 * np.pi, 721), np.linspace(-12, 12, 241)
    grid = value(angles[:, None], offsets)
    by_angle = grid.max(axis=1)
    peaks = np.flatnonzero((by_angle >= np.roll(by_angle, 1)) & (by_angle >= np.roll(by_angle, -1)))
    best = max(0, side * (W1 * F1 + W2 * F2 - K))
    for n in peaks[np.argsort(-by_angle[peaks])[:3]]:
        start = angles[n], offsets[grid[n].argmax()]
        options = {"xatol": 1e-7, "fatol": 1e-13}
        best = max(
            best, -minimize(lambda x: -value(*x), start, method="Nelder-Mead", options=options).fun
        )
    return math.exp(-Rf * T) * best


def awkward_spreads(count, seed):
    """Rows of (T, F1, W1, F2, W2, K, V1, V2, C12, Rf, side), crowded at the domain's edges."""
    rng = np.random.default_rng(seed)

    def mix(*choices):
        return np.choose(rng.integers(len(choices), size=count), choices)

    def uniform(low, high):
        return rng.uniform(low, high, count)

    def sign():
        return mix(-1.0, 1.0)

    def vol():
        return mix(
            uniform(0, 2.5),
            uniform(0, 2.5),
            uniform(0.1, 0.7),
            10 ** uniform(-7, 0),
            mix(0, 2.5, 2.5),
        )

    T = mix(np.floor(np.exp(uniform(0, math.log(1826)))), np.floor(uniform(1, 1826)), 1825) / 365
    V1, F1, W1 = vol(), uniform(1, 200), sign() * mix(1, 10 ** uniform(-4, 2))
    V2 = np.minimum(mix(vol(), vol(), V1, V1 * (1 + sign() * 10 ** uniform(-5, -0.5))), 2.5)
    F2 = uniform(1, 200)
    W2 = (
        mix(-1, -1, 1)
        * W1
        * F1
        / F2
        * mix(uniform(0.8, 1.2), 10 ** uniform(-3, 3), uniform(0, 2), mix(0, 1, 1))
    )
    C12 = mix(
        uniform(-1, 1),
        sign() * (1 - 10 ** uniform(-12, 0)),
        1 - 10 ** uniform(-4, 0),
        mix(-1, 0, 1),
    )
    a1, a2, s1, s2 = W1 * F1, W2 * F2, V1 * np.sqrt(T), V2 * np.sqrt(T)
    x, y = 2 * rng.standard_normal((2, count))
    on_a_path = a1 * np.exp(s1 * (x - s1 / 2)) + a2 * np.exp(
        s2 * (C12 * x + np.sqrt(1 - C12**2) * y - s2 / 2)
    )
    with np.errstate(all="ignore"):
        turn = (np.log(-a2 * C12 * s2 / (a1 * s1)) + (s1**2 - (C12 * s2) ** 2) / 2) / (
            s1 - C12 * s2
        )
        extreme = a1 * np.exp(s1 * (turn - s1 / 2)) + a2 * np.exp(C12 * s2 * (turn - C12 * s2 / 2))
    roots_merge = np.where(abs(turn) < 6, extreme, on_a_path) * (1 + sign() * 10 ** uniform(-9, 0))
    size = abs(a1) + abs(a2)
    K = mix(
        on_a_path,
        on_a_path,
        roots_merge,
        size * uniform(-1, 1),
        sign() * size * 10 ** uniform(-9, 1),
        mix(0, a1 + a2),
    )
    return np.column_stack([T, F1, W1, F2, W2, K, V1, V2, C12, uniform(-0.02, 0.1), sign()])
