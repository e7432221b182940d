import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

from spreadopt_xl import COINTEGRATION, SPREAD_REVERSION, InputError
from tests.oracles.histories import reverting_prices
from tests.support import read_rows, shared_file

CRUDE = np.cumsum(np.random.default_rng(3).normal(0.1, 1, 1501)) - 20
PRODUCT = 1.2 * CRUDE + reverting_prices(1500, 20, 2.5, 0.6)
BOTH = np.column_stack([PRODUCT, CRUDE])


@pytest.mark.parametrize("lags", [1, 2, 7])
def test_johansen_is_that_of_statsmodels(lags):
    table, expected = COINTEGRATION(PRODUCT, CRUDE, lags), coint_johansen(BOTH, 0, lags)
    names = (
        "eigenvalue_0 eigenvalue_1 trace_0 trace_1 trace_0_critical trace_1_critical max_eigen_0"
    )
    assert [table[name] for name in names.split()] == pytest.approx(
        [*expected.eig, *expected.lr1, *expected.cvt[:, 1], expected.lr2[0]], rel=1e-8
    )
    assert table["hedge_ratio"] == pytest.approx(-expected.evec[1, 0] / expected.evec[0, 0])
    assert (table["rank"], round(table["hedge_ratio"], 1)) == (1, 1.2)


def test_with_no_lags_it_is_the_likelihood_ratio_of_the_error_correction_model():
    fits = [VECM(BOTH, k_ar_diff=0, coint_rank=rank, deterministic="co").fit() for rank in (1, 2)]
    table = COINTEGRATION(PRODUCT, CRUDE, 0)
    assert table["trace_1"] == pytest.approx(2 * (fits[1].llf - fits[0].llf), rel=1e-6)
    assert table["hedge_ratio"] == pytest.approx(-fits[0].beta[1, 0])


def test_unrelated_walks_pass_about_one_time_in_twenty():
    walks = np.cumsum(np.random.default_rng(4).normal(0.2, 1, (400, 2, 300)), axis=2)
    assert np.mean([COINTEGRATION(*pair)["rank"] > 0 for pair in walks]) == pytest.approx(
        0.05, abs=0.03
    )


def test_the_spread_regression_is_that_of_statsmodels():
    long = 9.61 + 0.07 * CRUDE + np.random.default_rng(5).standard_normal(CRUDE.size)
    table, fit = SPREAD_REVERSION(long, CRUDE), sm.OLS(long - CRUDE, sm.add_constant(CRUDE)).fit()
    assert list(table.values())[:7] == pytest.approx(
        [*fit.params, *fit.bse, *fit.tvalues, fit.rsquared]
    )
    assert (table["zeta"], table["gamma"]) == pytest.approx((9.61, -0.93), rel=0.01)


def test_prices_join_on_date_or_on_row():
    days = 45000.0 + np.arange(CRUDE.size)
    one = np.delete(np.column_stack([days, PRODUCT]), [5, 9], axis=0)
    other = np.delete(np.column_stack([days, CRUDE]), [9, 700], axis=0)
    expected = COINTEGRATION(*np.delete(BOTH, [5, 9, 700], axis=0).T)
    assert COINTEGRATION(one, other[::-1]) == pytest.approx(expected | {"skipped": 2})
    cells = BOTH.astype(object)
    cells[[5, 9], 0] = cells[[9, 700], 1] = None
    assert COINTEGRATION(["Product", *cells[:, 0]], cells[:, 1]) == pytest.approx(
        expected | {"skipped": 2}
    )


def test_blanks_at_opposite_ends_do_not_shift_one_series_against_the_other():
    table = COINTEGRATION([None, *PRODUCT[1:]], [*CRUDE[:-1], None])
    assert table == pytest.approx(COINTEGRATION(PRODUCT[1:-1], CRUDE[1:-1]) | {"skipped": 2})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: COINTEGRATION(PRODUCT, CRUDE[1:]), "do not line up"),
        (
            lambda: COINTEGRATION(np.column_stack([45000 - np.arange(1501), PRODUCT]), CRUDE),
            "line up",
        ),
        (lambda: COINTEGRATION(CRUDE, 2 * CRUDE + 1), "follows exactly"),
        (lambda: COINTEGRATION(CRUDE[:9], PRODUCT[:9]), "at least 13"),
        (lambda: SPREAD_REVERSION([1, 2, 3], [5, 5, 5]), "short_spread never changes"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_wti_and_brent_with_their_own_calendars_and_a_negative_price():
    wti, brent = (
        {row["Date"]: row["Price"] for row in read_rows(shared_file(f"market/{name}-daily.csv"))}
        for name in ("wti", "brent")
    )
    common = sorted(wti.keys() & brent.keys())
    table = COINTEGRATION(list(wti.items()), list(brent.items()))
    expected = coint_johansen(np.array([[wti[day], brent[day]] for day in common]), 0, 1)
    assert table["trace_0"] == pytest.approx(expected.lr1[0])
    assert (table["observations"], table["skipped"]) == (
        len(common),
        len(wti.keys() ^ brent.keys()),
    )
