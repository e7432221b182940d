"""Gkinis's (2003) eq. 3.10 and 3.13, by plain simulation and by Gil-Pelaez's inversion."""

import numpy as np


def scheme(side, p, Z, r, drift, sig, f, k, y, T, M, n):
    """The mean and standard error. `drift` is a function of the log price."""
    rng, step, x = np.random.default_rng(5), T / n, np.full(M, np.log(p))
    for _ in range(n):
        x += drift(x) * step + sig * np.sqrt(step) * rng.standard_normal(M)
        jumped = np.flatnonzero(rng.random(M) < f * step)
        x[jumped] += k + y * rng.standard_normal(jumped.size)
    payoffs = np.exp(-r * T) * np.maximum(side * (np.exp(x) - Z), 0)
    return payoffs.mean(), payoffs.std() / np.sqrt(M)


def _panels(edges):
    nodes, weights = np.polynomial.legendre.leggauss(24)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


def reverting_call(p, Z, a, u, r, sig, f, k, y, T):
    variance = -(sig**2) * np.expm1(-2 * a * T) / (2 * a)
    level = u - sig**2 / (2 * a)
    mean = level + (np.log(p) - level) * np.exp(-a * T)
    ages, widths = _panels(np.linspace(0, min(T, 36 / a), 31))

    def moment(z):
        left = z[:, None] * np.exp(-a * ages)
        jumps = f * np.expm1(k * left + (y * left) ** 2 / 2) @ widths
        return np.exp(z * (mean - np.log(Z)) + variance * z * z / 2 + jumps)

    w, weights = _panels(np.linspace(0, 1, 61) ** 2 * 8 / np.sqrt(variance))
    forward = moment(np.ones(1))[0]
    integral = (moment(1 + 1j * w) - moment(1j * w)).imag / w @ weights
    return np.exp(-r * T) * Z * ((forward - 1) / 2 + integral / np.pi)
