"""Run by Windows Python: the installed add-in's VBA, through the real DLL and COM, to a kernel."""

import contextlib
import os
import signal
import sys
import time

import pythoncom
import win32file
from pyopenvba.exceptions import VBARuntimeError

from spreadopt_xl.cli import main as spreadopt
from spreadopt_xl.errors import CommandError
from spreadopt_xl.hosts.excel.client import UDF_MODULE, Client
from spreadopt_xl.hosts.excel.install import addin_path
from spreadopt_xl.hosts.excel.launch import launch_for
from spreadopt_xl.hosts.known_cells import COLUMN_H, KNOWN_CELLS
from tests.hosts.excel import variants
from tests.hosts.excel.stand_in import Excel, Server

MARKET = 46377.0, 46742.0, 103.05, -1.0, 112.22, 1.0, 5.0, 0.15, 0.1, 0.3, 0.05


class RealServer(Server):
    def __init__(self):
        super().__init__()
        self.client = Client(launch_for())

    def start(self):
        try:
            self.python = self.client.start()
        except CommandError as failure:
            raise VBARuntimeError(1000, str(failure)) from None

    def stop(self):
        self.client.stop()

    def call(self, module, name, payload):
        try:
            member = self.python.GetIDsOfNames("CallUDF")
            return variants.invoke(self.client.start_raw(), member, module, name, payload)
        except (OSError, pythoncom.com_error) as failure:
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
    with contextlib.closing(handle):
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
