"""Seeded markets for one price, crowded where the textbook formulas break."""

import numpy as np


def hard_markets(count, seed):
    """(T, r, b, v), with tiny vols, negative rates and each carry that a formula divides by."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        v = rng.choice([10 ** rng.uniform(-7, -1), *rng.uniform(0.05, [0.6, 0.6, 2.5])])
        r = rng.choice([0, -0.01, *rng.uniform(-0.1, 0.2, 2)])
        tiny = rng.choice([-1, 1]) * 10 ** rng.uniform(-14, -2)
        b = rng.choice([0, 0, tiny, r, -v * v, -v * v / 2, v * v / 2, rng.uniform(-0.3, 0.3)])
        yield float(10 ** rng.uniform(-3, 0.7)), float(r), float(np.clip(b, -1, 1)), float(v)


def levels_near(spot, T, b, v, rng, count):
    """Prices within reach of the spot by drift or by vol."""
    return spot * np.exp(b * T * rng.uniform(0, 1.5, count) + v * T**0.5 * rng.normal(size=count))
