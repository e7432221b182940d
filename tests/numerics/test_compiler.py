"""The kernel cache and the threads, each in a process of its own."""

import os
import platform
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from spreadopt_xl import SOPT
from spreadopt_xl.options.black import black
from tests.support import MARKET, ROOT

PRICE = """
import spreadopt_xl
from spreadopt_xl.options.black import black
price = spreadopt_xl.BLACK76("c", 19, 19, 0.75, 0.1, 0.28)
print(round(price, 4), "loaded" if black.kernel.prepare().stats.cache_hits else "compiled")
"""


def python(code, folder=ROOT, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_cache_is_reused_survives_damage_and_sees_a_change_in_an_inlined_file(tmp_path):
    shutil.copytree(ROOT / "spreadopt_xl", tmp_path / "spreadopt_xl")
    cache = tmp_path / "cache"

    def run(_=None):
        return python(PRICE, tmp_path, NUMBA_CACHE_DIR=cache)

    with ThreadPoolExecutor(2) as pool:
        assert all(each.startswith("1.7011") for each in pool.map(run, range(2)))
    assert run() == "1.7011 loaded"
    for entry in cache.rglob("*.nbc"):
        entry.write_bytes(entry.read_bytes()[:200])
    assert run() == "1.7011 compiled"
    inlined = tmp_path / "spreadopt_xl" / "numerics" / "normal.py"
    inlined.write_text(
        inlined.read_text().replace("DENSITY_AT_ZERO = 1.0", "DENSITY_AT_ZERO = 0.5")
    )
    assert not run().startswith("1.7011")


def test_prices_when_no_folder_can_be_written(tmp_path):
    shutil.copytree(
        ROOT / "spreadopt_xl",
        tmp_path / "spreadopt_xl",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    # Files in the folders' places stop even an administrator.
    (tmp_path / "spreadopt_xl" / "__pycache__").touch()
    blocked = tmp_path / "blocked"
    blocked.touch()
    code = f"""
import platformdirs, pathlib
platformdirs.user_cache_path = lambda *a, **k: pathlib.Path({str(blocked)!r})"""
    assert python(code + PRICE, tmp_path, NUMBA_CACHE_DIR=blocked) == "1.7011 compiled"


def test_results_do_not_depend_on_the_number_of_threads():
    code = f"""
import hashlib, numpy as np
from spreadopt_xl import SOPT, SOPT_MC
market = {MARKET}
prices = SOPT(**market | dict(K=np.linspace(-30, 40, 150_001)))
print(SOPT_MC(**market, paths=777_777), hashlib.sha256(prices.tobytes()).hexdigest())
"""
    assert python(code, NUMBA_NUM_THREADS=1) == python(code, NUMBA_NUM_THREADS=3)


def test_callers_on_several_threads_get_their_own_answers():
    strikes = [np.linspace(n, 30, 140_000) for n in range(4)]

    def price(each):
        return SOPT(**MARKET | {"K": each})

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(price, strikes)), list(map(price, strikes)))


def test_kernels_use_vector_instructions_and_no_library_calls():
    (assembly,) = black.kernel._compile(None).inspect_asm().values()
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    assert (
        len(re.findall(r"(?:mul|madd\d+)pd" if is_x86 else r"fm(?:ul|la)\S*.*2d", assembly)) > 100
    )
    assert not re.search(r"\b_?(exp|log|erfc)\b", assembly)


@pytest.mark.slow
def test_prices_agree_on_a_processor_with_no_wide_vectors_or_fused_multiply():
    code = f"""
from spreadopt_xl import SOPT
print(*SOPT(**{MARKET}, method=["exact", "kirk", "monte_carlo"]))
"""
    plain = python(code, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    expected = SOPT(**MARKET, method=["exact", "kirk", "monte_carlo"])
    np.testing.assert_allclose(np.array(plain.split(), float), expected, rtol=1e-12)
