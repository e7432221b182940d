import doctest
import importlib

import pytest


@pytest.mark.parametrize(
    "name", ["spot_factors", "spot_fit", "spread_process", "common_jumps", "common_jump_fronts"]
)
def test_the_examples_in_the_help_run(name):
    result = doctest.testmod(importlib.import_module(f"spreadopt_xl.functions.papers.{name}"))
    assert result.attempted and not result.failed
