"""Models and checks that the tests of the three papers share."""

import numpy as np
import pytest

# Hikspoors and Jaimungal (2007), risk-neutral; today's state is ours.
OIL = {
    "X0": 4.1, "Y0": 4.2, "beta": 0.31, "alpha": 0.15, "phi": 3.3,
    "sigma_x": 0.33, "sigma_y": 0.63, "rho": -0.96,
}  # fmt: skip
GAS = {
    "X0": 1.3, "Y0": 1.4, "beta": 2, "alpha": 0.4, "phi": 1.2,
    "sigma_x": 0.5, "sigma_y": 0.3, "rho": 0.2,
}  # fmt: skip
SEASONS = {"cos1": 0.1, "sin1": -0.05, "sin3": 0.08, "season": 0.3}
SPIKES = {"J0": 0.2, "kappa": 12, "intensity": 6, "jump_mean": 0.3, "jump_sd": 0.25}
POWER = GAS | {"X0": 3.6, "Y0": 3.7, "phi": 3.5, "beta": 3, "rho": -0.3} | SEASONS | SPIKES
CROSS = np.array([[0.6, 0.1], [-0.15, 0.4]])
# Suardi (2019), calls of more than 60 days.
CRACK = {
    "model": "dempster_jumps", "k1": 2.3375, "k2": 0.0155, "sigma1": 7.0196, "sigma2": 12.4432,
    "rho": -0.8221, "intensity": 2.6819, "jump_mean": 0.6162, "jump_sd": 4.1271,
}  # fmt: skip
EXOTIC = {
    "call_put": "call", "H1": 84, "H2": 70, "K": 1.2, "epsilon": 1, "alpha": 0,
    "fix1": 1.5, "maturity1": 1.7, "fix2": 1, "maturity2": 2, "pay": 2, "r": 0.04,
    "factors": [[0.12, 0.25, 1.2, 0.1, 0.2, 0.8], [0.05, -0.1, 4, 0.15, 0, 0]],
    "correlations": np.array([[1, 0.3, -0.4], [0.3, 1, 0.2], [-0.4, 0.2, 1]]),
    "jumps": [
        [0.8, 0.25, 0, 2, 0.15, 0, 2, 0],
        [0.5, -0.1, 0.15, 0, -0.05, 0.1, 0, 0.6],
        [1.5, -0.2, 0, 3, 0.1, 0, 0.5, 0],
    ],
    "rates": [0.04, 0.2],
}  # fmt: skip


def mean_of(samples):
    """Equal to whatever lies within four standard errors."""
    return pytest.approx(np.mean(samples), abs=4 * np.std(samples) / np.size(samples) ** 0.5)


def without(table, *names):
    return {key: value for key, value in table.items() if key not in names}
