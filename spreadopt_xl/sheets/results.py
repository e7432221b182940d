"""A priced table as a CSV file or a workbook: the user's columns, the results and the reasons."""

import csv
import datetime as dt
import functools
import io
import itertools
import math
import re
from collections.abc import Callable
from typing import Any

from spreadopt_xl.errors import CommandError
from spreadopt_xl.functions.core.grid import is_number
from spreadopt_xl.functions.core.kinds import Date
from spreadopt_xl.functions.core.values import EXCEL_EPOCH, is_blank, show
from spreadopt_xl.readers.pricing import Priced
from spreadopt_xl.sheets.page import DATE, Book

_MOST_ROWS, _LONGEST_TEXT = 1_048_576, 32_767
# A spreadsheet would run these on opening a CSV file.
_FORMULA = re.compile(r"\s*[=@]|\s*[+-]+\s*[^\s+-]|[\t\r]")


@functools.lru_cache(maxsize=100_000)
def _moment(serial: float) -> dt.datetime:
    return EXCEL_EPOCH + dt.timedelta(seconds=round(serial * 86400))


def _columns(priced: Priced) -> list[list[Any]]:
    """Each with its title first. Arguments are as they were read."""
    table = priced.table
    columns = table.grid.cells[[table.header, *table.rows]].T.tolist()
    for each in table.declaration.parameters:
        if each.name in table.columns:
            values = table.values[each.name].tolist()
            if isinstance(each.kind, Date):
                values = [
                    _moment(v) if isinstance(v, float) and 0 <= v <= each.kind.high else v
                    for v in values
                ]
            columns[table.columns[each.name]][1:] = values
    columns = [column for column in columns if not all(map(is_blank, column))]
    added: dict[str, list[Any]] = {
        label: [None if math.isnan(value) else value for value in values.tolist()]
        for label, values in priced.results.items()
    }
    added["error"] = [priced.reasons.get(row) for row in range(len(table.rows))]
    for label, values in added.items():
        taken = {str(column[0]).strip().lower() for column in columns}
        titles = itertools.chain([label], (f"{label}_{n}" for n in itertools.count(2)))
        columns.append([next(title for title in titles if title.lower() not in taken), *values])
    return columns


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) and not is_number(cell) else cell
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else show(cell)


def _delimited(priced: Priced, separator: str) -> bytes:
    output = io.StringIO()
    rows = zip(*(map(_text, column) for column in _columns(priced)), strict=True)
    csv.writer(output, delimiter=separator, lineterminator="\n").writerows(rows)
    return output.getvalue().encode()


def _workbook(priced: Priced) -> bytes:
    columns = _columns(priced)
    longest = max(len(cell) for column in columns for cell in column if isinstance(cell, str))
    if len(columns[0]) > _MOST_ROWS or longest > _LONGEST_TEXT:
        raise CommandError(
            f"A sheet holds {_MOST_ROWS:,} rows and {_LONGEST_TEXT:,} characters in a cell, "
            "which is too few; write a .csv file."
        )
    book = Book(priced.table.declaration.name)
    sheet = book.workbook.add_worksheet("Results")
    sheet.freeze_panes(1, 0)
    for across, column in enumerate(columns):
        sheet.set_column(across, across, min(max(len(_text(c)) for c in column[:200]) + 3, 60))
        sheet.write_string(0, across, str(column[0] or ""), book.format("header_left"))
        for down, cell in enumerate(column[1:], 1):
            if isinstance(cell, dt.date):
                timed = isinstance(cell, dt.datetime) and cell.time() != dt.time()
                sheet.write_datetime(
                    down, across, cell, book.format("value", DATE + " hh:mm" * timed)
                )
            elif isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write(down, across, cell)
            elif cell not in (None, ""):
                sheet.write_string(down, across, str(cell))
    return book.close()


WRITERS: dict[str, Callable[[Priced], bytes]] = {
    ".csv": functools.partial(_delimited, separator=","),
    ".tsv": functools.partial(_delimited, separator="\t"),
    ".xlsx": _workbook,
}
