"""The principal components of a history of forward curves."""

from typing import Annotated, Any

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError
from spreadopt_xl.estimation.curves import curve_returns, principal_components
from spreadopt_xl.functions.arguments import count
from spreadopt_xl.functions.core.declaration import worksheet_function
from spreadopt_xl.functions.core.grid import is_words
from spreadopt_xl.functions.core.history import History
from spreadopt_xl.functions.core.kinds import Date, Number
from spreadopt_xl.functions.core.ranges import Matrix, Vector
from spreadopt_xl.functions.core.values import is_blank, show
from spreadopt_xl.functions.history import CATEGORY
from spreadopt_xl.functions.history.arguments import (
    MOST_CONTRACTS,
    TRADING_DAYS,
    PeriodsPerYear,
    Prices,
    priced_rows,
    require_positive,
)
from spreadopt_xl.numerics.rows import Array

DEFAULT_FACTORS = 3
# What printing to two digits can do: a gap between mirrored entries, as a correlation, and a
# negative eigenvalue, as a share of the total variance.
_ASYMMETRY, _NEGATIVE_SHARE = 0.05, 0.004


class _Covariance(Matrix):
    """With or without labels, and whole or as the lower triangle that Excel's ToolPak gives."""

    def read(self, name: str, value: Any) -> Array:
        cells = self.grid(name, value)
        if len(cells) > 1 and cells.size and is_words(cells[0, -1]):
            cells = cells[1:]
        if cells.size and cells.shape[1] > 1 and is_words(cells[-1, 0]):
            cells = cells[:, 1:]
        rows, columns = cells.shape
        if cells.size and not rows == columns <= MOST_CONTRACTS:
            raise InputError(
                f"{name} is {rows:,} by {columns:,}; "
                f"it must be square, and at most {MOST_CONTRACTS} a side.",
                WRONG_KIND,
            )
        upper = np.triu(np.ones(cells.shape, bool), 1)
        if cells.size and all(map(is_blank, cells[upper])):
            cells = np.where(upper, cells.T, cells)
        return _symmetric(name, self._entries(name, cells))


def _symmetric(name: str, matrix: Array) -> Array:
    def entry(row: int, column: int) -> str:
        return f"{show(matrix[row, column])} in row {row + 1}, column {column + 1}"

    for n in np.flatnonzero(matrix.diagonal() < 0)[:1]:
        raise InputError(f"{name} has {entry(n, n)}; a variance must be 0 or more.")
    if not matrix.trace() > 1e-100:
        raise InputError(f"{name} has no variance; some of its diagonal must be above 0.")
    scales = np.outer(*[np.sqrt(matrix.diagonal())] * 2)
    for row, column in np.argwhere(np.abs(matrix - matrix.T) > _ASYMMETRY * scales)[:1]:
        raise InputError(
            f"{name} has {entry(row, column)} but {entry(column, row)}; it must be symmetric."
        )
    for row, column in np.argwhere(np.abs(matrix) > (1 + _ASYMMETRY) * scales)[:1]:
        raise InputError(
            f"{name} is not a covariance matrix: {entry(row, column)} makes a correlation past 1."
        )
    matrix = 0.5 * (matrix + matrix.T)
    lowest = np.linalg.eigvalsh(matrix)[0]
    if lowest < -_NEGATIVE_SHARE * matrix.trace():
        raise InputError(
            f"{name} is not a covariance matrix: it has the eigenvalue {lowest:.3g}. Rounding "
            f"explains one down to {-_NEGATIVE_SHARE * matrix.trace():.3g}."
        )
    return matrix


Curves = Annotated[History, Prices(
    "A row a day and a column a contract, nearest first: oldest first, or beside a column of "
    "dates. A header and blank rows are skipped.", curves=True,
)]  # fmt: skip
Covariance = Annotated[Array, _Covariance(
    "Covariance of one period's log returns, nearest contract first. It may have labels, and may "
    "be a lower triangle.", Number(""),
)]  # fmt: skip
Expiries = Annotated[Array | None, Vector(
    "Last trading days of the contracts. With them, no return spans two contracts.", Date(""),
    may_be_empty=True,
)]  # fmt: skip
Factors = Annotated[float | None, count(
    f"Number of factors. Omitted, {DEFAULT_FACTORS}, or one for each contract if fewer.",
    high=MOST_CONTRACTS,
)]  # fmt: skip


def covariance_of(curves: History, expiries: Array | None) -> tuple[Array, dict[str, float]]:
    """Of one period's log returns; and the counts of what was used and left out."""
    if expiries is not None and not expiries.size:
        expiries = None
    if expiries is not None and curves.dates is None:
        raise InputError(
            f"expiries is given, but {curves.name} has no column of dates; add one.", WRONG_KIND
        )
    require_positive(curves)
    kept, skipped = priced_rows(curves, 3)
    returns, incomplete, rolls, uncovered = curve_returns(kept.prices, kept.dates, expiries)
    if len(returns) < 2:
        raise InputError(
            f"{curves.name} leaves {len(returns)} returns, and needs at least 2: {incomplete:,} "
            f"lack a price, {rolls:,} span an expiry, and expiries does not cover {uncovered:,}."
        )
    if curves.dates is None and np.abs(returns[0]).max() > max(1, 5 * np.abs(returns[1:]).max()):
        raise InputError(
            f"The first row of {curves.name} is far from the others, like a header of maturities; "
            "leave it out of the range, or add a column of dates."
        )
    returns -= np.ones(len(returns)) @ returns / len(returns)
    covariance = returns.T @ returns / (len(returns) - 1)
    if not covariance.trace():
        raise InputError(f"{curves.name} never moves, so it has no factors.")
    counts = {"skipped": skipped, "incomplete": incomplete, "rolls": rolls, "uncovered": uncovered}
    return covariance, {"returns": len(returns), **counts}


def factor_count(factors: float | None, contracts: int) -> int:
    if factors is not None and factors > contracts:
        raise InputError(
            f"factors is {factors:.0f}; it must be at most the number of contracts, {contracts}."
        )
    return min(DEFAULT_FACTORS, contracts) if factors is None else int(factors)


@worksheet_function(CATEGORY, per_row=True)
def CURVE_PCA(
    curves: Curves,
    factors: Factors = None,
    periods_per_year: PeriodsPerYear = TRADING_DAYS,
    expiries: Expiries = None,
) -> dict[str, Any]:
    """Principal components of a history of forward curves, as a table with the values across.

    The table is that of `CURVE_PCA_COVARIANCE`, then the number of `returns` used. Four counts give
    what was left out: rows `skipped` for having no price, and returns that are `incomplete`, that
    span an expiry (`rolls`), or that lie beyond `expiries` or in a gap in it (`uncovered`).

    >>> table = CURVE_PCA([[80, 81], [82, 82.5], [81, 82], [83, 83.2], [82, 82.7]], 1)
    >>> table["shares"].round(3), table["volatility_functions"].round(2)
    (array([0.997]), array([[0.34, 0.21]]))
    """
    kept = factor_count(factors, len(curves.columns))
    covariance, counts = covariance_of(curves, expiries)
    return principal_components(covariance, kept, periods_per_year) | counts


@worksheet_function(CATEGORY, per_row=True)
def CURVE_PCA_COVARIANCE(
    covariance: Covariance,
    factors: Factors = None,
    periods_per_year: PeriodsPerYear = TRADING_DAYS,
) -> dict[str, Array]:
    """Principal components of a covariance matrix of returns, as a table with the values across.

    The table has `eigenvalues`, their `shares` and `cumulative_shares` of the variance, and a row
    of `volatility_functions` for each factor: its annual vol at each contract.

    >>> table = CURVE_PCA_COVARIANCE([[0.0008, 0.0007], [0.0007, 0.0007]])
    >>> table["shares"].round(3), table["volatility_functions"][0].round(3)
    (array([0.968, 0.032]), array([0.443, 0.412]))
    """
    return principal_components(
        covariance, factor_count(factors, len(covariance)), periods_per_year
    )
