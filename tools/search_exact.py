"""Hunt for the worst error of SOPT's exact method: `python -m tools.search_exact [COUNT]`."""

import sys

import mpmath as mp
import numpy as np

from spreadopt_xl import SOPT
from tests.oracles.spread import awkward_spreads, spread_price, spread_price_mp

if __name__ == "__main__":
    rows = awkward_spreads(int(sys.argv[1]) if sys.argv[1:] else 400_000, seed=2026)
    T, F1, W1, F2, W2, K, *rest = rows.T
    prices = SOPT(0, 365 * T, F1, W1, F2, W2, K, *rest)
    scale = abs(W1 * F1) + abs(W2 * F2) + abs(K)
    errors = abs(prices - [spread_price(*row) for row in rows.tolist()]) / scale
    print(f"{len(rows):,} cases; the worst, as shares of scale, and the same at 25 digits:")
    mp.mp.dps = 25
    for n in np.argsort(-errors)[:5]:
        precise = abs(prices[n] - spread_price_mp(*rows[n].tolist())) / scale[n]
        print(f"{errors[n]:.1e} {float(precise):.1e} {rows[n].tolist()}")
