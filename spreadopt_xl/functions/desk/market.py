"""Reading the Market sheet. Each block is found by its title, and ends at a blank row or column."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from spreadopt_xl.desk.market import Commodity, Contract, Entry, Market
from spreadopt_xl.errors import WRONG_KIND, InputError, require
from spreadopt_xl.functions.arguments import price, years
from spreadopt_xl.functions.core.kinds import Number
from spreadopt_xl.functions.core.values import is_blank, show
from spreadopt_xl.functions.desk.tables import LAYOUT, Cells, heading, read_cell

_CURVES = {"forward": "Forwards", "vol": "Vols", "expiry": "Expiries"}
_MOST_COMMODITIES, _MOST_MONTHS = 100, 600
_NUMBER, _SHARE, _CORRELATION = Number(""), Number("", 0, 1), Number("", -1, 1)
# Wide enough for any market, and too narrow for a percentage typed without its sign.
_VOL, _RATE = Number("", 0, 5), Number("", -0.5, 0.5)

Row = tuple[Any, ...]


def _entry(read: Callable[[str, Any], float], name: str, cell: Any) -> Entry:
    try:
        return read(name, cell)
    except InputError as error:
        return str(error)


class _Sheet:
    def __init__(self, cells: Cells) -> None:
        self._rows = cells.rows
        self._places: dict[str, tuple[int, int]] = {}
        for down, row in enumerate(cells.rows):
            for across, cell in enumerate(row):
                if isinstance(cell, str) and cell:
                    self._places.setdefault(heading(cell), (down, across))

    def _place(self, title: str) -> tuple[int, int]:
        if heading(title) not in self._places:
            raise InputError(
                f'The market has no cell that reads "{title}"; '
                "it must be laid out as on the desk workbook's Market sheet.",
                WRONG_KIND,
            )
        return self._places[heading(title)]

    def beside(self, title: str) -> Any:
        down, across = self._place(title)
        return next(
            (each for each in self._rows[down][across + 1 :][:2] if not is_blank(each)), None
        )

    def block(self, title: str) -> tuple[list[str], list[Row]]:
        """Its headings and rows."""
        down, across = self._place(title)
        header, *rows = [row[across:] for row in self._rows[down + 1 :]] or [()]
        width = next((n for n, cell in enumerate(header) if is_blank(cell)), len(header))
        rows = [row[:width] for row in rows]
        end = next((n for n, row in enumerate(rows) if all(map(is_blank, row))), len(rows))
        headings = list(map(heading, header[:width]))
        require(width, lambda: f"{title} has no headings below it.", WRONG_KIND)
        require(len(set(headings)) == width, lambda: f"{title} has a heading twice.", WRONG_KIND)
        return headings, rows[:end]

    def columns(self, title: str, *names: str) -> list[Row]:
        headings, rows = self.block(title)
        for name in names:
            if heading(name) not in headings:
                raise InputError(f"{title} has no column {name}.", WRONG_KIND)
        require(rows, lambda: f"{title} has no rows.", WRONG_KIND)
        return [tuple(row[headings.index(heading(name))] for name in names) for row in rows]


def _commodities(sheet: _Sheet) -> dict[str, Commodity]:
    rows = sheet.columns("Commodities", "Name", "Code", "Lot", "Month correlation")
    require(
        len(rows) <= _MOST_COMMODITIES, lambda: f"The limit is {_MOST_COMMODITIES} commodities."
    )
    found: dict[str, Commodity] = {}
    for name, code, lot, fading in rows:
        if not isinstance(name, str) or heading(name) in ("", "all", *map(heading, found)):
            raise InputError(f"Commodities has the name {show(name)}; each needs one of its own.")
        found[name.strip()] = Commodity(
            heading(code),
            read_cell(price(""), f"Lot of {name}", lot),
            read_cell(_SHARE, f"Month correlation of {name}", fading),
        )
    return found


def _curve(
    cells: Cells, sheet: _Sheet, curve: str, names: list[str]
) -> tuple[list[int], dict[Contract, Entry]]:
    title = _CURVES[curve]
    read = {"forward": _NUMBER.read, "vol": _VOL.read, "expiry": cells.date}[curve]
    rows = sheet.columns(title, "Month", *names)
    require(len(rows) <= _MOST_MONTHS, lambda: f"{title} has more than {_MOST_MONTHS} months.")
    months = [cells.month(f"A month in {title}", row[0]) for row in rows]
    require(len(set(months)) == len(months), lambda: f"{title} lists a month twice.")
    typed = {
        Contract(name, month): cell
        for month, row in zip(months, rows, strict=True)
        for name, cell in zip(names, row[1:], strict=True)
        if not is_blank(cell)
    }
    return months, {key: _entry(read, f"The {curve} of {key}", cell) for key, cell in typed.items()}


def _correlations(sheet: _Sheet, names: list[str]) -> dict[tuple[str, str], Entry]:
    """Either side of the diagonal may be left blank."""
    by_heading = {heading(name): name for name in names}
    found: dict[tuple[str, str], Entry] = {}
    for label, *row in sheet.columns("Correlations", "Name", *names):
        one = by_heading.get(heading(label))
        for other, cell in zip(names, row, strict=True):
            if one and not is_blank(cell):
                name = f"The correlation of {one} and {other}"
                entry = _entry(_CORRELATION.read, name, cell)
                if found.get((one, other), entry) != entry:
                    entry = f"{name} is given twice, with two values."
                found[one, other] = found[other, one] = entry
    return found


@functools.lru_cache(maxsize=4)
def read_market(cells: Cells) -> Market:
    sheet = _Sheet(cells)
    layout = read_cell(_NUMBER, "Layout", sheet.beside("Layout"))
    require(
        layout == LAYOUT,
        lambda: (
            f"Layout is {show(layout)}, and this version of spreadopt-xl reads layout {LAYOUT}."
            + " Upgrade it." * (layout > LAYOUT)
        ),
    )
    commodities = _commodities(sheet)
    names = list(commodities)
    curves = {curve: _curve(cells, sheet, curve, names) for curve in _CURVES}
    terms, rates = np.array(
        [
            (read_cell(years(""), "Years in Rates", term), read_cell(_RATE, "A rate", level))
            for term, level in sheet.columns("Rates", "Years", "Rate")
        ]
    ).T
    require((np.diff(terms) > 0).all(), lambda: "The years in Rates must increase.")
    return Market(
        cells.date("Value date", sheet.beside("Value date")),
        commodities,
        curves["forward"][0],
        {curve: entries for curve, (_, entries) in curves.items()},
        _correlations(sheet, names),
        terms,
        rates,
        np.array([cells.date("A holiday", row[0]) for row in sheet.block("Holidays")[1]]),
    )
