"""Kinds of call that other libraries have priced wrongly."""

import json

import pytest

import spreadopt_xl
from tests.support import DATA

CASES = [json.loads(line) for line in (DATA / "edge_cases.jsonl").read_text().splitlines()]


@pytest.mark.parametrize(
    "case",
    CASES,
    ids=lambda case: f"{case['function']}: {case['why']}",
)
def test_edge_case(case):
    function = getattr(spreadopt_xl, case["function"])
    if case["expected"] is None:
        with pytest.raises(spreadopt_xl.InputError):
            function(*case["args"])
    else:
        assert function(*case["args"]) == pytest.approx(case["expected"], abs=case["tolerance"])
