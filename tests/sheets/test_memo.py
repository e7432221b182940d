import numpy as np
import pytest

from spreadopt_xl import SOPT
from spreadopt_xl.hosts.recalc.workbook import Recalculation
from spreadopt_xl.sheets.shipped import shipped_path
from tests.support import MARKET, stored_values, with_inputs

SHIPPED = shipped_path("memo").read_bytes()


def test_the_main_job_prints_the_error_table_and_spares_an_edited_workbook(spreadopt, tmp_path):
    status, printed = spreadopt()
    assert status == 0
    rows = {line.split()[0]: line.split()[1:7] for line in printed.splitlines() if line.strip()}
    largest = [max(map(float, rows[name])) for name in ("Bachelier", "Kirk", "Bjerksund-Stensland")]
    assert largest == pytest.approx([0.138, 0.064, 0.0011], rel=0.01)
    written = tmp_path / "output" / "memo.xlsx"
    assert str(written.resolve()) in printed
    written.write_bytes(b"edited")
    assert "memo-2.xlsx" in spreadopt()[1]
    assert written.read_bytes() == b"edited"


def test_the_memos_percentage_errors_are_reproduced():
    sheet = stored_values(SHIPPED)["Published errors"]
    # Every method below Pearson linear, whose grid the memo does not give.
    gaps = [
        cell.value
        for top in (15, 24, 33, 42)
        for row in sheet[f"AA{top}:AF{top + 5}"]
        for cell in row
    ]
    numbers = [gap for gap in gaps if gap != "n/a"]
    assert len(numbers) == 4 * 35
    assert np.abs(numbers).max() < 0.001


def test_changing_an_input_moves_the_results_and_raises_the_warning():
    result = Recalculation(with_inputs(SHIPPED, vol_1=0.4), "memo")
    market = MARKET | {"V1": 0.4, "K": -20, "C12": -1}
    expected = SOPT(**market, method="kirk") - SOPT(**market)
    assert result.values("errors_kirk")[0][0] == pytest.approx(expected)
    assert "no longer the memo's" in result.values("'Published prices'!B3")[0][0]
    assert not stored_values(SHIPPED)["Published prices"]["B3"].value
