"""Run by Windows Python: the installed add-in's VBA, through the real DLL and COM, to a kernel."""

import os
import signal
import sys
import time

import pythoncom
import win32file
from pyopenvba.exceptions import VBARuntimeError
from win32com.client import VARIANT

from spreadopt_xl.cli import main as spreadopt
from spreadopt_xl.hosts.excel import udfs
from spreadopt_xl.hosts.excel.client import UDF_MODULE, Client
from spreadopt_xl.hosts.excel.install import addin_path
from spreadopt_xl.hosts.excel.launch import launch_for
from spreadopt_xl.hosts.known_cells import COLUMN_H, KNOWN_CELLS
from tests.hosts.excel.stand_in import Excel, Server, from_vba

MARKET = 46377.0, 46742.0, 103.05, -1.0, 112.22, 1.0, 5.0, 0.15, 0.1, 0.3, 0.05


def as_variants(value, depth=0):
    """The two outer levels are arrays of variants, as VBA sends them; ranges are grids."""
    if depth > 1 or not isinstance(value, tuple):
        return VARIANT(pythoncom.VT_EMPTY, None) if value is None else value
    items = [as_variants(each, depth + 1) for each in value]
    return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, items)


class RealServer(Server):
    def __init__(self):
        super().__init__()
        self.client = Client(launch_for())

    def start(self):
        self.python = self.client.start()

    def stop(self):
        self.client.stop()

    def call(self, module, name, payload):
        def error(number):
            return VARIANT(pythoncom.VT_ERROR, udfs.COM_ERROR_BASE + number)

        missing = VARIANT(pythoncom.VT_ERROR, udfs.COM_MISSING)
        try:
            return self.client.invoke(
                self.python, "CallUDF", module, name, as_variants(from_vba(payload, error, missing))
            )
        except pythoncom.com_error as failure:
            print(failure)
            raise VBARuntimeError(440, str(failure)) from None

    def process_id(self):
        handle = self.client.invoke(self.python, "Eval", "__import__('os').getpid()")
        return self.client.invoke(self.python, "Var", handle)


def cells():
    excel = Excel(addin_path(), RealServer())
    excel.fill("H", COLUMN_H)
    for cell in KNOWN_CELLS:
        if "IFERROR" not in cell.formula:
            assert cell.matches(rows := excel.call(cell.formula)), (cell, rows)
    first = excel.server.process_id()
    assert KNOWN_CELLS[0].matches(excel.call(KNOWN_CELLS[0].formula))
    assert excel.server.process_id() == first
    os.kill(first, signal.SIGTERM)
    assert KNOWN_CELLS[0].matches(excel.call(KNOWN_CELLS[0].formula))
    assert excel.server.process_id() != first
    assert os.path.isfile(excel.run('result = AskPython("ribbon_template", Array("memo"))'))  # noqa: PTH113
    assert not excel.messages, excel.messages
    excel.server.stop()


def held():
    """Runs a command while the add-in is open as Excel opens it: others may only read."""
    handle = win32file.CreateFile(
        str(addin_path()),
        win32file.GENERIC_READ,
        win32file.FILE_SHARE_READ,
        None,
        win32file.OPEN_EXISTING,
        0,
        None,
    )
    with handle:
        spreadopt(sys.argv[2:])


def speed():
    """Prints the seconds for 100 single calls, and for 10,000 options in one call."""
    client = Client(launch_for())
    column = tuple((-20 + n / 200,) for n in range(10_000))

    def seconds(arguments, repeats):
        start = time.perf_counter()
        for _ in range(repeats):
            result = client.invoke(
                client.start(), "CallUDF", UDF_MODULE, "SOPT", (False, arguments)
            )
        assert isinstance(result, float) or len(result) == len(column)
        return time.perf_counter() - start

    pairs = [
        (seconds(MARKET, 100), seconds((*MARKET[:6], column, *MARKET[7:]), 1)) for _ in range(7)
    ]
    print(*(sorted(times)[3] for times in zip(*pairs, strict=True)))
    client.stop()


if __name__ == "__main__":
    globals()[sys.argv[1]]()
