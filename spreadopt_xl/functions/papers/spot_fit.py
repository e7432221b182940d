"""Fitting the spot model to a history of curves."""

from typing import Annotated, Any

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError, require
from spreadopt_xl.estimation.spot_fit import Curves, fit_curves
from spreadopt_xl.functions.arguments import price
from spreadopt_xl.functions.core.declaration import worksheet_function
from spreadopt_xl.functions.core.frames import index_dates
from spreadopt_xl.functions.core.grid import Grid, is_missing, is_number
from spreadopt_xl.functions.core.kinds import Choice, Number
from spreadopt_xl.functions.core.ranges import Matrix
from spreadopt_xl.functions.papers.spot_factors import CATEGORY
from spreadopt_xl.numerics.rows import Array

_LEAST_DAYS, _MOST_FORWARDS = 5, 1_000_000


class _Daily(Matrix):
    """A row for each day, under an optional header. A missing value is read as NaN."""

    def read(self, name: str, value: Any) -> Array:
        grid = self.grid(name, value)
        require(
            grid.size <= _MOST_FORWARDS,
            lambda: f"{name} has {grid.size:,} cells; the limit is {_MOST_FORWARDS:,}.",
        )
        if (dates := index_dates(value)) is not None:
            _require_oldest_first(name, dates)
        if grid.dtype.kind in "fiu" or not grid.size:
            return self._entries(name, grid)
        grid = grid.astype(object)
        missing = np.frompyfunc(is_missing, 1, 1)(grid).astype(bool)
        is_header = not missing[0].all() and all(
            isinstance(cell, str) and not is_number(cell) for cell in grid[0][~missing[0]]
        )
        missing[0] |= is_header
        numbers = self._entries(name, np.where(missing, 1.0, grid))
        return np.where(missing, np.nan, numbers)[int(is_header) :]


def _require_oldest_first(name: str, dates: np.ndarray) -> None:
    rows = np.arange(dates.size)
    serials = Grid(name, dates[:, None], rows + 1).dates(rows, [0], history=True)[:, 0]
    out_of_order = ~(np.diff(serials, prepend=0) > 0)
    _refuse_day(name, out_of_order, "is not dated after the day before; put the oldest first")


def _refuse_day(name: str, wrong: Any, problem: str) -> None:
    if wrong.any():
        raise InputError(f"{name} on day {wrong.argmax() + 1} {problem}.", WRONG_KIND)


def _curves(spots: Array, maturities: Array, forwards: Array) -> Curves:
    days, columns = forwards.shape
    require(
        min(spots.shape) == 1 and spots.size == days,
        lambda: (
            f"spots is {len(spots)} by {spots.shape[1]} and forwards has {days} rows; "
            "spots must be one column, with a price for each row of forwards."
        ),
        WRONG_KIND,
    )
    require(
        maturities.shape in ((days, columns), (1, columns), (columns, 1)),
        lambda: (
            f"maturities is {len(maturities)} by {maturities.shape[1]} and forwards is {days} by "
            f"{columns}; maturities must have the same shape, or be one row for every day."
        ),
        WRONG_KIND,
    )
    require(
        days >= _LEAST_DAYS and columns >= 3,
        lambda: (
            f"forwards is {days} by {columns}; the fit needs at least {_LEAST_DAYS} days in rows "
            "and 3 maturities in columns."
        ),
    )
    spots, quoted = spots.ravel(), ~np.isnan(forwards)
    maturities = np.where(quoted, maturities.reshape(-1, columns), 0.0)
    _refuse_day("spots", np.isnan(spots), "is blank; every day needs a spot price")
    _refuse_day("maturities", np.isnan(maturities).any(axis=1), "is blank where there is a forward")
    _refuse_day("forwards", maturities.max(axis=1) < 1e-6, "has no price for a maturity above zero")
    ahead = maturities[maturities > 0]
    require(
        ((ahead > ahead.min()) & (ahead < ahead.max())).any() and ahead.size > days + 6,
        lambda: (
            "maturities has too few distinct values above zero; the fit needs at least 3 a day."
        ),
    )
    require(np.ptp(spots) > 0, lambda: "spots never changes, so there is no vol or speed to fit.")
    return Curves(spots, maturities, np.where(maturities > 0, forwards, spots[:, None]))


@worksheet_function(CATEGORY, per_row=True, work=lambda forwards: 1e8 + 2000 * forwards.size)
def SPOT_FIT(
    spots: Annotated[Array, _Daily("Spot prices in one column, oldest first.", price(""))],
    maturities: Annotated[Array, _Daily(
        "Years to each forward's maturity: a row for each day, or one row for all.",
        Number("", 0, 100),
    )],
    forwards: Annotated[Array, _Daily(
        "Forward prices, a row for each day. Blanks are skipped.", price("")
    )],
    periods_per_year: Annotated[float, Number("Rows in a year.", above=0, high=1e6)] = 252,
    vols: Annotated[str, Choice(
        "Where the vols and rho come from: curves, as in the paper; history, the moves of X and Y; "
        "or auto, which takes the curves only where they determine them.",
        ["auto", "curves", "history"],
    )] = "auto",
) -> dict[str, float]:  # fmt: skip
    """The two-factor spot model that fits a history of curves, as a model table for the last day,
    with the real-world speeds and level and the errors in the log forwards appended.

    >>> oil = dict(beta=1.5, alpha=0.2, phi=4, sigma_x=0.4, sigma_y=0.2, rho=0.3)
    >>> days = [(4.1, 4.0), (4.12, 4.01), (4.09, 4.02), (4.05, 4.0), (4.08, 3.99), (4.1, 3.98)]
    >>> from spreadopt_xl import SPOT_FORWARD
    >>> years = [0.25, 0.5, 1, 2, 3, 5]
    >>> models = [oil | dict(X0=x, Y0=y) for x, y in days]
    >>> spots = [SPOT_FORWARD(model, 0) for model in models]
    >>> fit = SPOT_FIT(spots, years, [SPOT_FORWARD(model, years).tolist() for model in models])
    >>> round(fit["beta"], 3), round(fit["alpha"], 3), round(fit["Y0"], 2)
    (1.5, 0.2, 3.98)
    """
    with np.errstate(all="ignore"):
        return fit_curves(_curves(spots, maturities, forwards), periods_per_year, vols)
