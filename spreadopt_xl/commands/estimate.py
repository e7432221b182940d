"""The command that turns a file of prices into parameters."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from spreadopt_xl import files
from spreadopt_xl.commands import reading
from spreadopt_xl.commands.terminal import Force, complain, say
from spreadopt_xl.errors import CommandError, InputError
from spreadopt_xl.functions.core.grid import DATE, Settings
from spreadopt_xl.functions.core.history import History
from spreadopt_xl.functions.core.layout import title_of
from spreadopt_xl.functions.core.values import show
from spreadopt_xl.functions.history import spot
from spreadopt_xl.functions.history.arguments import (
    SMALLEST_PRICE,
    TRADING_DAYS,
    describe,
    priced_rows,
    require_positive,
)
from spreadopt_xl.functions.history.curves import CURVE_PCA
from spreadopt_xl.functions.history.factors import CURVE_FIT
from spreadopt_xl.functions.history.series import HIST_SERIES
from spreadopt_xl.readers.expiries import expiries_of
from spreadopt_xl.readers.tables import read_history

# The usual days between prices, from and to, and the periods that make a year.
_SPACINGS = {(0.9, 4): TRADING_DAYS, (6, 8): 52, (28, 32): 12, (89, 93): 4, (364, 367): 1}
_MOST_CHARTED = 20_000


def _between(history: History, start: str | None, end: str | None) -> History:
    if not (start or end):
        return history
    if history.dates is None:
        raise CommandError(f"--from and --to need dates, and {history.name} has none.")
    days = np.floor(history.dates)
    first = DATE.read("--from", start) if start else days[0]
    last = DATE.read("--to", end) if end else days[-1]
    return history.take((days >= first) & (days <= last))


def _positive(history: History, skip: bool) -> History:
    if not skip:
        remedy = (
            "Add --skip-nonpositive to leave such prices out, or choose dates with --from and --to."
        )
        require_positive(history, remedy)
    places = np.argwhere(history.prices < SMALLEST_PRICE)
    if len(places):
        listed = [f"{show(history.prices[row, n])} {history.when(row)}" for row, n in places[:5]]
        more = f" and {len(places) - 5:,} more" * (len(places) > 5)
        history.notes.append(f"Left out, having no logarithm: {', '.join(listed)}{more}.")
    return replace(
        history, prices=np.where(history.prices >= SMALLEST_PRICE, history.prices, np.nan)
    )


def _periods_in_year(history: History) -> float:
    dates = priced_rows(history, 3)[0].dates
    if dates is None:
        return TRADING_DAYS
    gaps = np.diff(dates)
    for (low, high), periods in _SPACINGS.items():
        if low <= np.median(gaps) <= high:
            if gaps.mean() < 1.1 and gaps.size > 30:
                history.notes.append("Weekends have prices too; --periods-per-year 365 may suit.")
            return periods
    raise CommandError(
        f"The prices in {history.name} are about {np.median(gaps):.3g} days apart. "
        "Say how many make a year with --periods-per-year."
    )


def _spot_tables(history: History, periods: float, threshold: float) -> tuple[dict, list[str]]:
    """Also the reason for each table that has no values."""
    tables = {
        "Lognormal": {"vol": spot.HIST_VOL(history, periods)},
        "Jumps, for JDOM and MRJDOM": spot.JUMP_FILTER(history, threshold, periods),
    }
    estimates = {
        "Mean reversion": lambda: spot.MEAN_REVERSION(history, periods),
        "Mean reversion without the jumps, for MRJDOM": lambda: spot.MEAN_REVERSION(
            history, periods, True, threshold
        ),
        "Backtest": lambda: spot.BACKTEST(history, periods, threshold=threshold),
    }
    reasons = []
    for title, estimator in estimates.items():
        try:
            tables[title] = estimator()
        except InputError as error:
            reasons.append(f"{title}: {error}")
    return tables, reasons


def _print(tables: dict[str, dict[str, Any]]) -> None:
    from spreadopt_xl.sheets.estimates import MEANINGS, rows_of

    for title, table in tables.items():
        say(f"\n{title}")
        for name, values in rows_of(table):
            figures = "".join(f"{value:>14.7g}" for value in values)
            say(f"  {name:<22}{figures}  {MEANINGS.get(name, '')}".rstrip())


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def estimate(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="Prices, with or without dates.")],
    column: Annotated[list[str] | None, _option("--column", "NAME", "The prices to use.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="An .xlsx file to write, with charts.")
    ] = None,
    curve: Annotated[
        bool, typer.Option("--curve", help="The columns are monthly contracts, nearest first.")
    ] = False,
    expiries: Annotated[
        Path | None, _option("--expiries", "FILE", "With --curve: the last trading days.")
    ] = None,
    factors: Annotated[int | None, _option("--factors", "N", "With --curve: 3 if omitted.")] = None,
    start: Annotated[str | None, _option("--from", "DATE", "The first date to use.")] = None,
    end: Annotated[str | None, _option("--to", "DATE", "The last date to use.")] = None,
    periods: Annotated[
        float | None, _option("--periods-per-year", "N", "Omitted, it follows from the dates.")
    ] = None,
    threshold: Annotated[
        float, _option("--threshold", "N", "Deviations past which a return is a jump.")
    ] = spot.DEVIATIONS,
    skip: Annotated[
        bool, typer.Option("--skip-nonpositive", help="Leave out prices of 0 or less.")
    ] = False,
    force: Force = False, sheet: reading.Sheet = None, encoding: reading.Encoding = None,
    decimal: reading.Decimal = None, date_order: reading.DateOrder = None,
    date_column: reading.DateColumn = None, repeats: reading.Repeats = None,
) -> None:  # fmt: skip
    """Print the vol, jumps and mean reversion of a price history, or the factors of its curves."""
    from spreadopt_xl.sheets.estimates import curve_workbook, spot_workbook

    if output:
        files.check_target(output, force, *filter(None, (source, expiries)))
        if output.suffix.lower() != ".xlsx":
            raise CommandError(f"{output} must end in .xlsx.")
    if not curve and (expiries or factors is not None):
        raise CommandError("--expiries and --factors apply to curves; add --curve.")
    settings = Settings(sheet, encoding, decimal, date_order, date_column, repeats)
    history = read_history(source, settings, column or ())
    if len(history.columns) > 1 and not curve:
        raise CommandError(
            f"{history.name} has several columns of prices: {', '.join(history.columns)}. "
            "Choose one with --column NAME, or add --curve if they are contracts."
        )
    history = _positive(_between(history, start, end), skip)
    periods = _periods_in_year(history) if periods is None else periods
    names = " to ".join(dict.fromkeys([history.columns[0], history.columns[-1]]))
    notes = [f"{names}, at {periods:g} prices a year.", *describe(history)]
    if curve:
        code = re.sub(r"[ _]?m?\d+$", "", title_of(history.columns[0]))
        last_days = expiries and expiries_of(expiries, Settings(date_order=date_order), code)
        notes += ["Without --expiries, a return across a roll spans two contracts."] * (
            not expiries
        )
        components = CURVE_PCA(history, factors, periods, last_days)
        fit = CURVE_FIT(history, factors, periods, last_days)
        fit = {name: values for name, values in fit.items() if name not in components}
        tables = {"Factors, for CURVE_OPTION": fit, "Principal components": components}
        reasons: list[str] = []
    else:
        tables, reasons = _spot_tables(history, periods, threshold)
    say("\n".join(notes))
    for note in history.notes:
        complain(note)
    notes += history.notes
    _print(tables)
    if output:
        if curve:
            data = curve_workbook(history, tables, notes, components.pop("volatility_functions"))
        else:
            rows = _MOST_CHARTED if len(history.prices) > _MOST_CHARTED else None
            series = HIST_SERIES(history, threshold, rows)
            data = spot_workbook(history, tables, notes + reasons, series)
        files.write_bytes(output, data, force)
        say(f"\nWrote {output}.")
    if reasons:
        complain("\n".join(reasons))
        raise typer.Exit(1)


COMMANDS = [estimate]
