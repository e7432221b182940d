"""How far a price can move before it crosses a barrier."""

import numpy as np

from spreadopt_xl.numerics.rows import Values


def room_at_barrier(direction: float, spot: Values, level: Values) -> tuple[Values, Values]:
    """Down and up. `direction` is 1 for a barrier below. A price on the barrier has crossed it."""
    above = spot > level if direction > 0 else spot >= level
    return np.where(above, spot - level, spot), np.where(above, np.inf, level - spot)
