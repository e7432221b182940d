import functools

import numpy as np
import pytest

from spreadopt_xl import SOPT, SOPT_BASKET
from spreadopt_xl.commands.risk import read_desk
from spreadopt_xl.desk.greeks import value_of
from spreadopt_xl.hosts.recalc.workbook import Recalculation
from spreadopt_xl.sheets.shipped import shipped_path
from tests.support import with_inputs

HEADER_AND_SAMPLE = 16


@functools.cache
def shipped():
    return Recalculation(shipped_path("desk").read_bytes(), "desk")


def changed(**inputs):
    book = Recalculation(with_inputs(shipped_path("desk").read_bytes(), **inputs), "desk")
    assert not book.failures
    return book


def one(book, name):
    return book.values(name)[0][0]


def flat(book, name):
    return [value for row in book.values(name) for value in row]


def with_trades(rows):
    return changed(trades=[*shipped().values("trades")[:HEADER_AND_SAMPLE], *rows])


def check_quote(book, commodities, weights):
    assert flat(book, "leg_commodities")[: len(commodities)] == commodities
    assert flat(book, "leg_weights") == pytest.approx(weights)
    market = flat(book, "leg_forwards"), weights, one(book, "quote_strike"), flat(book, "leg_vols")
    dates, price = (one(book, "value_date"), one(book, "quote_expiry")), one(book, "quote_price")
    rest = book.values("leg_correlations"), one(book, "quote_rate"), one(book, "call_put")
    assert price == pytest.approx(SOPT_BASKET(*dates, *market, *rest))
    assert one(book, "strip_prices") == pytest.approx(price)
    assert one(book, "method_prices") == pytest.approx(price, rel=0.01 if weights[2] else 1e-9)
    assert one(book, "implied_correlation") == pytest.approx(one(book, "shown_correlation"), 0.01)


def test_the_crack_is_the_memos_spread_with_42_gallons_to_the_barrel():
    check_quote(shipped(), ["ULSD", "WTI"], [42, -1, 0])
    rate = 0.040 - 0.001 * (149 / 365 - 0.25) / 0.25
    price = SOPT("2026-12-21", "2027-05-19", 2.3039, 42, 71.32, -1, 25.44, 0.301, 0.319, 0.85, rate)
    assert one(shipped(), "quote_price") == pytest.approx(price)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spread", "commodities", "weights"),
    [
        ("3:2:1", ["RBOB", "WTI", "ULSD"], [28, -1, 14]),
        ("spark", ["Power", "Gas"], [1, -7.5, 0]),
        ("calendar", ["WTI", "WTI"], [1, -1, 0]),
        ("location", ["Brent", "WTI"], [1, -1, 0]),
    ],
)
def test_a_quote_pasted_into_the_book_keeps_its_value(spread, commodities, weights):
    quoted = changed(spread_type=spread, call_put="put", quote_month=46844)
    check_quote(quoted, commodities, weights)
    booked = with_trades(quoted.values("quoted_trade"))
    value = booked.values("trade_results")[HEADER_AND_SAMPLE][2]
    assert value == pytest.approx(one(quoted, "quote_premium"))


def test_a_thousand_trades_with_a_bad_one_take_few_calls_and_are_flagged():
    sample = shipped().values("trades")[1:15]
    rows = [list(sample[n % 14]) for n in range(984)] + [[None, "swaption"]]
    book = with_trades(rows)
    assert book.calls == shipped().calls <= 100
    assert one(book, "book_flag") == "1 left out"
    assert 'Row 1006 of Book: Type is "swaption"' in one(book, "book_warning")
    values = np.array([row[2] for row in shipped().values("trade_results")[1:15]])
    assert one(book, "book_value") == pytest.approx(71 * values.sum() + values[:4].sum())


def test_the_sample_hedges_flat_and_its_day_is_explained():
    book = shipped()
    assert not one(book, "book_warning")
    delta, hedge = (np.array(book.values(name)) for name in ("delta_grid", "hedge_grid"))
    assert abs(delta + hedge).max() <= 0.5 < abs(delta).max()
    explained = dict(book.values("explained"))
    assert abs(explained["unexplained"]) < 0.1 * abs(explained["change"])


def test_the_risk_command_reads_the_same_book():
    lines = read_desk(shipped_path("desk"))[1]
    value = sum(value_of(line.position) for line in lines if line.position)
    assert value == pytest.approx(one(shipped(), "book_value"))
