"""First and second derivatives from five points, with a step that suits each row.

The step shrinks until the fourth difference is small beside the lower ones, or stops falling
because it has reached the function's own noise. Near a wall the points lie on one side.
"""

import math
from collections.abc import Callable

import numpy as np

from spreadopt_xl.numerics.rows import Values, plain

ROUNDING = 1e-13
_MOST_SHRINKAGE = 1e-6
# A fourth difference that will not fall is noise below this share of the scale, and a jump above.
_LOUDEST = 1e-6
# How the first step is widened, how each is shrunk, and the fourth difference that is accepted.
# A lattice's sawtooth calls for the widest step that will do.
_FINE, _COARSE = (1.0, 0.25, 2e-3), (6.0, 0.5, 0.2)


def derivatives(
    function: Callable[[Values], Values],
    centre: Values,
    step: Values,
    room: tuple[Values, Values],
    scale: Values,
    noise: float = ROUNDING,
) -> tuple[Values, Values]:
    """Of `function(move)` at a move of zero, where its value is `centre`.

    `room` is how far down and up it stays smooth. `noise` is its error as a share of `scale`.
    On a kink the results are the mean of the two slopes, and zero. On a jump they are NaN.
    """
    down, up = room
    widen, shrink, smooth = _COARSE if noise > _LOUDEST else _FINE
    step = np.minimum(widen * step, 0.2 * np.maximum(down, up))
    first: Values = 0.0
    second: Values = 0.0
    before: Values = np.inf
    settled = step == 0
    with np.errstate(all="ignore"):
        for _ in range(round(math.log(_MOST_SHRINKAGE, shrink))):
            if np.all(settled):
                break
            central = 2.5 * step < np.minimum(down, up)
            signed = np.where(central | (up >= down), step, -step)
            a, b, c, d = (
                function(plain(signed * np.where(central, *places)))
                for places in ((-2, 1), (-1, 2), (1, 3), (2, 4))
            )
            values = np.broadcast_arrays(a, b, centre, c, d, central)
            ordered = np.where(values[5], values[:5], [values[n] for n in (2, 0, 1, 3, 4)])
            d1, d2, d3, d4 = (np.diff(ordered, n, axis=0)[0] for n in (1, 2, 3, 4))
            slope = d1 + d3 / 3 + np.where(central, 1.5 * d2 - d4 / 12, -0.5 * d2 - d4 / 4)
            bend = d2 + np.where(central, d3 - d4 / 12, 11 / 12 * d4 - d3)
            # A bend smaller than either of these is a kink, or noise.
            bend = np.where((abs(bend) > abs(d4)) & (abs(bend) > 1e-14 * abs(centre)), bend, 0.0)

            settled = settled | (abs(d4) > 0.4 * before) & (before < _LOUDEST * scale)
            first = np.where(settled, first, slope / signed)
            second = np.where(settled, second, bend / signed / signed)
            allowed = np.where(central, smooth, smooth / 20) * (abs(d2) + abs(d3)) + noise * scale
            settled, before = settled | (abs(d4) <= allowed), abs(d4)
            step = np.where(settled, step, shrink * step)
    unbroken = np.where(settled | (before < _LOUDEST * scale), 0.0, np.nan)
    return plain(first + unbroken), plain(np.where(settled, second, 0.0) + unbroken)
