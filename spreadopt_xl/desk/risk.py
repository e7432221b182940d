"""A book's risk by contract, its profit under moves of the market, and a day's change."""

from collections.abc import Sequence

import numpy as np

from spreadopt_xl.desk.greeks import along, greeks_of, pairs_of
from spreadopt_xl.desk.market import Contract, Market, nearest_correlations
from spreadopt_xl.desk.payoffs import Linear
from spreadopt_xl.desk.positions import Position
from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.options.black_greeks import POINT

CAUSES = "delta", "gamma", "vega", "correlation", "theta", "rho"


def by_contract(positions: Sequence[Position], market: Market, greek: str) -> Array:
    """Months by commodities. Delta is in lots, and gamma in lots for a rise of 1%."""
    totals: dict[Contract, float] = {}
    for position in positions:
        amounts = getattr(greeks_of(position), greek).tolist()
        for contract, forward, amount in zip(
            position.contracts, position.forwards, amounts, strict=True
        ):
            lots = amount / market.commodities[contract.commodity].lot
            risk = {"delta": lots, "gamma": lots * POINT * forward, "vega": amount}[greek]
            totals[contract] = totals.get(contract, 0.0) + risk
    return np.array(
        [
            [totals.get(Contract(name, month), 0.0) for name in market.commodities]
            for month in market.months
        ]
    )


def by_pair(positions: Sequence[Position], market: Market) -> Array:
    """Correlation risk, each pair once: on and below the diagonal."""
    names = list(market.commodities)
    totals = np.zeros((len(names), len(names)))
    for position in positions:
        for pair, amount in greeks_of(position).correlation.items():
            column, row = sorted(map(names.index, pair))
            totals[row, column] += amount
    return totals


def profits(
    position: Position, moved: Array, price_moves: Array, vol_move: float, correlation_move: float
) -> Array:
    """For each proportional price move. `moved` marks the legs to which the moves apply."""
    state = position.state
    pairs = np.maximum(moved, moved[:, None]) * (1 - np.eye(moved.size))
    shocked = state._replace(
        forwards=state.forwards * (1 + price_moves[:, None] * moved),
        vols=np.maximum(state.vols + vol_move * moved, 0.0),
        correlations=nearest_correlations(state.correlations + correlation_move * pairs),
    )
    return position.values(shocked) - greeks_of(position).value


def scenario_grid(
    positions: Sequence[Position], commodity: str | None,
    price_moves: Array, vol_moves: Array, correlation_moves: Array,
) -> Array:  # fmt: skip
    """A column for each price move, and a row for each pair of vol and correlation moves."""
    grid = np.zeros((vol_moves.size, price_moves.size))
    for position in positions:
        moved = np.array(
            [commodity in (None, each.commodity) for each in position.contracts], float
        )
        if not moved.any():
            continue
        known: dict[tuple[float, float], Array] = {}
        has_vol = not isinstance(position.payoff, Linear)
        for row, (vol, correlation) in enumerate(zip(vol_moves, correlation_moves, strict=True)):
            felt = vol * has_vol, correlation * has_vol * (moved.size > 1)
            if felt not in known:
                known[felt] = profits(position, moved, price_moves, *felt)
            grid[row] += known[felt]
    # A move of nothing is worth nothing, whatever the quadrature's last digit.
    grid[np.ix_((vol_moves == 0) & (correlation_moves == 0), price_moves == 0)] = 0.0
    return grid


def explain(before: Position, today: Market, days: float) -> Array:
    """What each of CAUSES should have made since the market in which `before` stands."""
    greeks, state, contracts = greeks_of(before), before.state, before.contracts
    rises = np.array([[today.quote("forward", each) for each in contracts]]) - state.forwards
    bend = vega = correlation = 0.0
    if not isinstance(before.payoff, Linear):
        bend = along(before, rises)[1].item()
        vols = np.array([today.quote("vol", each) for each in contracts])
        vega = greeks.vega @ (vols - state.vols) / POINT
        changes, masks = today.correlation_matrix(contracts) - state.correlations, pairs_of(before)
        for pair, amount in greeks.correlation.items():
            correlation += amount * np.vdot(masks[pair], changes) / masks[pair].sum() / POINT
    rho = greeks.rho * (today.rate(before.years) - before.rate) / POINT
    return np.array(
        [rises[0] @ greeks.delta, bend / 2, vega, correlation, greeks.theta * days, rho]
    )
