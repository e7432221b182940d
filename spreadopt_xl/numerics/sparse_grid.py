"""The books of a dimension-adaptive sparse grid (Gerstner and Griebel, 2003) on normal shocks.

An entry names a level of rule for each shock. Its gain is what that product rule adds to all the
coarser ones. Entries are refined while their gains matter, and those left estimate the error.
"""

import functools
from typing import NamedTuple

import numpy as np

from spreadopt_xl.numerics.compiler import inlined, subroutine
from spreadopt_xl.numerics.lanes import WIDTH
from spreadopt_xl.numerics.rows import Array

# Nodes at each level: Gauss-Hermite at first, then evenly spaced, which suits a sharp turn better.
_GAUSS_SIZES = 1, 3, 5, 7, 11, 15
_EVEN_SIZES = 25, 37, 55, 81, 121, 181, 271, 405, 607, 911, 1365, 2047
_STARTS = np.cumsum([0, *_GAUSS_SIZES, *_EVEN_SIZES])
LEVELS = len(_STARTS) - 1
MOST_SHOCKS, MOST_SHOCKS_AT_ONCE = 1100, 12
# A gain can be near zero by chance, so an entry counts for at least this much of its parents'.
_INHERITED = 0.1
# An entry's key adds one of these for each level of each shock. They need only be unrelated.
_KEYS = np.array([pow(1_000_003, 9 + n, 2**52 - 47) for n in range(MOST_SHOCKS)])


@functools.cache
def normal_rules() -> Array:
    """A row of nodes and a row of weights, one level after another."""
    found = [np.polynomial.hermite_e.hermegauss(size) for size in _GAUSS_SIZES]
    for size in _EVEN_SIZES:
        nodes = np.linspace(-9, 9, size)
        found.append((nodes, np.exp(-0.5 * nodes * nodes)))
    return np.hstack([(nodes, weights / weights.sum()) for nodes, weights in found])


class Grid(NamedTuple):
    """For each entry, `counts` of its `shocks` and `levels` are in use. Entry 0 is the centre."""

    shocks: np.ndarray
    levels: np.ndarray
    counts: np.ndarray
    keys: np.ndarray
    slots: np.ndarray  # a hash table from key to entry
    values: Array
    gains: Array
    urgency: Array  # negative once refined


@subroutine
def new_grid(room: int) -> Grid:
    shape = room, MOST_SHOCKS_AT_ONCE + 1
    return Grid(
        np.empty(shape, np.int16), np.empty(shape, np.int16),
        np.empty(room, np.intp), np.empty(room, np.intp), np.empty(2 * room + 1, np.intp),
        np.empty(room), np.empty(room), np.empty(room),
    )  # fmt: skip


@inlined
def _slot(grid: Grid, key: int) -> int:
    slot = key % grid.slots.size
    while grid.slots[slot] >= 0 and grid.keys[grid.slots[slot]] != key:
        slot = (slot + 1) % grid.slots.size
    return slot


@inlined
def _find(grid: Grid, key: int) -> int:
    return grid.slots[_slot(grid, key)]


@inlined
def restart(grid: Grid) -> None:
    grid.slots.fill(-1)
    grid.keys[0], grid.counts[0], grid.slots[0] = 0, 0, 0
    grid.values[0], grid.urgency[0] = 0.0, np.inf


@subroutine
def next_to_refine(grid: Grid, parent: int, shock: int) -> int:
    """The entry to make finer in `shock`, so that `parent` can be. Negative if there is none.

    A new shock joins only where all the coarser entries were worth refining. A shock already in
    the entry always goes deeper, with whatever that needs: a feature may lie off the axes.
    The first shock is paired with every other.
    """
    key, deepens, worthy = grid.keys[parent] + _KEYS[shock], grid.keys[parent] == _KEYS[0], True
    for n in range(grid.counts[parent]):
        other = _find(grid, key - _KEYS[grid.shocks[parent, n]])
        deepens |= grid.shocks[parent, n] == shock
        worthy &= other >= 0 and grid.urgency[other] < 0.0
    if not (deepens or worthy) or _find(grid, key) >= 0:
        return -1
    n = 0
    while n < grid.counts[parent]:
        coarser = grid.keys[parent] - _KEYS[grid.shocks[parent, n]]
        if _find(grid, coarser + _KEYS[shock]) < 0:
            parent, n = _find(grid, coarser), 0
        else:
            n += 1
    return parent


@subroutine
def write_finer(grid: Grid, parent: int, shock: int, entry: int) -> bool:
    """False if there is no finer rule."""
    place = count = grid.counts[parent]
    grid.shocks[entry, count], grid.levels[entry, count] = shock, 0
    for n in range(count):
        grid.shocks[entry, n] = grid.shocks[parent, n]
        grid.levels[entry, n] = grid.levels[parent, n]
        place = n if grid.shocks[parent, n] == shock else place
    grid.levels[entry, place] += 1
    grid.keys[entry], grid.counts[entry] = grid.keys[parent] + _KEYS[shock], max(count, place + 1)
    return place < MOST_SHOCKS_AT_ONCE and grid.levels[entry, place] < LEVELS


@subroutine
def write_points(grid: Grid, entry: int, rules: Array, first: int, draws: Array) -> bool:
    """Lanes of weights, then of each shock, from point `first` on. True if more points follow."""
    for place in range(WIDTH):
        rest, weight = first + place, 1.0
        for n in range(grid.counts[entry]):
            start = _STARTS[grid.levels[entry, n]]
            rest, node = divmod(rest, _STARTS[grid.levels[entry, n] + 1] - start)
            draws[WIDTH * (n + 1) + place] = rules[0, start + node]
            weight *= rules[1, start + node]
        draws[place] = 0.0 if rest else weight
    return rest == 0


@subroutine
def record(grid: Grid, entry: int, value: float, floors: np.ndarray) -> float:
    """Returns the gain. An entry is refined regardless until its levels add up to its floor."""
    grid.values[entry], grid.slots[_slot(grid, grid.keys[entry])] = value, entry
    gain, least_parent, depth, floor = value, np.inf, 0, LEVELS
    for subset in range(1, 1 << grid.counts[entry]):
        key, sign = grid.keys[entry], 1.0
        for n in range(grid.counts[entry]):
            if subset >> n & 1:
                key, sign = key - _KEYS[grid.shocks[entry, n]], -sign
        gain += sign * grid.values[_find(grid, key)]
    for n in range(grid.counts[entry]):
        parent = _find(grid, grid.keys[entry] - _KEYS[grid.shocks[entry, n]])
        least_parent = min(least_parent, abs(grid.gains[parent]) if parent else 0.0)
        depth, floor = depth + grid.levels[entry, n], min(floor, floors[grid.shocks[entry, n]])
    grid.gains[entry] = gain
    grid.urgency[entry] = np.inf if depth < floor else max(abs(gain), _INHERITED * least_parent)
    return gain
