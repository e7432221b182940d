import pytest

from spreadopt_xl import ASIAN, BARRIER
from spreadopt_xl.hosts.recalc.workbook import Recalculation
from spreadopt_xl.sheets.books.calculators.products import PRODUCTS
from spreadopt_xl.sheets.shipped import shipped_path
from tests.support import with_inputs


def test_every_calculator_follows_its_inputs_and_its_chart_passes_through_its_price():
    shipped = shipped_path("calculators").read_bytes()
    changes = {f"{each.prefix}_S": 77 for each in PRODUCTS}
    changes |= {"asian_fixings": None, "asian_start": -0.1, "barrier_kind": "pui"}
    before = Recalculation(shipped, "calculators")
    after = Recalculation(with_inputs(shipped, **changes), "calculators")
    assert not after.failures
    for each in PRODUCTS:
        price = after.values(f"{each.prefix}_prices")[0][0]
        assert price != before.values(f"{each.prefix}_prices")[0][0]
        assert after.values(f"'{each.sheet}'!E15:F15")[0] == pytest.approx([77, price])
    asian = ASIAN("call", 77, 75, 0.5, 0.04, 0, 0.35, "exact", None, -0.1, 75)
    assert after.values("asian_prices")[0][0] == pytest.approx(asian)
    barrier = BARRIER("pui", 77, 70, 92, 0, 0.5, 0.04, 0, 0.35, 1 / 252)
    assert after.values("barrier_prices")[0][0] == pytest.approx(barrier)
