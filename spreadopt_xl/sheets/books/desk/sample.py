"""An illustrative market and book. The prices are made up; the expiries follow the usual rules."""

import datetime as dt
import math
from typing import Any, NamedTuple

import numpy as np

from spreadopt_xl.desk.market import first_day

VALUE_DATE = dt.date(2026, 12, 21)
MONTHS = [first_day(12 * 2027 + n) for n in range(24)]
RATES = [(0, 0.040), (0.25, 0.040), (0.5, 0.039), (1, 0.038), (2, 0.037), (5, 0.038)]
HOLIDAYS = [
    dt.date.fromisoformat(each)
    for each in """
    2026-12-25 2027-01-01 2027-01-18 2027-02-15 2027-03-26 2027-05-31 2027-06-18 2027-07-05
    2027-09-06 2027-11-25 2027-12-24 2028-01-17 2028-02-21 2028-04-14 2028-05-29 2028-06-19
    2028-07-04 2028-09-04 2028-11-23 2028-12-25""".split()  # noqa: SIM905
]


class Sample(NamedTuple):
    code: str
    unit: str
    lot: int
    in_a_barrel: int | None
    month_correlation: float
    price: float
    decimals: int
    season: tuple[float, int]  # its size, and its highest month
    vol: float
    last_move: float


COMMODITIES = {
    "WTI": Sample("CL", "$/bbl", 1000, 1, 0.995, 72.4, 2, (0, 1), 0.36, 0.012),
    "Brent": Sample("BZ", "$/bbl", 1000, 1, 0.995, 76.3, 2, (0, 1), 0.34, 0.010),
    "ULSD": Sample("HO", "$/gal", 42000, 42, 0.99, 2.38, 4, (0.02, 1), 0.34, 0.018),
    "RBOB": Sample("RB", "$/gal", 42000, 42, 0.98, 2.21, 4, (0.07, 6), 0.38, 0.007),
    "Gas": Sample("NG", "$/MMBtu", 10000, None, 0.96, 3.65, 3, (0.15, 1), 0.62, -0.025),
    "Power": Sample("PJM", "$/MWh", 80, None, 0.94, 48.0, 2, (0.12, 1), 0.55, -0.015),
}
CORRELATIONS: list[list[float]] = [
    [1],
    [0.95, 1],
    [0.85, 0.87, 1],
    [0.83, 0.85, 0.80, 1],
    [0.15, 0.12, 0.20, 0.10, 1],
    [0.10, 0.10, 0.15, 0.10, 0.80, 1],
]


def expiry(name: str, month: dt.date) -> dt.date:
    day, back = month - dt.timedelta(days=1), 0
    if name == "WTI":
        day, back = day.replace(day=25), 3
    elif name == "Brent":
        day = day.replace(day=1) - dt.timedelta(days=1)
    elif name == "Gas":
        back = 2
    last = np.busday_offset(day, -back, "backward", holidays=HOLIDAYS)
    return dt.date.fromisoformat(str(last))


def forward(name: str, month: dt.date, value_date: dt.date) -> float | None:
    each, out = COMMODITIES[name], MONTHS.index(month)
    size, peak = each.season
    price = each.price * (1 + size * math.cos(math.pi * (month.month - peak) / 6)) * 0.997**out
    price /= 1 + each.last_move * 0.96**out * (value_date < VALUE_DATE)
    return round(price, each.decimals) if expiry(name, month) >= value_date else None


def vol(name: str, month: dt.date, value_date: dt.date) -> float | None:
    out = MONTHS.index(month)
    level = COMMODITIES[name].vol * (0.72 + 0.28 * 0.9**out) - 0.004 * (value_date < VALUE_DATE)
    return round(level, 3) if expiry(name, month) >= value_date else None


def _trade(
    product: str, side: str, quantity: int, strike: float, *legs: tuple, **more: Any
) -> dict:
    """A leg is a commodity, its month counted from January 2027 as 1, and perhaps a weight."""
    row: dict[str, Any] = {"Type": product, "Call/put": side or None}
    row |= {"Quantity": quantity, "Strike": strike}
    for n, (name, month, *weight) in enumerate(legs, 1):
        row |= {f"Commodity {n}": name, f"Month {n}": first_day(12 * 2027 + month - 1)}
        row[f"Weight {n}"] = weight[0] if weight else None
    return row | {name.replace("_", " ").capitalize(): value for name, value in more.items()}


TRADES = [
    _trade("spread", "call", 100_000, 28, ("ULSD", 4, 42), ("WTI", 4, -1)),
    _trade("spread", "put", -75_000, 25, ("RBOB", 6, 42), ("WTI", 6, -1)),
    _trade("spread", "put", 150_000, 24, ("RBOB", 7, 28), ("WTI", 7, -1), ("ULSD", 7, 14)),
    _trade("spread", "call", 16_000, 19, ("Power", 8, 1), ("Gas", 8, -7.5)),
    _trade("spread", "call", -200_000, 1.5, ("WTI", 6, 1), ("WTI", 12, -1)),
    _trade("spread", "call", 120_000, 4, ("Brent", 9, 1), ("WTI", 9, -1)),
    _trade("vanilla", "call", 50_000, 80, ("WTI", 6), expiry=dt.date(2027, 5, 17)),
    _trade("vanilla", "put", -500_000, 3.5, ("Gas", 3)),
    _trade("apo", "put", 60_000, 70, ("WTI", 3)),
    _trade("apo", "call", 40_000, 71.5, ("WTI", 0), average_so_far=71.35),
    _trade("barrier", "call", 80_000, 78, ("Brent", 12), barrier_type="up out", barrier=105),
    _trade("swap", "", 840_000, 2.31, ("ULSD", 5)),
    _trade("future", "", -30_000, 71.10, ("WTI", 4)),
    _trade("future", "", -100_000, 4.05, ("Gas", 3)),
    _trade("vanilla", "call", 25_000, 75, ("WTI", 1), expiry=dt.date(2026, 12, 16)),
]
