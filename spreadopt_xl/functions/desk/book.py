"""Reading the Book sheet: a header, then a row for each trade. A bad row stops only itself."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from spreadopt_xl.desk.market import Contract, Market, first_day
from spreadopt_xl.desk.positions import Position, Trade, position_of
from spreadopt_xl.errors import WRONG_KIND, InputError, require
from spreadopt_xl.functions.arguments import price
from spreadopt_xl.functions.barrier import KINDS
from spreadopt_xl.functions.core.kinds import Choice, Date, Number, Side
from spreadopt_xl.functions.core.values import is_blank, show
from spreadopt_xl.functions.desk.market import read_market
from spreadopt_xl.functions.desk.tables import Cells, heading, month_of, read_cell

_LEGS = [(f"Commodity {n}", f"Month {n}", f"Weight {n}") for n in (1, 2, 3)]
COLUMNS = [
    "ID", "Type", "Call/put", "Quantity", *(name for leg in _LEGS for name in leg),
    "Strike", "Expiry", "Barrier type", "Barrier", "Hit", "Average so far",
]  # fmt: skip
_ALWAYS = {"ID", "Type", "Quantity", *_LEGS[0], "Strike"}
# What else each product may fill in. Anything more would be ignored in silence, so it is refused.
PRODUCTS = {
    "spread": {"Call/put", "Expiry", *_LEGS[1], *_LEGS[2]},
    "vanilla": {"Call/put", "Expiry"},
    "apo": {"Call/put", "Expiry", "Average so far"},
    "barrier": {"Call/put", "Expiry", "Barrier type", "Barrier", "Hit"},
    "swap": {"Expiry", "Average so far"},
    "future": set(),
}
BARRIER_TYPES = ["down in", "down out", "up in", "up out"]
MOST_TRADES = 100_000

_PRODUCT = Choice("", list(PRODUCTS), {"futures": "future"})
_BARRIER = Choice("", BARRIER_TYPES, {each.replace(" ", " and "): each for each in BARRIER_TYPES})
_NUMBER, _SIDE, _YES_OR_NO = Number(""), Side(""), Choice("", ["yes", "no"])
_LAST_MONTH = 12 * 9999


@dataclass(frozen=True)
class Line:
    """One row. With neither a position nor a reason, its trade has expired."""

    row: int  # of the table, whose header is row 0
    label: str
    trade: Trade | None = None
    position: Position | None = None
    reason: str = ""


def _start_of(month: int) -> float:
    return Date("").read("", first_day(month))


def _trade(cells: Cells, typed: dict[str, Any], commodity: Choice) -> Trade:
    def read(kind: Any, name: str) -> Any:
        return read_cell(kind, name, typed.get(name))

    product = read(_PRODUCT, "Type")
    for name in typed:
        if name not in _ALWAYS and name not in PRODUCTS[product]:
            raise InputError(f"{name} is {show(typed[name])}; for type {product} it must be blank.")
    is_spread = product == "spread"
    legs = _LEGS[: 1 + is_spread + any(name in typed for name in _LEGS[2])]
    contracts = tuple(
        Contract(read(commodity, name), min(cells.month(month, typed.get(month)), _LAST_MONTH))
        for name, month, _ in legs
    )
    require(len(set(contracts)) == len(legs), lambda: "Two legs are the same contract.")
    weights = tuple(read(_NUMBER, leg[2]) if is_spread or leg[2] in typed else 1.0 for leg in legs)
    require(
        is_spread or weights == (1.0,),
        lambda: f"Weight 1 is {show(weights[0])}; for type {product} it must be 1 or blank.",
    )
    month = contracts[0].month
    expiry = cells.date("Expiry", typed["Expiry"]) if "Expiry" in typed else None
    if expiry is None and product in ("apo", "swap"):
        expiry = _start_of(month + 1) - 1
    trade = Trade(
        product, read(_NUMBER, "Quantity"), contracts, weights, read(_NUMBER, "Strike"),
        _start_of(month), expiry,
        read(_SIDE, "Call/put") if "Call/put" in PRODUCTS[product] else 1.0,
        average_so_far=read(_NUMBER, "Average so far") if "Average so far" in typed else None,
    )  # fmt: skip
    if product != "barrier":
        return trade
    initials = "".join(word[0] for word in read(_BARRIER, "Barrier type").split())
    return replace(
        trade,
        barrier_kind=KINDS[("c" if trade.side > 0 else "p") + initials],
        barrier=read(price(""), "Barrier"),
        hit="Hit" in typed and read(_YES_OR_NO, "Hit") == "yes",
    )


def _columns(header: tuple[Any, ...]) -> dict[str, int]:
    """In any order. Other columns are the trader's own."""
    headings = list(map(heading, header))
    for name in COLUMNS:
        if (count := headings.count(heading(name))) != 1:
            raise InputError(
                f"The trades have {count or 'no'} columns named {name}; "
                f"their first row must hold {', '.join(COLUMNS)}.",
                WRONG_KIND,
            )
    return {name: headings.index(heading(name)) for name in COLUMNS}


def placed(line: Line, market: Market, check: Callable[[Position], Any]) -> Line:
    """The line with its trade in `market`. `check` values it, or raises the reason."""
    assert line.trade
    try:
        position = position_of(line.trade, market, month_of(market.value_date))
        if position:
            check(position)
    except InputError as error:
        return replace(line, position=None, reason=str(error))
    return replace(line, position=position)


@functools.lru_cache(maxsize=2)
def read_book(trades: Cells, market_cells: Cells, check: Callable[[Position], Any]) -> list[Line]:
    """A line for each row that is not blank."""
    market, columns = read_market(market_cells), _columns(trades.rows[0])
    require(len(trades.rows) <= MOST_TRADES + 1, lambda: f"The limit is {MOST_TRADES:,} trades.")
    commodity, lines = Choice("", list(market.commodities)), []
    for number, row in enumerate(trades.rows[1:], 1):
        typed = {name: row[n] for name, n in columns.items() if not is_blank(row[n])}
        if not typed:
            continue
        line = Line(number, show(typed.get("ID", "")).strip('"'))
        try:
            line = placed(replace(line, trade=_trade(trades, typed, commodity)), market, check)
        except InputError as error:
            line = replace(line, reason=str(error))
        lines.append(line)
    return lines
