"""Paths of a Brownian motion of unit vol that reverts to zero, exact at any spacing of times."""

import math

import numpy as np

from spreadopt_xl.models.fading_jumps import faded_years
from spreadopt_xl.numerics.compiler import FLAT, kernel
from spreadopt_xl.numerics.lanes import WIDTH, lane, lane_numbers
from spreadopt_xl.numerics.random import normal_pairs, stream
from spreadopt_xl.numerics.rows import Array

_MOST_PROCESSES = 256


@kernel(f"float64[:, ::1]({FLAT}, {FLAT}, intp, float64, intp)")
def _paths(kept: Array, deviations: Array, paths: int, seed: float, process: int) -> Array:
    out = np.empty((kept.size, paths))
    for first in range(0, paths, WIDTH):
        level = 0.0 * lane_numbers()
        for row in range(kept.size):
            shock = normal_pairs(stream(seed, _MOST_PROCESSES * row + process), first)[0]
            level = kept[row] * level + deviations[row] * shock
            for path in range(min(WIDTH, paths - first)):
                out[row, first + path] = lane(level, path)
    return out


def reverting_paths(rate: float, times: Array, paths: int, seed: float, process: int = 0) -> Array:
    """A row for each time. Processes with different numbers, below 256, are independent."""
    steps = np.diff(times, prepend=0.0)
    deviations = np.array([math.sqrt(faded_years(2.0 * rate, step)) for step in steps.tolist()])
    return _paths(np.exp(-rate * steps), deviations, paths, seed, process)
