"""Average-price options by routes that share nothing with the product's."""

import mpmath as mp
import numpy as np
from scipy import integrate
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from tests.oracles.single import black, precisely


def _continuous_call(S, X, T, r, b, v):
    """Geman and Yor's (1993) Laplace transform, inverted on Talbot's contour."""
    nu, time, q = 2 * b / v**2 - 1, v * v * T / 4, v * v * T / 4 * X / S
    shift = max(0, 2 + 2 * nu)

    def transform(s):
        s += shift
        mu = mp.sqrt(2 * s + nu * nu)
        low, high = (mu - nu) / 2 - 1, (mu + nu) / 2 + 2
        series = mp.hyp1f1(low, low + high, -1 / (2 * q)) * mp.gamma(high) / mp.gamma(low + high)
        return (2 * q) ** -low * series / (s * (s - 2 - 2 * nu))

    value = mp.invertlaplace(transform, time, method="talbot") * mp.exp(shift * time)
    return mp.exp(-r * T) * S / time * value


continuous_call = precisely(_continuous_call, 40)


def put_on_sum(strike, times, weights, b, v, points=6001):
    """E max(strike - sum of weights * S(times), 0) from S = 1, by backward induction on the strike.

    The value is splined in the log strike. Each step is a Gauss-Legendre integral up to the kink.
    """
    gaps = np.diff(times, prepend=0.0)
    nodes, sizes = np.polynomial.legendre.leggauss(96)
    reach = 9 * v * np.sqrt(times[-1]) + abs(b) * times[-1]
    logs = np.linspace(np.log(min(weights)) - reach, np.log(sum(weights)) + reach, points)

    def last(strikes):
        forward, s = weights[-1] * np.exp(b * gaps[-1]), v * np.sqrt(gaps[-1])
        d = np.log(np.maximum(strikes, 1e-300) / forward) / s + s / 2
        return strikes * ndtr(d) - forward * ndtr(d - s)

    def earlier(later, gap, weight, strikes):
        s, drift = v * np.sqrt(gap), (b - v * v / 2) * gap
        top = np.clip((np.log(strikes / weight) - drift) / s, -8.5, 8.5)[:, None]
        z = -8.5 + (top + 8.5) * (nodes + 1) / 2
        price = np.exp(drift + s * z)
        values = price * later(np.maximum(strikes[:, None] / price - weight, 1e-300))
        return (values * np.exp(-z * z / 2) * (top + 8.5)) @ sizes / np.sqrt(8 * np.pi)

    def splined(values):
        share = CubicSpline(logs, values / np.exp(logs))
        mean = np.exp(logs[-1]) - values[-1]
        return lambda k: np.where(
            np.log(k) > logs[-1], k - mean, k * share(np.clip(np.log(k), logs[0], logs[-1]))
        )

    value = last
    for gap, weight in zip(gaps[-2:0:-1], weights[-2:0:-1], strict=True):
        value = splined(earlier(value, gap, weight, np.exp(logs)))
    if not gaps[0]:
        return float(value(np.array(strike - weights[0])))
    return earlier(value, gaps[0], weights[0], np.array([strike]))[0]


def strike_call_with_two_fixings_left(S, first, T, r, b, v, fixings, past):
    """Given the first fixing, the rest is a European option."""

    def given(z):
        price = S * np.exp((b - v * v / 2) * first + v * np.sqrt(first) * z)
        forward = (1 - 1 / fixings) * price * np.exp(b * (T - first))
        strike = (price + (fixings - 2) * past) / fixings
        return float(mp.npdf(z) * black(1, forward, strike, v * v * (T - first)))

    return np.exp(-r * T) * integrate.quad(given, -10, 12, epsabs=1e-11)[0]


@precisely
def two_moments(side, S, X, T, r, b, v, start):
    """Turnbull and Wakeman's continuous formula, nudged off its poles."""
    b, span = b + mp.mpf(10) ** -25, T - start
    once, twice = b + v * v, 2 * b + v * v
    first = (mp.exp(b * T) - mp.exp(b * start)) / (b * span)
    second = mp.exp(twice * T) / (once * twice)
    second += mp.exp(twice * start) / b * (1 / twice - mp.exp(b * span) / once)
    return mp.exp(-r * T) * black(side, S * first, X, mp.log(2 * second / (span * first) ** 2))
