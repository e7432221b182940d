"""Each process prices an option as its own pricer does."""

import numpy as np
import pytest
from scipy.stats import sem

import spreadopt_xl as xl
from spreadopt_xl.functions.core.cells import call_with_cells
from spreadopt_xl.functions.core.declaration import CATALOGUE

PATHS, TIMES = 200_000, [0, 0.1, 0.1, 0.75]
JUMPS = {"sig": 0.3, "f": 5, "k": -0.05, "y": 0.2}
MERTON = {"S": 50, "v": 0.3, "b": 0.04, "intensity": 5, "jump_mean": -0.05, "jump_sd": 0.2}
FACTORS = {"sigmas": [0.2, 0.5], "alphas": [0.0, 3.0]}
CURVE = {"F": [50, 52, 55], "T_forward": [0.5, 0.8, 1.5], **FACTORS}


def agrees(payoffs, price):
    return abs(payoffs.mean() - price) < 4 * sem(payoffs)


@pytest.mark.parametrize(
    ("model", "pricer"),
    [
        ({"S": 50, "v": 0.3}, lambda _: xl.BLACK76("call", 50, 52, 0.75, 0, 0.3)),
        (MERTON, lambda model: xl.MERTON("call", X=52, T=0.75, r=0, **model)),
        ({"p": 50, **JUMPS}, lambda model: xl.JDOM(Z=52, PutCall="c", r=0, T=0.75, **model)),
        (
            {"p": 50, "a": 4, "u": 4.1, **JUMPS},
            lambda model: xl.MRJDOM(Z=52, PutCall="c", r=0, T=0.75, **model),
        ),
    ],
)
def test_spot_paths(model, pricer):
    paths = xl.SIMULATE(model, TIMES, PATHS)
    assert (paths[0] == 50).all() and (paths[1] == paths[2]).all()
    assert agrees(np.maximum(paths[-1] - 52, 0), pricer(model))
    assert (xl.SIMULATE(model, TIMES, 5) == paths[:, :5]).all()
    assert (xl.SIMULATE(model, TIMES, 5, seed=2)[-1] != paths[-1, :5]).all()


def test_whole_curves():
    expired, near, far = xl.SIMULATE(CURVE, TIMES, PATHS)[-1].reshape(PATHS, 3).T
    assert agrees(far, 55)
    assert agrees(np.maximum(expired - 52, 0), xl.CURVE_OPTION(1, 50, 52, 0.5, 0.5, 0, **FACTORS))
    inputs = xl.CURVE_SPREAD_INPUTS(0.75, 0.8, 1.5, **FACTORS)
    spread = xl.SOPT(0, 0.75 * 365, 52, 1, 55, -1, -2, Rf=0, **inputs)
    assert agrees(np.maximum(near - far + 2, 0), spread)


def test_the_tables_of_fits_go_straight_in():
    prices = xl.SIMULATE({"p": 50, "a": 9, "u": 4, **JUMPS}, np.arange(999) / 252, 1)
    merged = xl.JUMP_FILTER(prices) | xl.MEAN_REVERSION(prices, 252, True) | {"p": prices[-1, 0]}
    assert (xl.SIMULATE(merged, 1, 3) == xl.SIMULATE(xl.HIST_MODEL(prices), 1, 3)).all()
    fit = call_with_cells(
        CATALOGUE["CURVE_FIT"], [xl.SIMULATE(CURVE, np.arange(99) / 252, 1).tolist(), 2.0]
    )
    table = [*fit, ["F", 50.0, 51.0], ["T_forward", 1.0, 2.0]]
    assert call_with_cells(CATALOGUE["SIMULATE"], [table, 0.0, 2.0]) == [[50, 51, 50, 51]]


@pytest.mark.parametrize(
    ("model", "times", "paths", "words"),
    [
        ({"spot": 1}, 1, 1, "add an entry named model"),
        ({"model": "heston"}, 1, 1, "must be one of .*mrjdom"),
        (JUMPS, 1, 1, "no value for p"),
        (MERTON | {"vol": 1}, 1, 1, 'unknown name "vol"'),
        (MERTON, [1, 0.5], 1, "increasing order"),
        (MERTON, [1, 2], 30_000_000, "the limit is 50,000,000"),
        (CURVE, 1, 20_000_000, "3 contracts"),
        (MERTON | {"intensity": 1e6}, 1000, 1, "jumps; the limit"),
        ({"S": 1, "v": 0, "b": 100}, 1000, 1, "too large"),
        (CURVE | {"F": 50}, 1, 1, "one of each"),
    ],
)
def test_refusals(model, times, paths, words):
    with pytest.raises(xl.InputError, match=words):
        xl.SIMULATE(model, times, paths)
