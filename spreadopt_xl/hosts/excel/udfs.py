"""The xlwings functions that addin/Bridge.bas calls.

They bypass xlwings' own conversion, which reads a blank and #N/A alike and cannot return an error.
"""

import logging
from collections.abc import Callable
from typing import Any

import xlwings

from spreadopt_xl import files
from spreadopt_xl.errors import WRONG_KIND, CommandError
from spreadopt_xl.functions.core.cells import call_with_cells, errors_in
from spreadopt_xl.functions.core.declaration import CATALOGUE, Declaration
from spreadopt_xl.functions.core.values import OMITTED, CellError
from spreadopt_xl.hosts.resources import open_reference, scratch_folder, shipped_workbooks

ERROR_MARK = "#spreadopt:"
ERROR_NUMBERS = {
    "#NULL!": 2000, "#DIV/0!": 2007, "#VALUE!": 2015, "#REF!": 2023, "#NAME?": 2029,
    "#NUM!": 2036, "#N/A": 2042, "#GETTING_DATA": 2043, "#SPILL!": 2045, "#CONNECT!": 2046,
    "#BLOCKED!": 2047, "#UNKNOWN!": 2048, "#FIELD!": 2049, "#CALC!": 2050, "#BUSY!": 2051,
}  # fmt: skip
# COM hands over an error as this integer plus its number. A cell's own numbers are never integers.
COM_ERROR_BASE = -2146828288
COM_MISSING = -2147352572
_FROM_COM: dict[int, Any] = {
    COM_ERROR_BASE + n: CellError(code) for code, n in ERROR_NUMBERS.items()
}
_FROM_COM[COM_MISSING] = OMITTED


def from_com(value: Any) -> Any:
    if type(value) is int:
        return _FROM_COM.get(value, value)
    if type(value) is not tuple:
        return value
    rows = value if value and type(value[0]) is tuple else (value,)  # A flat array is a row.
    return [[from_com(each) if type(each) is int else each for each in row] for row in rows]


def _to_com(result: Any) -> list[list[Any]]:
    rows = result if type(result) is list else [[result]]
    for row, column, error in errors_in(rows):
        rows[row][column] = f"{ERROR_MARK}{ERROR_NUMBERS[error.code]}{error.reason}"
    return rows


def _raw_udf(function: Callable[..., Any]) -> Callable[..., Any]:
    def udf(*arguments: Any) -> list[list[Any]]:
        try:
            return _to_com(function(*arguments))
        except CommandError as error:
            return _to_com(CellError(WRONG_KIND, str(error)))
        except Exception as error:  # xlwings would send the traceback.
            logging.getLogger(__name__).exception("A call from Excel failed")
            return _to_com(CellError(WRONG_KIND, f"The call failed unexpectedly: {error!r}."))

    # xlwings' decorators do nothing off Windows, where the tests call `udf` directly.
    return xlwings.func(xlwings.ret("raw")(xlwings.arg("arguments", "raw")(udf)))


def _worksheet_udf(declaration: Declaration) -> Callable[..., Any]:
    def call(date1904: bool, arguments: tuple[Any, ...]) -> Any:
        return call_with_cells(declaration, [from_com(each) for each in arguments], date1904)

    return _raw_udf(call)


@_raw_udf
def ribbon_template(name: str) -> str:
    from spreadopt_xl.hosts.excel.builder import template

    path = scratch_folder() / f"{name}.xlsm"
    files.write_bytes(path, template(shipped_workbooks()[name].read_bytes()), overwrite=True)
    return str(path)


@_raw_udf
def ribbon_reference(_: str) -> str:
    open_reference()
    return ""


globals().update({name: _worksheet_udf(each) for name, each in CATALOGUE.items()})
