"""The price processes that SIMULATE can run. Each family registers its own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from spreadopt_xl.numerics.rows import Array

# (model entries, increasing times, paths, seed) to a row for each time and a column for each path.
Simulate = Callable[[dict[str, Any], Array, int, float], Array]


@dataclass(frozen=True)
class Simulator:
    """`markers` are parameter names that identify a table with no `model` entry."""

    markers: frozenset[str]
    simulate: Simulate


SIMULATORS: dict[str, Simulator] = {}


def simulator(*names: str, markers: str = "") -> Callable[[Simulate], Simulate]:
    def register(simulate: Simulate) -> Simulate:
        SIMULATORS.update(dict.fromkeys(names, Simulator(frozenset(markers.split()), simulate)))
        return simulate

    return register
