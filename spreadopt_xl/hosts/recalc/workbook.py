"""Recalculating a whole workbook. Only stored values change, and the extent of spills."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from spreadopt_xl.errors import CommandError
from spreadopt_xl.functions.core.cells import MOST_SPILLED_CELLS
from spreadopt_xl.functions.core.values import CellError
from spreadopt_xl.hosts.package import Element, Package, serialise
from spreadopt_xl.hosts.recalc.addresses import Area, Place, parse_area, split_sheet
from spreadopt_xl.hosts.recalc.charts import refresh_chart
from spreadopt_xl.hosts.recalc.sheet import Formula, Sheet
from spreadopt_xl.hosts.recalc.tables import Table

try:
    from spreadopt_xl.hosts.recalc.engine import Engine, cannot_evaluate
    from spreadopt_xl.hosts.recalc.formulas import FIT, PREFIX, Rewriter, UnsupportedError
except ImportError:
    raise CommandError(
        "Recalculating needs formualizer, which is not installed (it has no build for Windows on "
        "ARM). The add-in and the Python functions work without it."
    ) from None


_MOST_PASSES = 50


@dataclass(frozen=True)
class Failure:
    place: Place
    error: CellError

    def __str__(self) -> str:
        return f"{self.place}: {self.error.code} {self.error.reason}"


class Recalculation:
    """`data` is the new file; `failures` lists every formula cell that holds an error."""

    def __init__(self, data: bytes, name: str) -> None:
        self._package = Package(data, name)
        self._refused: dict[Place, CellError] = {}
        self._theirs: dict[Place, Any] = {}
        self.failures: list[Failure] = []
        try:
            self._read_structure()
            for_engine = {part: self._prepare(sheet, part) for sheet, part in self._parts.items()}
        except ValueError as error:
            raise self._package.damaged(str(error)) from None
        try:
            workbook = self._package.to_bytes(dict(for_engine), compress=False)
            self._engine = Engine(workbook, list(self._parts), self._date1904)
        except (OSError, ValueError, RuntimeError) as error:
            raise self._package.damaged(f"the engine cannot load it ({error})") from None
        self._evaluate()
        self._areas = {
            name: self._final_areas(name) for name, sheet in self._sheets.items() if sheet.formulas
        }
        self.data = self._store()

    def redo_with(
        self, calculate: Callable[[bytes, dict[str, list[Area]]], dict[Place, Any]]
    ) -> None:
        """Take every value from another engine. The embedded one has sized the spills."""
        self._theirs = calculate(self.data, self._areas)
        self.data = self._store()

    @property
    def calls(self) -> int:
        """How many times the engine called one of our functions."""
        return self._engine.calls

    @property
    def formula_count(self) -> int:
        return sum(len(sheet.formulas) for sheet in self._sheets.values())

    def values(self, reference: str) -> list[list[Any]]:
        """The rows of a defined name or of Sheet!A1:B2. Raises ValueError for anything else."""
        name = reference.rpartition("!")[2].lower()
        sheet, cells = split_sheet(self._names.get((None, name), reference))
        area = parse_area(cells)
        if sheet not in self._parts or math.prod(area.shape) > MOST_SPILLED_CELLS:
            raise ValueError(f"{reference} is no range of this workbook")
        columns = range(area.left, area.right + 1)
        rows = range(area.top, area.bottom + 1)
        return [[self._value(Place(sheet, row, column)) for column in columns] for row in rows]

    def _read_structure(self) -> None:
        package = self._package
        part = package.workbook_part()
        root, worksheets = package.xml(part), package.related(part, "worksheet")
        tabs = root.findall("{*}sheets/{*}sheet")
        self._parts: dict[str, str] = {
            tab.get("name", ""): worksheets[value]
            for tab in tabs
            for key, value in tab.items()
            if key.endswith("}id") and value in worksheets
        }
        if not self._parts:
            raise ValueError("it has no worksheet")
        scopes = {str(n): tab.get("name", "").lower() for n, tab in enumerate(tabs)}
        self._names = {
            (scopes.get(each.get("localSheetId")), each.get("name", "").lower()): each.text or ""
            for each in root.iterfind("{*}definedNames/{*}definedName")
        }
        self._date1904 = any(
            each.get("date1904") in ("1", "true") for each in root.iterfind("{*}workbookPr")
        )
        tables = [
            Table.from_xml(package.xml(table), sheet)
            for sheet, part in self._parts.items()
            for table in package.related(part, "table").values()
        ]
        self._sheets = {sheet: Sheet(package.xml(part)) for sheet, part in self._parts.items()}
        hiding = {name.lower() for name, sheet in self._sheets.items() if sheet.hides_rows()}
        self._rewriter = Rewriter(
            list(self._parts), self._names, {each.name.lower(): each for each in tables}, hiding
        )
        areas = (each.area for sheet in self._sheets.values() for each in sheet.formulas)
        if sum(math.prod(area.shape) for area in areas) > MOST_SPILLED_CELLS:
            raise CommandError(
                f"{package.name} is too large: its formulas fill over {MOST_SPILLED_CELLS:,} cells."
            )

    def _prepare(self, name: str, part: str) -> bytes:
        """The sheet as the engine gets it: no stored results, and its formulas rewritten."""
        sheet = Sheet(self._package.xml(part))
        shared_faults: dict[str | None, CellError] = {}
        for formula in sheet.formulas:
            place, element = Place(name, formula.row, formula.column), formula.element
            sheet.clear(formula.area)
            if not element.text and element.get("si") in shared_faults:
                self._refused[place] = shared_faults[element.get("si")]
            try:
                element.text = self._for_engine(formula, name)
            except UnsupportedError as why:
                self._refused[place] = cannot_evaluate(str(why))
                if element.get("t") == "shared":
                    shared_faults[element.get("si")] = self._refused[place]
                element.text = f"{FIT}(#NAME?,{formula.area.shape[0]},{formula.area.shape[1]})"
            if formula.kind != "plain":
                element.attrib.clear()
        return serialise(sheet.root)

    def _for_engine(self, formula: Formula, sheet: str) -> str | None:
        if formula.kind == "dataTable":
            raise UnsupportedError("it is a what-if data table")
        if not formula.element.text:
            return None
        text = self._rewriter.rewrite(formula.element.text, sheet, formula.row)
        rows, columns = formula.area.shape
        return f"{FIT}({text},{rows},{columns})" if formula.kind == "array" else text

    def _evaluate(self) -> None:
        formulas = {
            Place(name, each.row, each.column): each
            for name, sheet in self._sheets.items()
            for each in sheet.formulas
        }
        self._engine.evaluate(list(formulas))
        plain = [place for place, each in formulas.items() if each.kind == "plain"]
        arrays = [place for place, each in formulas.items() if each.kind != "plain"]
        for _ in range(_MOST_PASSES):
            # The engine spills any array. In a formula not marked as one, Excel takes one value.
            spilling = {place for place in plain if self._spills(place)}
            for place in spilling:
                self._confine(place)
            plain = [place for place in plain if place not in spilling]
            if not (self._engine.large_spills.advance(arrays, list(formulas)) or spilling):
                return
            self._engine.evaluate(list(formulas))
        raise CommandError(
            f"{self._package.name} has large arrays that do not settle. Try --engine calc."
        )

    def _spills(self, place: Place) -> bool:
        blocked = self._engine.workbook.get_value(*place) == {"type": "Error", "kind": "Spill"}
        return blocked or self._engine.spill_area(place).shape != (1, 1)

    def _confine(self, place: Place) -> None:
        workbook = self._engine.workbook
        text = workbook.get_formula(*place).removeprefix("=")
        if PREFIX not in text.upper() and not re.fullmatch(r"[\w$:.]+|[^(]*![\w$:]+", text):
            self._refused[place] = cannot_evaluate(
                "it is not an array formula, yet it works on a whole range. Enter it as an array"
            )
            text = "#NAME?"
        workbook.set_formula(*place, f"=@({text})")

    def _value(self, place: Place, anchor: Place | None = None) -> Any:
        ours = self._refused.get(anchor or place) or self._engine.value(place, anchor)
        theirs = self._theirs.get(place, ours)
        # Where they agree, ours also knows an error's reason, and a boolean from a number.
        return ours if theirs == ours or (ours is None and theirs == "") else theirs

    def _final_areas(self, name: str) -> list[Area]:
        sheet, areas = self._sheets[name], []
        for formula in sheet.formulas:
            area = formula.area
            if formula.kind == "spill":
                sheet.clear(area)
                area = self._engine.spill_area(Place(name, formula.row, formula.column))
                formula.element.set("ref", str(area))
                sheet.cover(area)
            areas.append(area)
        return areas

    def _store(self) -> bytes:
        self.failures = []
        for name, areas in self._areas.items():
            sheet = self._sheets[name]
            for formula, area in zip(sheet.formulas, areas, strict=True):
                for row, column in area.cells():
                    place = Place(name, row, column)
                    value = self._value(place, Place(name, formula.row, formula.column))
                    sheet.store(row, column, value)
                    if isinstance(value, CellError):
                        self.failures.append(Failure(place, value))
        sheets = {self._parts[name]: self._sheets[name].root for name in self._areas}
        return self._package.to_bytes(sheets | self._refreshed_charts())

    def _refreshed_charts(self) -> dict[str, Element]:
        def values_of(reference: str) -> list[Any]:
            try:
                return [value for row in self.values(reference) for value in row]
            except ValueError:
                return []

        charts = {
            part: self._package.xml(part)
            for part in self._package.parts
            if re.fullmatch(r".*charts/chart\d*\.xml", part)
        }
        for root in charts.values():
            refresh_chart(root, values_of)
        return charts
