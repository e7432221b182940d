"""SPOT_FIT on ever longer runs of WTI curves: `python -m tools.curve_stability FOLDER`.

The folder holds wti-curves.csv, wti-daily.csv and futures-expiries.csv.
"""

import csv
import sys
from pathlib import Path

import numpy as np

from spreadopt_xl import SPOT_FIT

COLUMNS = ["beta", "alpha", "phi", "sigma_x", "sigma_y", "rho", "rmse"]


def _rows(path: Path) -> list[list[str]]:
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]


def wti_history(folder: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Spots, maturities and forwards, on the days that have both and no price below zero."""
    spots = {date: float(price) for date, price in _rows(folder / "wti-daily.csv")}
    curves = [row for row in _rows(folder / "wti-curves.csv") if spots.get(row[0], 0) > 0]
    last_trades = [row[2] for row in _rows(folder / "futures-expiries.csv") if row[1] == "CL"]
    expiries = np.sort(np.array(last_trades, "datetime64[D]"))
    dates = np.array([row[0] for row in curves], "datetime64[D]")[:, None]
    forwards = np.array([row[1:] for row in curves], float)
    held = expiries[expiries.searchsorted(dates) + np.arange(forwards.shape[1])]
    return np.array([spots[row[0]] for row in curves]), (held - dates).astype(float) / 365, forwards


if __name__ == "__main__":
    history = wti_history(Path(sys.argv[1]))
    for vols in ("curves", "auto"):
        print(f"\nvols = {vols}\n\n| Curves | {' | '.join(COLUMNS)} |\n|" + "--:|" * 8)
        for days in range(88, 705, 88):
            fit = SPOT_FIT(*(each[:days] for each in history), vols=vols)
            figures = [f"{fit[name]:.{4 if name == 'rmse' else 2}f}" for name in COLUMNS]
            print(f"| {days} | {' | '.join(figures)} |")
