"""Results of more than 10,000 cells, which the engine refuses to spill.

Such a formula is made to give only its first cell, and the rest are typed in beside it.
"""

import re
from typing import Any

from spreadopt_xl.hosts.recalc.addresses import Area, Place, cell_name

_ENGINE_LIMIT = 10_000
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_KEEP = "SPREADOPT_KEEP"
_BLOCKED = {"type": "Error", "kind": "Spill"}


class LargeSpills:
    def __init__(self, workbook: Any, error_codes: dict[str, str]) -> None:
        self.areas: dict[Place, Area] = {}
        self._workbook, self._error_codes = workbook, error_codes
        self._anchors: list[Place] = []
        self._fresh: dict[Place, list[list[Any]]] = {}
        self._typed: dict[Place, list[list[Any]]] = {}
        workbook.register_function(_KEEP, self._keep, min_args=2, max_args=2)

    def _keep(self, index: float, value: Any) -> Any:
        if type(value) is not list or len(value) * len(value[0]) <= _ENGINE_LIMIT:
            return value
        self._fresh[self._anchors[int(index)]] = value
        return value[0][0]

    def advance(self, arrays: list[Place], formulas: list[Place]) -> bool:
        """Whether anything changed, so that the workbook must be evaluated again."""
        workbook, count = self._workbook, len(self._anchors)
        for place in arrays:
            if place not in self._anchors and workbook.get_value(*place) == _BLOCKED:
                text = workbook.get_formula(*place).removeprefix("=")
                workbook.set_formula(*place, f"={_KEEP}({len(self._anchors)},{text})")
                self._anchors.append(place)
        fresh = {
            place: grid for place, grid in self._fresh.items() if grid != self._typed.get(place)
        }
        self._fresh = {}
        for place, grid in fresh.items():
            self._type_in(place, grid, formulas)
        return bool(fresh) or len(self._anchors) > count

    def _type_in(self, place: Place, grid: list[list[Any]], formulas: list[Place]) -> None:
        workbook, (sheet, top, left) = self._workbook, place
        area = Area(top, left, top + len(grid) - 1, left + len(grid[0]) - 1)
        self._typed[place] = grid
        if place in self.areas:
            fits = self.areas[place] == area
        else:
            fits = area.bottom <= _LAST_ROW and area.right <= _LAST_COLUMN
            fits = fits and all(
                workbook.get_value(sheet, *at) is None for at in area.cells() if at != (top, left)
            )
        if not fits:
            self.areas.pop(place, None)
            workbook.set_formula(*place, "=#SPILL!")
            return
        for row, column in area.cells():
            value = grid[row - top][column - left]
            if (row, column) == (top, left):
                continue
            if type(value) is dict:
                workbook.set_formula(
                    sheet, row, column, "=" + self._error_codes.get(value["kind"], "#VALUE!")
                )
            else:
                workbook.set_value(sheet, row, column, 0.0 if value is None else value)
        if place not in self.areas:
            self._spell_out_references(place, area, formulas)
        self.areas[place] = area

    def _spell_out_references(self, anchor: Place, area: Area, formulas: list[Place]) -> None:
        """A1# would now be the first cell alone."""
        corner = re.sub(r"(\D+)(\d+)", r"\\$?\1\\$?\2", cell_name(anchor.row, anchor.column))
        prefix = str(anchor).rpartition("!")[0] + "!"
        for place in formulas:
            text = self._workbook.get_formula(*place) or ""
            sheet = f"(?:{re.escape(prefix)})" + "?" * (place.sheet == anchor.sheet)
            pattern = rf"(?:_xlfn\.)?ANCHORARRAY\({sheet}{corner}\)|(?<![\w!$]){sheet}{corner}#"
            changed = re.sub(pattern, lambda _: f"{prefix}{area}", text, flags=re.IGNORECASE)
            if changed != text:
                self._workbook.set_formula(*place, changed)
