"""A straight line by least squares."""

import math
from typing import NamedTuple

import numpy as np

from spreadopt_xl.numerics.rows import Array

# Differences below this share of a series' size are rounding.
ROUNDING = 1e-13


class Line(NamedTuple):
    intercept: float
    slope: float
    deviation: float  # of the residuals
    r_squared: float
    points: int
    centre: float  # of x
    slope_error: float

    def error_at(self, x: float) -> float:
        """The standard error of the line's height. At 0, that of the intercept."""
        return math.hypot(
            self.deviation / math.sqrt(self.points), (x - self.centre) * self.slope_error
        )


def varies(values: Array) -> bool:
    return bool(np.ptp(values) > max(ROUNDING * np.abs(values).max(), 1e-100))


def fit_line(x: Array, y: Array) -> Line:
    """Needs three points, and an x that varies."""
    centre, height = float(x.mean()), float(y.mean())
    across, up = x - centre, y - height
    width, total = float(across @ across), float(up @ up)
    slope = float(across @ up) / width
    unexplained = float(np.sum((up - slope * across) ** 2))
    deviation = math.sqrt(unexplained / (x.size - 2))
    r_squared = max(1.0 - unexplained / total, 0.0) if total else 0.0
    return Line(
        height - slope * centre, slope, deviation, r_squared, x.size, centre,
        deviation / math.sqrt(width),
    )  # fmt: skip
