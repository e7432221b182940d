"""The principal components of a history of curves, against NumPy on the same cells."""

import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import Result, race
from spreadopt_xl import CURVE_PCA
from spreadopt_xl.functions.core.cells import call_with_cells
from spreadopt_xl.functions.core.declaration import CATALOGUE
from tests.oracles.histories import constant_maturity_curves

DAYS, CONTRACTS = 18 * 252, 36


def curves(days: int) -> np.ndarray:
    """With a date in the first column."""
    prices = constant_maturity_curves(days, [0.2, 0.3, 0.2], [0, 1, 6], np.arange(CONTRACTS) / 12)
    return np.column_stack([30_000.0 + np.arange(days), prices])


def in_numpy(cells: Any) -> np.ndarray:
    returns = np.diff(np.log(np.asarray(cells, float)[:, 1:]), axis=0)
    return np.linalg.eigh(np.cov(returns, rowvar=False))[0][:-4:-1]


def in_a_cell(cells: list[list[float]]) -> np.ndarray:
    return np.array(call_with_cells(CATALOGUE["CURVE_PCA"], [cells])[0][1:4])


def in_python(array: np.ndarray) -> np.ndarray:
    return CURVE_PCA(array)["eigenvalues"]


def peak_bytes(call: Callable[[], Any]) -> int:
    call()
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def whole_call(result: Result) -> Result:
    """`race` gives the time for each of the three eigenvalues."""
    return replace(result, ours=3 * result.ours, theirs=3 * result.theirs)


def run() -> Iterator[Result]:
    for years in (18, 180):
        array = curves(DAYS * years // 18)
        rows = array.tolist()
        header = ["Date", *(f"Month {n + 1}" for n in range(CONTRACTS))]
        for form, call, given in (
            ("cells", partial(in_a_cell, [header, *rows]), rows),
            ("an array", partial(in_python, array), array),
        ):
            name = f"CURVE_PCA, {years} years of {CONTRACTS} contracts, from {form}"
            name += f" (peak {peak_bytes(call) / 1e6:.1f} MB)"
            yield whole_call(race(name, call, "NumPy", partial(in_numpy, given), 0.5))
