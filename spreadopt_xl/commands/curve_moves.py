"""Scenarios from a history of curves, whose columns are named for a commodity and a rank: CL01."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spreadopt_xl.desk.market import Contract, Market
from spreadopt_xl.desk.value_at_risk import Scenarios
from spreadopt_xl.errors import CommandError
from spreadopt_xl.functions.core.grid import Settings
from spreadopt_xl.functions.core.history import History
from spreadopt_xl.functions.core.values import show, show_date
from spreadopt_xl.functions.desk.tables import heading
from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.readers.expiries import listed_expiries
from spreadopt_xl.readers.tables import read_history

# Calendar days. A longer gap is a hole in the history, or a missing expiry.
_LONGEST_CLOSURE, _LONGEST_MONTH = 5, 45


def _spellings(market: Market, name: str) -> set[str]:
    return {heading(name), market.commodities[name].code} - {""}


def _curve_of(name: str, market: Market, histories: Sequence[History]) -> tuple[History, list[int]]:
    """The history that holds a commodity, and its columns from the nearest contract on."""
    names = "|".join(map(re.escape, _spellings(market, name)))
    found = []
    for history in histories:
        matches = [re.fullmatch(rf"(?:{names})_?m?(\d+)", heading(t)) for t in history.columns]
        ranks = sorted((int(match[1]), n) for n, match in enumerate(matches) if match)
        if [rank for rank, _ in ranks] != list(range(1, len(ranks) + 1)):
            raise CommandError(f"{history.name} must number its {name} columns 1, 2, 3 and so on.")
        found += [(history, [n for _, n in ranks])] * bool(ranks)
    if len(found) != 1:
        raise CommandError(
            f"The book holds {name}, and {len(found) or 'no'} histories have columns for it; "
            f"exactly one must, named like {name}01, {name}02."
        )
    if found[0][0].dates is None:
        raise CommandError(f"{found[0][0].name} has no column of dates.")
    return found[0]


def _check_cover(name: str, expiries: Array, starts: Array, ends: Array) -> None:
    known = np.concatenate([[-np.inf], expiries, [np.inf]])
    days = np.concatenate([starts, ends])
    after = np.searchsorted(known, days)
    for day in days[known[after] - known[after - 1] > _LONGEST_MONTH][:1]:
        raise CommandError(
            f"The expiries lack a contract of {name} near {show_date(day)}; "
            "add it, or ask for fewer --scenarios."
        )


def _prices(history: History, dates: Array, columns: np.ndarray) -> Array:
    assert history.dates is not None
    rows = np.searchsorted(history.dates, dates)
    prices: Array = history.prices[rows, columns]
    for n in np.flatnonzero(prices <= 0)[-1:]:
        raise CommandError(
            f"{history.name}: {history.columns[columns[n]]} is {show(prices[n])} "
            f"{history.when(rows[n])}, so it has no proportional move. Empty that cell to skip "
            "the day, or ask for fewer --scenarios."
        )
    return prices


def historical_scenarios(
    market: Market, columns: dict[Contract, int], paths: Sequence[Path], expiries: Path | None,
    settings: Settings, count: int, days: int,
) -> tuple[Scenarios, list[str], list[str]]:  # fmt: skip
    """The latest `count` moves over `days` rows, with each one's last date, and notes to show.

    A contract takes the moves of the one that then had its rank.
    """
    histories = [read_history(path, settings) for path in paths]
    notes = [note for history in histories for note in history.notes]
    curves = {
        name: _curve_of(name, market, histories)
        for name in dict.fromkeys(each.commodity for each in columns)
    }
    shared = functools.reduce(np.intersect1d, [np.asarray(h.dates) for h, _ in curves.values()])
    starts, ends = shared[:-days], shared[days:]
    # Not across a hole, over which prices would have had longer to move.
    whole = ends - starts <= 1.4 * (days - 1) + _LONGEST_CLOSURE + 2 * (days > 1)
    starts, ends = starts[whole][-count:], ends[whole][-count:]
    growth = np.empty((ends.size, len(columns)))
    for name, (history, ranked) in curves.items():
        rolls = np.zeros(ends.size, int)
        if expiries:
            lasts = listed_expiries(expiries, settings, _spellings(market, name))
            if lasts is None:
                raise CommandError(f"{expiries} must have a row for each contract of {name}.")
            _check_cover(name, lasts, starts, ends)
            rolls = np.searchsorted(lasts, ends // 1) - np.searchsorted(lasts, starts // 1)
        if rolls.max(initial=0) >= len(ranked):
            raise CommandError(f"{history.name} has too few {name} columns to follow a roll.")
        listed = market.listed(name)
        ranks = {each: listed.index(each) for each in columns if each.commodity == name}
        if max(ranks.values()) >= len(ranked):
            notes.append(f"{name} contracts past number {len(ranked)} move as that one does.")
        for contract, rank in ranks.items():
            then = np.minimum(rank + rolls, len(ranked) - 1)
            before = _prices(history, starts, np.take(ranked, then))
            after = _prices(history, ends, np.take(ranked, then - rolls))
            growth[:, columns[contract]] = after / before
    complete = np.isfinite(growth).all(axis=1)
    if not complete.any():
        raise CommandError(f"The histories share no complete move of {days} trading days.")
    if skipped := (~complete).sum() + (~whole & (shared[days:] > ends[0])).sum():
        notes.append(f"Moves skipped for a missing price or a gap in the dates: {skipped:,}.")
    if not expiries:
        notes.append("Without --expiries, a move across a roll compares two different contracts.")
    return Scenarios(columns, growth[complete]), list(map(show_date, ends[complete])), notes
