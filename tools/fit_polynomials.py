"""Print the coefficients used in numerics/elementary.py and numerics/normal.py.

Each set is a near-minimax fit of the relative error, found by reweighted least squares.
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 80
Real = mp.mpf


def chebyshev_points(low: Real, high: Real, count: int = 160) -> list[Real]:
    angles = (mp.pi * (index + 0.5) / count for index in range(count))
    return [(low + high) / 2 + (high - low) / 2 * mp.cos(angle) for angle in angles]


def show_polynomial(name: str, target: Callable, low: Real, high: Real, terms: int) -> None:
    coefficients, error = mp.chebyfit(target, [low, high], terms, error=True, asc=True)
    print(f"# error {mp.nstr(error, 2)}\n{name} = {tuple(map(float, coefficients))}")


def mills_ratio(x: Real) -> Real:
    return mp.ncdf(-x) / mp.npdf(x)


def show_mills_ratio(degree: int = 9, rounds: int = 25) -> None:
    """A rational function that is exact at zero and falls as 1/x."""
    points = [4 * t / (1 - t) for t in chebyshev_points(Real(0), Real(1))]
    targets = [mills_ratio(x) for x in points]
    at_zero = mills_ratio(Real(0))
    emphasis = [Real(1)] * len(points)
    denominators = [(1 + x / 3) ** (degree + 1) for x in points]
    for completed in range(rounds):
        rows, right = [], []
        for x, target, weight, below in zip(points, targets, emphasis, denominators, strict=True):
            scale = mp.sqrt(weight) / (target * below)
            powers = [x**power for power in range(1, degree + 1)]
            row = powers + [-target * power for power in powers]
            row[degree - 1] -= target * x ** (degree + 1)
            rows.append([scale * entry for entry in row])
            right.append(scale * (target - at_zero))
        solution = list(mp.lu_solve(mp.matrix(rows), mp.matrix(right)))
        top = [at_zero, *solution[:degree]]
        bottom = [Real(1), *solution[degree:], top[-1]]
        denominators = [mp.polyval(bottom, x, asc=True) for x in points]
        errors = [
            abs(mp.polyval(top, x, asc=True) / (below * target) - 1)
            for x, below, target in zip(points, denominators, targets, strict=True)
        ]
        if completed > 3:
            total = sum(errors)
            emphasis = [w * error / total for w, error in zip(emphasis, errors, strict=True)]
    print(f"# error {mp.nstr(max(errors), 2)}")
    print(f"_MILLS_TOP = {tuple(map(float, top))}\n_MILLS_BOTTOM = {tuple(map(float, bottom))}")


if __name__ == "__main__":
    half = mp.log(2) / 2 * 1.001
    show_polynomial("_EXP", lambda r: (mp.expm1(r) - r) / r**2, -half, half * 1.0001, 10)
    show_polynomial(
        "_ATANH", lambda q: 2 * (mp.atanh(mp.sqrt(q)) / mp.sqrt(q) - 1) / q, 1e-30, 1 / 9, 10
    )
    show_polynomial("_SINE", lambda q: mp.sinpi(mp.sqrt(q)) / mp.sqrt(q), 1e-30, 0.25, 9)
    show_mills_ratio()
