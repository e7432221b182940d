"""One worksheet's XML: finding its formulas and patching its stored values."""

import bisect
import re
from dataclasses import dataclass
from typing import Any

from spreadopt_xl.functions.core.values import CellError, show
from spreadopt_xl.hosts.package import Element, new_child
from spreadopt_xl.hosts.recalc.addresses import Area, cell_name, parse_area

# The file format has no way to store the newer errors without further parts.
_STORABLE_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Formula:
    row: int
    column: int
    element: Element
    # "plain", "spill" (a dynamic array), "array" (a fixed range), or "dataTable".
    kind: str
    area: Area


class Sheet:
    def __init__(self, root: Element) -> None:
        self.root = root
        self._data = root.find("{*}sheetData")
        if self._data is None:
            raise ValueError("a sheet has no cell data")
        self._rows: dict[int, Element] = {}
        self._cells: dict[int, dict[int, Element]] = {}
        self.formulas: list[Formula] = []
        row = 0
        for line in self._data.iterfind("{*}row"):
            row, column = int(line.get("r") or row + 1), 0
            line.set("r", str(row))
            self._rows[row], self._cells[row] = line, {}
            for cell in line.iterfind("{*}c"):
                column = parse_area(cell.get("r")).left if cell.get("r") else column + 1
                cell.set("r", cell_name(row, column))
                self._cells[row][column] = cell
                self._note_formula(row, column, cell)
        self._row_numbers = sorted(self._rows)

    def _note_formula(self, row: int, column: int, cell: Element) -> None:
        element = cell.find("{*}f")
        if element is None:
            return
        kind, area = element.get("t"), Area(row, column, row, column)
        if kind in ("array", "dataTable"):
            area = parse_area(element.get("ref") or cell.get("r"))
            kind = "spill" if kind == "array" and cell.get("cm") else kind
        elif element.text or kind == "shared":
            kind = "plain"
        else:
            return
        self.formulas.append(Formula(row, column, element, kind, area))

    def hides_rows(self) -> bool:
        return any(line.get("hidden") in ("1", "true") for line in self._rows.values())

    def clear(self, area: Area) -> None:
        for row, column in area.cells():
            cell = self._cells.get(row, {}).get(column)
            if cell is not None:
                _clear_value(cell)

    def store(self, row: int, column: int, value: Any) -> None:
        cell = self._cell(row, column)
        _clear_value(cell)
        if isinstance(value, CellError):
            kind, text = "e", value.code if value.code in _STORABLE_ERRORS else "#VALUE!"
        elif isinstance(value, str):
            kind, text = "str", xml_text(value)
        elif isinstance(value, bool):
            kind, text = "b", str(int(value))
        else:
            kind, text = "", show(float(value or 0))
        if kind:
            cell.set("t", kind)
        stored = new_child(cell, "v")
        stored.text = text
        cell.insert(int(cell.find("{*}f") is not None), stored)

    def cover(self, area: Area) -> None:
        """Widen the sheet's declared extent, which some readers stop at."""
        extent = self.root.find("{*}dimension")
        if extent is not None:
            old = parse_area(extent.get("ref", "A1"))
            grown = old._replace(
                bottom=max(old.bottom, area.bottom), right=max(old.right, area.right)
            )
            extent.set("ref", str(grown))

    def _cell(self, row: int, column: int) -> Element:
        if row not in self._rows:
            at = bisect.bisect(self._row_numbers, row)
            line = new_child(self._data, "row", r=str(row))
            if at < len(self._row_numbers):
                self._rows[self._row_numbers[at]].addprevious(line)
            self._row_numbers.insert(at, row)
            self._rows[row], self._cells[row] = line, {}
        cells, line = self._cells[row], self._rows[row]
        if column not in cells:
            line.attrib.pop("spans", None)
            after = min((each for each in cells if each > column), default=None)
            cells[column] = new_child(line, "c", r=cell_name(row, column))
            if after is not None:
                cells[after].addprevious(cells[column])
        return cells[column]


def xml_text(text: str) -> str:
    return _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _clear_value(cell: Element) -> None:
    for stored in [*cell.iterfind("{*}v"), *cell.iterfind("{*}is")]:
        cell.remove(stored)
    for attribute in ("t", "vm"):
        cell.attrib.pop(attribute, None)
