"""Averages of futures prices over a list of days. Days are Excel serials."""

from dataclasses import dataclass

import numpy as np

from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.options.lognormal_sum import option_on_sum

# A fixing this many years from now, or fewer, is past.
TODAY = 1e-9


def business_days(first: float, last: float, holidays: Array) -> Array:
    days = np.arange(np.floor(first), np.floor(last) + 1)
    return days[(days % 7 > 1) & ~np.isin(days, np.floor(holidays))]


def serving_contracts(days: Array, expiries: Array) -> np.ndarray:
    """For each day, the nearest contract. It serves through its expiry day."""
    return np.searchsorted(np.floor(expiries), days)


@dataclass(frozen=True)
class Average:
    """What is still to fix: term n is weights[n] of price legs[n], taken years[n] from now.

    `known` is what the past fixings add to the average.
    """

    legs: np.ndarray
    years: Array
    weights: Array
    known: float

    def option(
        self, side: float, strike: float, forwards: Array, vols: Array, correlations: Array
    ) -> Array:
        """Undiscounted, for each row of forwards, which has a column for each leg."""
        rates = (correlations * vols * vols[:, None])[self.legs][:, self.legs]
        covariance = rates * np.minimum(self.years, self.years[:, None])
        amounts = forwards[:, self.legs] * self.weights
        return option_on_sum(side, amounts, strike - self.known, covariance)
