import itertools

import numpy as np
import pytest
from scipy.stats import poisson

import spreadopt_xl as xl
from spreadopt_xl import BLACK76, FUTURES_EXOTIC, SOPT, InputError
from tests.models.support import EXOTIC, mean_of
from tests.oracles import papers as oracle

PAYOFFS = [
    {},
    {"alpha": 1},
    {"epsilon": 0, "K": 90},
    {"epsilon": 0.6, "alpha": -0.4, "K": 6.5},
    {"fix1": 0.5, "epsilon": -1, "alpha": 0.5, "K": 6000},
]
ONE = {
    "factors": [[0.15, 0.25, 1.2]],
    "jumps": [[0.8, 0.2, 0, 2], [0.5, -0.1, 0.15, 0]],
    "rates": [0.03, 0.2],
}
BOTH = ONE | {"jumps": [[*row, *row[1:], 1] for row in ONE["jumps"]]}


def exotic(**changes):
    return FUTURES_EXOTIC(**EXOTIC | changes)


@pytest.mark.parametrize(
    ("payoff", "stretch"), [*itertools.product(PAYOFFS, [1, 5]), (PAYOFFS[3], 1 / 365)]
)
def test_prices_match_quadrature_of_the_stated_dynamics(payoff, stretch):
    terms = EXOTIC | payoff
    terms |= {
        name: stretch * terms[name] for name in ("fix1", "fix2", "maturity1", "maturity2", "pay")
    }
    strikes = terms["K"] * np.array([0.1, 0.9, 1, 1.3, 10])
    expected = oracle.crosby_by_quadrature(terms, strikes, top=45 / stretch**0.5)
    scale = terms["H1"] / terms["H2"] ** terms["alpha"]
    assert exotic(**terms | {"K": strikes}) == pytest.approx(expected, abs=1e-10 * scale)


def test_inversion_and_simulation_match_steps_of_the_short_rate_and_futures():
    first, second, discount = oracle.crosby_states(EXOTIC, 200_000, 24)
    for payoff in PAYOFFS[:4]:
        terms = EXOTIC | payoff
        gain = (first - terms["K"] * second ** terms["epsilon"]) / second ** terms["alpha"]
        for side in (1, -1):
            expected = mean_of(discount * (side * gain).clip(0))
            assert exotic(**payoff, call_put=side) == expected
            assert exotic(**payoff, call_put=side, paths=1_000_000) == expected


def test_simulation_depends_on_the_seed_alone(monkeypatch):
    first = exotic(paths=300_001)
    assert exotic(paths=300_001, seed=2) != first
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    assert exotic(paths=[300_001, 10])[0] == first


def test_special_cases_are_black_merton_and_sopt():
    strikes = [-5, 0, 40, 70, 200]
    black = BLACK76("call", 70, strikes, 2, 0.04, 0.3)
    assert xl.FUTURES_OPTION("call", 70, strikes, 2, 3, 0.04, [0.1, 0.2, 0]) == pytest.approx(black)
    for vol in (0.3, 0):
        merton = xl.MERTON("put", 70, strikes, 2, 0.04, 0, vol, 1.5, -0.1, 0.2)
        value = xl.FUTURES_OPTION(
            "put", 70, strikes, 2, 3, 0.04, [vol, 0, 0], None, [1.5, -0.1, 0.2, 0]
        )
        assert value == pytest.approx(merton, abs=1e-8)
    factors = [[0.3, 0, 0, 0, 0, 0], [0, 0, 0, 0.25, 0, 0]]
    for tie in (0.6, 1, -1):
        value = xl.FUTURES_SPREAD("put", 84, 70, 1.1, 1, 2, 3, 0.04, factors, [[1, tie], [tie, 1]])
        assert value == pytest.approx(SOPT(0, 365, 84, 1, 70, -1.1, 0, 0.3, 0.25, tie, 0.04, "put"))


@pytest.mark.parametrize("vol", [0, 1e-5, 2e-3])
def test_fixed_jumps_with_little_or_no_vol_are_a_poisson_sum(vol):
    n = np.arange(60)
    futures = 70 * np.exp(0.2 * n - 3 * np.expm1(0.2))
    expected = poisson.pmf(n, 3) @ BLACK76("call", futures, 75, 1, 0, vol)
    value = xl.FUTURES_OPTION("call", 70, 75, 1, 1, 0, [vol, 0, 0], None, [3, 0.2, 0, 0])
    assert value == pytest.approx(expected, abs=1e-8)


def test_decaying_jumps_with_no_vol_match_simulation():
    terms = {
        "factors": [0, 0, 0],
        "correlations": None,
        "rates": None,
        "jumps": EXOTIC["jumps"][:1],
    }
    assert exotic(**terms) == pytest.approx(exotic(**terms, paths=2_000_000), rel=4e-3)


def test_the_fronts_are_the_general_payoff():
    def general(first, second, epsilon, alpha, *dates):
        return FUTURES_EXOTIC("put", first, second, 1.05, epsilon, alpha, *dates, 1, 0.04, **BOTH)

    two, one = ("put", 70, 68, 1.05, 1, 1.1, 2, 0.04), ("put", 70, 1.05, 0.4, 1, 1.1, 0.04)
    assert xl.FUTURES_SPREAD(*two, **BOTH) == general(70, 68, 1, 0, 1, 1.1, 1, 2)
    assert xl.FUTURES_SLOPE(*two, **ONE) == general(70, 68, 1, 0, 1, 1.1, 1, 2)
    assert xl.FUTURES_RATIO(*two, **BOTH) == general(70, 68, 1, 1, 1, 1.1, 1, 2)
    assert xl.FUTURES_FORWARD_START(*one, **ONE) == general(70, 70, 1, 0, 1, 1.1, 0.4, 1.1)
    assert xl.FUTURES_CLIQUET(*one, **ONE) == general(70, 70, 1, 1, 1, 1.1, 0.4, 1.1)
    european = xl.FUTURES_OPTION("put", 1, 1.05, 1, 1.1, 0.04, **ONE)
    assert european == pytest.approx(general(1, 5, 0, 0, 1, 1.1, 0.5, 3), abs=1e-12)


@pytest.mark.parametrize("model", [ONE, {"factors": [0.3, 0, 0]}])
def test_a_binary_is_the_slope_of_the_option_in_its_strike(model):
    strikes = np.array([5, 50, 70, 90, 400])
    for side in (1, -1):
        low, high = xl.FUTURES_OPTION(
            side, 70, [strikes - 1e-3, strikes + 1e-3], 1, 1.1, 0.04, **model
        )
        binary = xl.FUTURES_BINARY(side, 70, strikes, 1, 1.1, 0.04, **model)
        assert binary == pytest.approx(side * (low - high) / 2e-3, abs=1e-8)
    at_expiry = xl.FUTURES_BINARY("call", 70, [69.999, 70, 70.001], 0, 1, 0.04, **model)
    assert at_expiry.tolist() == [1, 0.5, 0]


def test_simulate_agrees_with_the_option():
    model = {
        "H": 70, "maturity": 1.1, "level1": 0.15, "sigma1": 0.25, "decay1": 1.2,
        "intensity1": 0.8, "jump_mean1": 0.2, "jump_sd1": 0, "jump_decay1": 2,
        "intensity2": 0.5, "jump_mean2": -0.1, "jump_sd2": 0.15, "jump_decay2": 0,
        "sigma_r": 0.1, "alpha_r": 0.2, "rho1r": -0.5,
    }  # fmt: skip
    paths = xl.SIMULATE(model, [0, 0.5, 1], 200_000)
    assert paths[0] == pytest.approx(70) and mean_of(paths[2]) == 70
    terms = ONE | {"rates": [0.1, 0.2], "correlations": [[1, -0.5], [-0.5, 1]]}
    # Paths carry no discount, so they are held to the oracle's futures.
    steps = EXOTIC | BOTH | terms | {"jumps": BOTH["jumps"], "factors": [ONE["factors"][0] * 2]}
    steps |= {
        "H1": 70,
        "fix1": 1,
        "maturity1": 1.1,
        "pay": 1,
        "correlations": np.array(terms["correlations"]),
    }
    futures = oracle.crosby_states(steps, 200_000, 10)[0]
    assert mean_of((paths[2] - 80).clip(0) - (futures - 80).clip(0)) == 0
    with pytest.raises(InputError, match=r"maturity in model is 1\.1, before"):
        xl.SIMULATE(model, [2], 1)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"jumps": [1, 0.1, 0.2, 3, 0, 0, 0, 0]}, "Row 1 of jumps has both an sd"),
        ({"jumps": [[1, 0.1, 0.2]]}, "jumps is 1 by 3; it must be rows of intensity, mean1"),
        ({"jumps": [-1, 0, 0, 0, 0, 0, 0, 0]}, "intensity in row 1 of jumps is -1"),
        ({"factors": [[0.1, None, 1], [0, 0, 0]]}, "sigma in row 1 of factors is blank"),
        ({"correlations": np.eye(2)}, "must be 3 by 3"),
        ({"correlations": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "none may be negative"),
        ({"correlations": [[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]]}, "symmetric matrix"),
        ({"correlations": 0.5 * np.eye(3)}, "ones on its diagonal"),
        ({"pay": 1.2}, "pay is 1.2, before fix1 1.5"),
        ({"maturity2": 0.5}, "maturity2 is 0.5, before fix2 1"),
        ({"paths": 4e9}, "the limit is 5,000,000,000"),
        ({"paths": 1000, "alpha": 20}, "would miss the paths"),
    ],
)
def test_bad_input_is_named(changes, reason):
    with pytest.raises(InputError, match=reason):
        exotic(**changes)


def test_blank_ranges_count_as_left_out():
    blank = [[None] * 8] * 2
    assert exotic(jumps=blank, rates=[[None, None]], correlations=blank) == exotic(
        jumps=None, rates=None, correlations=None
    )
