import numpy as np
import pytest
from scipy.stats import norm, poisson

import spreadopt_xl as xl
from spreadopt_xl import BLACK76, CRACK_FUTURE, CRACK_OPTION, InputError
from tests.models.support import CRACK, SEASONS, mean_of, without
from tests.oracles import papers as oracle

STATE = {"x0": -1, "y0": 3, "theta": 2} | SEASONS | {"cos1": 2.5, "sin3": 1.5}
STRIKES = np.array([-30, -2, 0, 11, 12, 60])


def test_the_one_factor_models_are_bachelier_and_black():
    def price(name, **values):
        return CRACK_OPTION({"model": name, **values}, "put", 12, STRIKES, 0.5, 0.8, 0.03)

    normal = xl.BACHELIER("put", 12, STRIKES, 0.5, 0.03, 8)
    assert price("abm", sigma=8) == pytest.approx(normal, abs=1e-13)
    assert price("dempster", k1=0, k2=0, sigma1=8, sigma2=5, rho=0.5) == pytest.approx(normal)
    black = BLACK76("put", 12, STRIKES, 0.5, 0.03, 0.7)
    assert price("gbm", sigma=0.7) == pytest.approx(black, abs=1e-13)
    assert price("schwartz", sigma=0.7, eta=0) == pytest.approx(black, abs=1e-13)
    variance = oracle.integral(lambda t: (0.7 * np.exp(-2.6 * (0.8 - t))) ** 2, 0.5)
    damped = BLACK76("put", 12, STRIKES, 0.5, 0.03, (variance / 0.5) ** 0.5)
    assert price("schwartz", sigma=0.7, eta=2.6) == pytest.approx(damped, abs=1e-12)


@pytest.mark.parametrize("years", [1 / 365, 0.4, 10])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"k2": 2.3375},
        {"k1": 10.1379, "k2": 12.2175},
        {"k2": 0, "intensity": 400},
        {"intensity": 0},
    ],
)
def test_jump_prices_match_a_plain_series(years, changes):
    m = CRACK | changes
    factors = {"beta": m["k1"], "alpha": m["k2"], "sigma_x": m["sigma1"], "sigma_y": m["sigma2"]}
    n, expected = np.arange(6000)[:, None], m["intensity"] * years
    width = np.sqrt(oracle.spot_variance(m | factors, years, 0.1) + n * m["jump_sd"] ** 2)
    mean = -3 - STRIKES + m["jump_mean"] * (n - expected)
    terms = poisson.pmf(n, expected) * (
        mean * norm.cdf(mean / width) + width * norm.pdf(mean / width)
    )
    calls, puts = CRACK_OPTION(m, [["call"], ["put"]], -3, STRIKES, years, years + 0.1, 0)
    assert calls == pytest.approx(terms.sum(axis=0), rel=1e-10, abs=1e-11)
    assert calls - puts == pytest.approx(-3 - STRIKES, abs=1e-10)


def test_futures_options_and_simulate_match_steps_of_the_equations():
    model = CRACK | STATE
    x, y, jumps = oracle.spread_states(model, 0.6, 200_000, 30)
    future = CRACK_FUTURE(model, 0.6)
    assert future == mean_of(x)
    on_x, on_y = oracle.response(model["k1"], model["k2"], 0.25)
    later = 5 + on_x * (x - x.mean()) + on_y * (y - y.mean()) + jumps
    assert CRACK_OPTION(model, "put", 5, -1, 0.6, 0.85, 0) == mean_of((-1 - later).clip(0))
    paths = xl.SIMULATE(model, [0.2, 0.6], 200_000)[1]
    assert future == mean_of(paths)
    assert CRACK_OPTION(model, "put", future, -1, 0.6, 0.6, 0) == mean_of((-1 - paths).clip(0))


@pytest.mark.parametrize("speeds", [(4, 0.6), (1, 1), (0, 2), (2, 0)])
def test_the_future_is_the_integral_of_its_drift(speeds):
    model = CRACK | STATE | {"k1": speeds[0], "k2": speeds[1]}

    def pull(t):
        target = 2 + oracle.pattern(model, t) + 3 * np.exp(-speeds[1] * t)
        return speeds[0] * np.exp(-speeds[0] * (1.3 - t)) * target

    expected = -np.exp(-speeds[0] * 1.3) + oracle.integral(pull, 1.3)
    assert CRACK_FUTURE(model, [0, 1.3]) == pytest.approx([-1, expected], abs=1e-11)


@pytest.mark.parametrize(
    "model",
    [
        {"model": "abm", "sigma": 8},
        {"model": "gbm", "sigma": 0.6},
        {"model": "schwartz", "sigma": 0.8, "eta": 2},
    ],
)
def test_one_factor_paths_price_the_option(model):
    paths = xl.SIMULATE(model | {"x0": 12}, [0.1, 0.7], 200_000)[1]
    assert CRACK_OPTION(model, "call", 12, 13, 0.7, 0.7, 0) == mean_of((paths - 13).clip(0))


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (without(CRACK, "model"), "no value for model, which must be one of abm"),
        (without(CRACK, "k2", "jump_sd"), "no value for k2, jump_sd"),
        (CRACK | {"model": "heston"}, "must be one of abm"),
        (CRACK | {"rho": 1.2}, "rho in model is 1.2"),
        ({"model": "GBM", "sigma": 0.5}, "F is -2; under gbm it must be above 0"),
    ],
)
def test_a_bad_model_is_named(model, reason):
    with pytest.raises(InputError, match=reason):
        CRACK_OPTION(model, "call", -2, 0, 1, 1, 0)
