"""Calling the server from Python as the add-in's VBA does: through xlwings' DLL and COM."""

import ctypes
import struct
from typing import Any

from spreadopt_xl.errors import CommandError
from spreadopt_xl.hosts.excel.launch import Launch

UDF_MODULE = "spreadopt_xl.hosts.excel.udfs"
_START, _STOP = 1, -1


class _Variant(ctypes.Structure):
    _fields_ = (
        ("header", ctypes.c_uint64),
        ("pointer", ctypes.c_void_p),
        ("rest", ctypes.c_void_p),
    )


class Client:
    """Windows only."""

    def __init__(self, launch: Launch) -> None:
        import pythoncom

        self._com = pythoncom
        self._command = launch.server_command.encode("mbcs")
        self._dll = ctypes.WinDLL(str(launch.dll(8 * struct.calcsize("P"))))  # type: ignore[attr-defined,unused-ignore]

    def _activate(self, mode: int) -> int:
        result = _Variant()
        if self._dll.XLPyDLLActivateAuto(ctypes.byref(result), self._command, mode):
            raise CommandError(ctypes.wstring_at(result.pointer))
        return result.pointer

    def start_raw(self) -> int:
        """The address of the server's interface, as VBA gets it."""
        return self._activate(_START)

    def start(self) -> Any:
        return self._com.ObjectFromAddress(self.start_raw(), self._com.IID_IDispatch)

    def stop(self) -> None:
        self._activate(_STOP)
        self._command += b" again"  # As in Launcher.bas: a new command line gets a new class id.

    def invoke(self, server: Any, method: str, *arguments: Any) -> Any:
        return server.Invoke(
            server.GetIDsOfNames(method), 0, self._com.DISPATCH_METHOD, True, *arguments
        )

    def call(self, function: str, *arguments: Any) -> Any:
        return self.invoke(self.start(), "CallUDF", UDF_MODULE, function, (False, arguments))
