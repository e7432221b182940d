"""The package as users get it: built into a wheel, installed elsewhere, and run from there."""

import os
import subprocess
import sys
import venv

import pytest

from spreadopt_xl.sheets.shipped import NAMES
from tests.support import ROOT

pytestmark = pytest.mark.slow


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_wheel_runs_outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, folder=tmp_path)
    venv.create(tmp_path / "env", with_pip=True)
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", *tmp_path.glob("*.whl"), folder=tmp_path)
    assert "Carmona-Durrleman" in run(scripts / "spreadopt", folder=tmp_path)
    run(scripts / "spreadopt", "workbooks", "copies", folder=tmp_path)
    assert {path.stem for path in (tmp_path / "copies").iterdir()} == set(NAMES)
