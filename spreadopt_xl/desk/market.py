"""Monthly curves for several commodities. A month is the count of months since the year 0."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spreadopt_xl.errors import InputError
from spreadopt_xl.numerics.rows import Array

# A cell that could not be read stands as the reason. It stops only the trades that need it.
Entry = float | str


class Contract(NamedTuple):
    commodity: str
    month: int

    def __str__(self) -> str:
        return f"{self.commodity} {first_day(self.month):%b-%Y}"


class Commodity(NamedTuple):
    code: str
    lot: float
    month_correlation: float  # of neighbouring months


def first_day(month: int) -> dt.date:
    return dt.date(month // 12, month % 12 + 1, 1)


def nearest_correlations(matrix: Array) -> Array:
    """With its negative eigenvalues, if any, set to zero, and its diagonal restored."""
    matrix = np.clip(matrix, -1.0, 1.0)
    if len(matrix) > 2:
        variances, axes = np.linalg.eigh(matrix)
        if variances[0] < 0:
            matrix = (axes * np.maximum(variances, 0.0)) @ axes.T
            sizes = np.sqrt(matrix.diagonal())
            matrix /= sizes * sizes[:, None]
    return matrix


def _usable(entry: Entry | None, what: str) -> float:
    if entry is None or isinstance(entry, str):
        raise InputError(entry or f"The market has no {what}.")
    return entry


@dataclass(frozen=True)
class Market:
    """`curves` holds each contract's forward, vol and expiry, under those names."""

    value_date: float
    commodities: dict[str, Commodity]
    months: list[int]
    curves: dict[str, dict[Contract, Entry]]
    correlations: dict[tuple[str, str], Entry]
    rate_years: Array
    rates: Array
    holidays: Array

    def quote(self, curve: str, contract: Contract) -> float:
        entry = self.curves[curve].get(contract)
        return entry if isinstance(entry, float) else _usable(entry, f"{curve} for {contract}")

    def rate(self, years: float) -> float:
        return float(np.interp(years, self.rate_years, self.rates))

    def listed(self, commodity: str) -> list[Contract]:
        """Those that have not expired, nearest first."""
        contracts = sorted(each for each in self.curves["expiry"] if each.commodity == commodity)
        return [each for each in contracts if self.quote("expiry", each) >= self.value_date // 1]

    def correlation(self, one: Contract, other: Contract) -> float:
        """It fades with each month between the two, at the two commodities' mean pace."""
        pair = one.commodity, other.commodity
        first, second = (self.commodities[name].month_correlation for name in pair)
        fading: float = (first * second) ** (abs(one.month - other.month) / 2)
        if one.commodity == other.commodity:
            return fading
        return fading * _usable(self.correlations.get(pair), "correlation of " + " and ".join(pair))

    def correlation_matrix(self, contracts: Sequence[Contract]) -> Array:
        return np.array([[self.correlation(a, b) for b in contracts] for a in contracts])
