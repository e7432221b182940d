"""The desk workbook's functions. Each takes the whole book, so a recalculation needs few calls."""

import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from spreadopt_xl.desk import risk
from spreadopt_xl.desk.greeks import greeks_of
from spreadopt_xl.desk.market import Market
from spreadopt_xl.desk.positions import Position, Trade, fixing_contracts, fixing_days
from spreadopt_xl.errors import InputError, require
from spreadopt_xl.functions.baskets import one_for_each
from spreadopt_xl.functions.core.declaration import worksheet_function
from spreadopt_xl.functions.core.kinds import Choice, Kind, Number
from spreadopt_xl.functions.core.ranges import Vector
from spreadopt_xl.functions.core.values import show_date
from spreadopt_xl.functions.desk.book import Line, placed, read_book
from spreadopt_xl.functions.desk.market import read_market
from spreadopt_xl.functions.desk.tables import Cells, Table
from spreadopt_xl.numerics.rows import Array

CATEGORY = "Risk"
RESULTS = ["Status", "Price", "Value", "Vega", "Theta", "Reason"]
_MOST_SCENARIOS = 2_500
_MOST_REVALUATIONS = 5_000_000

Trades = Annotated[Cells, Table("The Book sheet's table of trades, with its header.")]
Curves = Annotated[Cells, Table("The Market sheet's blocks, as one range.")]


class _AsTyped(Kind):
    """Text that can be checked only once the market has been read."""

    broadcasts = False

    def read(self, name: str, value: Any) -> Any:
        return value


def _positions(trades: Cells, market: Cells) -> list[Position]:
    return [line.position for line in read_book(trades, market, greeks_of) if line.position]


def _results(line: Line) -> list[Any]:
    if not line.position:
        return ["error" if line.reason else "expired", "", "", "", "", line.reason]
    greeks, position = greeks_of(line.position), line.position
    price = greeks.value / position.quantity if position.quantity else ""
    return ["live", price, greeks.value, float(greeks.vega.sum()), float(greeks.theta), ""]


@worksheet_function(CATEGORY)
def DESK_BOOK(trades: Trades, market: Curves) -> np.ndarray:
    """A header, then for each row of trades: Status (live, expired or error), Price, Value, Vega,
    Theta, and the Reason for an error.

    The tables are those of the [desk workbook](desk.md).
    """
    table = np.full((len(trades.rows), len(RESULTS)), "", object)
    table[0] = RESULTS
    for line in read_book(trades, market, greeks_of):
        table[line.row] = _results(line)
    return table


@worksheet_function(CATEGORY)
def DESK_TOTALS(trades: Trades, market: Curves) -> dict[str, float]:
    """The value, vega, theta and rho of the live trades, and how many trades are live, expired and
    failed. Failed trades are in no total."""
    lines = read_book(trades, market, greeks_of)
    greeks = [greeks_of(each) for each in _positions(trades, market)]
    failed = sum(bool(line.reason) for line in lines)
    totals = {
        name: math.fsum(np.sum(getattr(each, name)) for each in greeks)
        for name in ("value", "vega", "theta", "rho")
    }
    counts = {"live": len(greeks), "expired": len(lines) - len(greeks) - failed, "failed": failed}
    return totals | counts


@worksheet_function(CATEGORY, per_row=True)
def DESK_RISK(
    trades: Trades, market: Curves,
    greek: Annotated[str, Choice(
        "delta in lots, gamma in lots for a 1% rise, or vega or correlation in money for 0.01.",
        ["delta", "gamma", "vega", "correlation"],
    )],
) -> Array:  # fmt: skip
    """One Greek of the live trades, with a row for each month of the forwards and a column for each
    commodity. For correlation, a row and a column for each commodity."""
    positions, curves = _positions(trades, market), read_market(market)
    if greek == "correlation":
        return risk.by_pair(positions, curves)
    return risk.by_contract(positions, curves, greek)


@worksheet_function(CATEGORY)
def DESK_SCENARIOS(
    trades: Trades, market: Curves,
    price_moves: Annotated[Array, Vector(
        "One for each column; 0.1 is a rise of 10%.", Number("", above=-1, high=100)
    )],
    vol_moves: Annotated[Any, Vector("Added to vols, one for each row.", Number("", -5, 5))] = None,
    correlation_moves: Annotated[Any, Vector(
        "Added to correlations, one for each row.", Number("", -2, 2)
    )] = None,
    commodity: Annotated[Any, _AsTyped("The one that moves.", "a commodity, or all")] = "all",
) -> Array:  # fmt: skip
    """The live trades' profit, revalued in full, under a grid of moves in prices and in vols or
    correlations."""
    positions, names = _positions(trades, market), list(read_market(market).commodities)
    chosen = Choice("", ["all", *names]).read("commodity", commodity)
    given = {"vol_moves": vol_moves, "correlation_moves": correlation_moves}
    moves = {name: np.zeros(1) if each is None else each for name, each in given.items()}
    rows = max(each.size for each in moves.values())
    count = rows * price_moves.size
    require(
        count <= _MOST_SCENARIOS and count * len(positions) <= _MOST_REVALUATIONS,
        lambda: (
            f"The moves make {count:,} scenarios for {len(positions):,} trades; the limits are "
            f"{_MOST_SCENARIOS:,} scenarios and {_MOST_REVALUATIONS:,} values."
        ),
    )
    vols, correlations = (one_for_each(*each, "rows", rows, or_one=True) for each in moves.items())
    only = None if chosen == "all" else chosen
    return risk.scenario_grid(positions, only, price_moves, vols, correlations)


def _as_it_was(trade: Trade, today: Market, before: Market) -> Trade:
    """An average less its latest fixings, which are taken to have been at today's prices."""
    if trade.average_so_far is None:
        return trade
    days = fixing_days(trade, today)
    past = days[days <= today.value_date]
    latest = fixing_contracts(trade, today, past[past > before.value_date])
    total = trade.average_so_far * past.size - sum(today.quote("forward", each) for each in latest)
    return replace(trade, average_so_far=total / max(past.size - len(latest), 1))


@worksheet_function(CATEGORY)
def DESK_EXPLAIN(
    trades: Trades, market: Curves,
    previous: Annotated[Cells, Table("An earlier market, laid out in the same way.")],
) -> dict[str, float]:  # fmt: skip
    """The change in value since an earlier market: the part due to each of that day's Greeks, the
    rest, and the whole. left_out counts trades that failed, or that have expired since."""
    today, before = read_market(market), read_market(previous)
    days = today.value_date - before.value_date
    require(
        days >= 0,
        lambda: (
            f"previous is for {show_date(before.value_date)}; "
            f"it must not be after market, which is for {show_date(today.value_date)}."
        ),
    )
    causes, change, left_out = np.zeros(len(risk.CAUSES)), 0.0, 0
    for line in read_book(trades, market, greeks_of):
        if not (line.trade and line.position):
            left_out += bool(line.reason or placed(line, before, greeks_of).position)
            continue
        try:
            then = replace(line, trade=_as_it_was(line.trade, today, before))
            old = placed(then, before, greeks_of).position
            if old:
                causes += risk.explain(old, today, days)
                change += greeks_of(line.position).value - greeks_of(old).value
            left_out += not old
        except InputError:
            left_out += 1
    rest = {"unexplained": change - causes.sum(), "change": change, "left_out": left_out}
    return dict(zip(risk.CAUSES, causes, strict=True)) | rest
