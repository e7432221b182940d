"""Timing a call of ours against a peer's, in turn, so that a drifting machine affects both."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Result:
    name: str
    peer: str
    ours: float  # seconds for one item
    theirs: float
    target: float
    difference: float  # the largest, as a share of the price's scale

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def race(
    name: str,
    ours: Callable[[], Any],
    peer_name: str,
    peer: Callable[[], Any],
    target: float,
    scale: Any = 1.0,
    rounds: int = 15,
) -> Result:
    """Both calls return their prices. A slow peer may price only the first of ours."""
    our_prices, their_prices = np.atleast_1d(ours()), np.atleast_1d(peer())
    shared = their_prices.size
    scale = np.broadcast_to(scale, our_prices.shape)[:shared]
    difference = float(np.max(np.abs(our_prices[:shared] - their_prices) / scale))
    pairs = [(seconds(ours) / our_prices.size, seconds(peer) / shared) for _ in range(rounds)]
    our_time, their_time = (statistics.median(times) for times in zip(*pairs, strict=True))
    return Result(name, peer_name, our_time, their_time, target, difference)
