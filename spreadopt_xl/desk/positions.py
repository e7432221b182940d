"""A trade as it is written down, and as it stands in one market."""

import math
from dataclasses import dataclass

import numpy as np

from spreadopt_xl.desk.market import Contract, Market
from spreadopt_xl.desk.payoffs import AveragePrice, Barrier, European, Linear, Payoff, State
from spreadopt_xl.errors import InputError, require
from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.options.averages import business_days, serving_contracts
from spreadopt_xl.options.black_greeks import DAY
from spreadopt_xl.options.lognormal_sum import MOST_TERMS

# Monthly contracts expire at most this many days apart. A longer gap means one is missing.
_LONGEST_GAP = 35


@dataclass(frozen=True)
class Trade:
    """`month_start` is the first day of the first leg's month; an average starts there."""

    product: str  # spread, vanilla, barrier, apo, swap or future
    quantity: float
    contracts: tuple[Contract, ...]
    weights: tuple[float, ...]
    strike: float
    month_start: float
    expiry: float | None = None
    side: float = 1.0
    barrier_kind: tuple[float, ...] = ()
    barrier: float = 0.0
    hit: bool = False
    average_so_far: float | None = None


@dataclass(frozen=True)
class Position:
    """Everything that a value depends on. It can be hashed, so its Greeks can be remembered."""

    payoff: Payoff
    quantity: float
    contracts: tuple[Contract, ...]
    forwards: tuple[float, ...]
    vols: tuple[float, ...]
    correlations: tuple[tuple[float, ...], ...]
    years: float  # to payment
    rate: float

    @property
    def state(self) -> State:
        return State(np.array([self.forwards]), np.array(self.vols), np.array(self.correlations))

    @property
    def size(self) -> float:
        """What a payoff of 1 is worth."""
        return self.quantity * math.exp(-self.rate * self.years)

    def values(self, state: State) -> Array:
        return self.size * self.payoff.value(state)


def _position(
    trade: Trade, market: Market, payoff: Payoff, contracts: tuple[Contract, ...], years: float
) -> Position:
    forwards = tuple(market.quote("forward", each) for each in contracts)
    vols, matrix = (0.0,) * len(contracts), np.eye(len(contracts))
    if not isinstance(payoff, Linear):
        for contract, forward in zip(contracts, forwards, strict=True):
            if forward <= 0:
                raise InputError(f"{contract} is {forward:g}; for an option it must be above 0.")
        vols = tuple(market.quote("vol", each) for each in contracts)
        matrix = market.correlation_matrix(contracts)
        require(
            len(contracts) < 3 or np.linalg.eigvalsh(matrix)[0] > -1e-9,
            lambda: (
                f"The correlations of {', '.join(map(str, contracts))} cannot all hold at once."
            ),
        )
    rows = tuple(map(tuple, matrix.tolist()))
    return Position(
        payoff, trade.quantity, contracts, forwards, vols, rows, years, market.rate(years)
    )


def fixing_days(trade: Trade, market: Market) -> Array:
    assert trade.expiry is not None
    require(
        trade.expiry - trade.month_start < 1.4 * MOST_TERMS,
        lambda: f"The average is too long; the limit is {MOST_TERMS:,} business days.",
    )
    days = business_days(trade.month_start, trade.expiry, market.holidays)
    require(days.size, lambda: "The average has no business day from Month 1 to Expiry.")
    return days


def fixing_contracts(trade: Trade, market: Market, days: Array) -> list[Contract]:
    commodity = trade.contracts[0].commodity
    listed = market.listed(commodity)
    expiries = np.array([*(market.quote("expiry", each) for each in listed), np.inf])
    require((np.diff(expiries) > 0).all(), lambda: f"The expiries of {commodity} are out of order.")
    serving = serving_contracts(days, expiries)
    require(
        (expiries[serving] - days < _LONGEST_GAP).all().item(),
        lambda: f"The market lacks the nearest {commodity} contract for some day of the average.",
    )
    return [listed[n] for n in serving]


def _average(trade: Trade, market: Market) -> Position | None:
    days = fixing_days(trade, market)
    if days[-1] < market.value_date // 1:
        return None
    future = days[days > market.value_date]
    past = days.size - future.size
    require(
        not past or trade.average_so_far is not None,
        lambda: f"Average so far is blank; it must be the mean of the {past} past fixings.",
    )
    strike = trade.strike - (trade.average_so_far or 0.0) * past / days.size
    serving = fixing_contracts(trade, market, future)
    contracts = tuple(dict.fromkeys(serving))
    payoff: Payoff = Linear(tuple(serving.count(each) / days.size for each in contracts), -strike)
    if trade.product == "apo" and future.size:
        times = tuple((DAY * (future - market.value_date)).tolist())
        legs = tuple(map(contracts.index, serving))
        payoff = AveragePrice(trade.side, strike, legs, times, 1 / days.size)
    elif trade.product == "apo":
        payoff = Linear((), max(-trade.side * strike, 0.0))
    return _position(trade, market, payoff, contracts, DAY * max(days[-1] - market.value_date, 0.0))


def _barrier(trade: Trade, market: Market, years: float) -> Payoff:
    side, direction, knocks_in = trade.barrier_kind
    forward = market.quote("forward", trade.contracts[0])
    if not trade.hit and direction * (forward - trade.barrier) > 0:
        return Barrier(trade.barrier_kind, trade.strike, trade.barrier, years)
    return European(side, (1.0,), trade.strike, years) if knocks_in else Linear((0.0,), 0.0)


def position_of(trade: Trade, market: Market, this_month: int) -> Position | None:
    """None once it has expired."""
    today = market.value_date // 1
    if trade.expiry is not None and trade.expiry < today:
        return None
    if trade.product in ("apo", "swap"):
        return _average(trade, market)
    delisted = (each for each in trade.contracts if each not in market.curves["expiry"])
    if trade.expiry is None and any(each.month <= this_month for each in delisted):
        return None
    last, first_to_go = min((market.quote("expiry", each), each) for each in trade.contracts)
    expiry = last if trade.expiry is None else trade.expiry
    require(expiry // 1 <= last, lambda: f"Expiry is after the last trading day of {first_to_go}.")
    if expiry < today:
        return None
    years = DAY * max(expiry - market.value_date, 0.0)
    payoff: Payoff = European(trade.side, trade.weights, trade.strike, years)
    if trade.product == "future":
        # It settles every day, so nothing is discounted.
        payoff, years = Linear((1.0,), -trade.strike), 0.0
    elif trade.product == "barrier":
        payoff = _barrier(trade, market, years)
    return _position(trade, market, payoff, trade.contracts, years)
