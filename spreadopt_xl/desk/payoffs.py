"""What one unit of each product is worth at payment, for rows of forwards with a column a leg."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.options.averages import Average
from spreadopt_xl.options.barrier import barrier
from spreadopt_xl.options.black import black
from spreadopt_xl.options.lognormal_sum import option_on_sum
from spreadopt_xl.options.spread.exact import exact


class State(NamedTuple):
    forwards: Array
    vols: Array
    correlations: Array
    elapsed: float = 0.0  # years


@dataclass(frozen=True)
class Linear:
    weights: tuple[float, ...]
    constant: float

    def value(self, state: State) -> Array:
        return (state.forwards * self.weights).sum(axis=1) + self.constant


@dataclass(frozen=True)
class European:
    side: float
    weights: tuple[float, ...]
    strike: float
    years: float

    def as_spread(self, state: State) -> tuple:
        """The fields of a `Spread`, less its rate. A single leg stands in for a second."""
        forwards, vols, weights = state.forwards, state.vols, (*self.weights, 0.0)
        legs = forwards[:, 0], weights[0], forwards[:, -1], weights[1]
        terms = self.strike, vols[0], vols[-1], state.correlations[0, -1]
        return self.side, self.years - state.elapsed, *legs, *terms

    def value(self, state: State) -> Array:
        years, vols = self.years - state.elapsed, state.vols
        if self.weights == (1.0,):
            return black(self.side, state.forwards[:, 0], self.strike, years, 0.0, vols[0])
        if len(self.weights) <= 2:
            return exact(*self.as_spread(state), 0.0)
        covariance = state.correlations * vols * vols[:, None] * years
        return option_on_sum(self.side, state.forwards * self.weights, self.strike, covariance)


@dataclass(frozen=True)
class Barrier:
    """Not yet hit, watched continuously, and with no rebate."""

    kind: tuple[float, ...]  # side, direction and knocks_in
    strike: float
    level: float
    years: float

    def value(self, state: State) -> Array:
        terms = self.strike, self.level, 0.0, self.years - state.elapsed
        return barrier(*self.kind, state.forwards[:, 0], *terms, 0.0, 0.0, state.vols[0], 0.0)


@dataclass(frozen=True)
class AveragePrice:
    """Each fixing to come has a leg and a time, and counts for `weight`."""

    side: float
    strike: float  # less what the past fixings add
    legs: tuple[int, ...]
    times: tuple[float, ...]
    weight: float

    @property
    def years(self) -> float:
        """To the next fixing."""
        return self.times[0]

    def value(self, state: State) -> Array:
        times, weights = np.array(self.times) - state.elapsed, np.full(len(self.legs), self.weight)
        average = Average(np.array(self.legs), times, weights, known=0.0)
        return average.option(self.side, self.strike, *state[:3])


Payoff = Linear | European | Barrier | AveragePrice
