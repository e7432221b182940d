"""A pandas index of dates counts as a column of dates."""

import numpy as np
import pandas as pd
import pytest

from spreadopt_xl import (
    COINTEGRATION,
    CURVE_PCA,
    HIST_VOL,
    JUMP_FILTER,
    MEAN_REVERSION,
    SIMULATE,
    SPOT_FIT,
    SPOT_FORWARD,
    InputError,
)

DAYS = pd.bdate_range("2024-01-01", periods=300)


def prices(seed):
    model = {"p": 80, "a": 20, "u": 4.4, "sig": 0.4}
    return SIMULATE(model, np.arange(len(DAYS)) / 252, 1, seed=seed).ravel()


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.as_unit("s"),
        DAYS.date,
        DAYS.to_period("D"),
        DAYS.tz_localize("Europe/London"),
        DAYS.strftime("%Y-%m-%d"),
        DAYS.strftime("%d/%m/%Y"),
        pd.date_range("2024-10-26", periods=len(DAYS), freq="h", tz="Europe/London"),
    ],
)
@pytest.mark.parametrize("estimator", [MEAN_REVERSION, JUMP_FILTER])
def test_a_series_is_read_in_the_order_of_its_dates(index, estimator):
    history = prices(1) * np.where(np.arange(len(DAYS)) < 100, 1, 1.2)
    series = pd.Series(history, index)
    assert estimator(history[::-1]) != estimator(history)
    for given in (
        series,
        series[::-1],
        series[::-1].to_frame(),
        series.sample(frac=1, random_state=1),
    ):
        assert estimator(given) == estimator(history)


def test_series_on_different_calendars_join_on_date():
    one, other = prices(1), prices(1) + prices(2)
    london = pd.Series(one, DAYS.tz_localize("Europe/London")).iloc[:-1]
    new_york = pd.Series(other, DAYS.tz_localize("America/New_York")).iloc[1:]
    expected = COINTEGRATION(one[1:-1], other[1:-1]) | {"skipped": 2}
    assert COINTEGRATION(london, new_york) == expected


def test_a_frame_of_curves_gives_its_dates_for_the_rolls():
    curves = np.column_stack([prices(1), prices(1) + prices(2), prices(1) + prices(3)])
    expiries = [day.date() for day in pd.date_range("2023-12-20", periods=20, freq="30D")]
    cells = [[day, *row] for day, row in zip(DAYS.date, curves.tolist(), strict=True)]
    found = CURVE_PCA(pd.DataFrame(curves, DAYS)[::-1], 2, expiries=expiries)
    np.testing.assert_equal(found, CURVE_PCA(cells, 2, expiries=expiries))


def test_other_indexes_are_ignored():
    history = prices(1)
    frame = pd.DataFrame({"date": DAYS, "price": history})
    for given in (
        pd.Series(history),
        pd.Series(history, [f"day {n}" for n in range(len(DAYS))]),
        frame[::-1],
        frame.set_index("date", drop=False)[::-1],
    ):
        assert MEAN_REVERSION(given) == MEAN_REVERSION(history)


def test_a_refusal_names_the_date():
    with pytest.raises(InputError, match=r"-37\.63 on 2024-01-03"):
        HIST_VOL(pd.Series([20, 18, -37.63, 9], DAYS[:4]))
    with pytest.raises(InputError, match="no prices"):
        HIST_VOL(pd.Series([], DAYS[:0]))


def test_the_spot_fit_refuses_days_out_of_order():
    oil = {"Y0": 4, "beta": 1.5, "alpha": 0.2, "phi": 4, "sigma_x": 0.4, "sigma_y": 0.2, "rho": 0.3}
    spots, years = pd.Series(prices(1), DAYS)[:8], [0.25, 0.5, 1, 2, 3]
    curves = [SPOT_FORWARD(oil | {"X0": np.log(spot)}, years) for spot in spots]
    forwards = pd.DataFrame(curves, spots.index)
    assert SPOT_FIT(spots, years, forwards) == SPOT_FIT(spots.to_numpy(), years, curves)
    with pytest.raises(InputError, match="forwards on day 2 is not dated after the day before"):
        SPOT_FIT(spots, years, forwards[::-1])
