"""One call on a range against single calls, through xlwings' DLL and COM. Elsewhere, under Wine."""

import shutil
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.timing import Result
from tests.hosts.excel.wine import Windows

SCRIPT = "-m", "tests.hosts.excel.on_windows", "speed"


def run() -> Iterator[Result]:
    if sys.platform == "win32":
        printed = subprocess.check_output([sys.executable, *SCRIPT], text=True)
    elif shutil.which("wine"):
        windows = Windows()
        printed = windows.python(*SCRIPT)[1]
        windows.shut_down()
    else:
        return
    singles, whole = map(float, printed.split()[-2:])
    yield Result("10,000 options in one call through COM", "100 single calls", whole, singles, 1, 0)
