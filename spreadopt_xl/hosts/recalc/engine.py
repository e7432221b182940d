"""The engine with our functions bound to it, and what they reported from each cell."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import formualizer

from spreadopt_xl.functions.core.cells import call_with_cells, errors_in
from spreadopt_xl.functions.core.declaration import CATALOGUE, Declaration
from spreadopt_xl.functions.core.values import OMITTED, CellError, show
from spreadopt_xl.hosts.recalc.addresses import Area, Place, parse_area, split_sheet
from spreadopt_xl.hosts.recalc.formulas import (
    EACH,
    FIT,
    OMITTED_MARKER,
    PREFIX,
    SERIALS,
    SINGLE,
    WATCH,
    ZEROED,
)
from spreadopt_xl.hosts.recalc.large_spills import LargeSpills
from spreadopt_xl.hosts.recalc.lifting import apply_to_each, new_workbook

# The engine's name for each of Excel's errors, and what it usually means.
_EXCEL_ERRORS = {
    "Div": ("#DIV/0!", "The formula divides by zero."),
    "Na": ("#N/A", "A value is not available."),
    "Name": ("#NAME?", "The formula uses a name that is not defined."),
    "Null": ("#NULL!", "Two ranges do not intersect."),
    "Num": ("#NUM!", "A number is out of range."),
    "Ref": ("#REF!", "A reference is not valid."),
    "Value": ("#VALUE!", "A value is of the wrong kind."),
    "Spill": ("#SPILL!", "The result has no room to spill."),
    "Calc": ("#CALC!", "The result is an empty array."),
}
_ENGINE_KINDS = {code: kind for kind, (code, _) in _EXCEL_ERRORS.items()}
_CIRCULAR = CellError("#REF!", "The formula is part of a circular reference, or depends on one.")


def cannot_evaluate(why: str) -> CellError:
    return CellError("#NAME?", f"The embedded engine cannot evaluate this formula: {why}.")


def _from_engine(value: Any) -> Any:
    if type(value) is list:
        return [
            [_from_engine(each) if type(each) is dict else each for each in row] for row in value
        ]
    if type(value) is dict:
        return CellError(_EXCEL_ERRORS.get(value["kind"], ("#VALUE!",))[0])
    return OMITTED if value == OMITTED_MARKER else value


def _to_engine(value: Any) -> Any:
    if type(value) is list:
        return [[_to_engine(each) for each in row] for row in value]
    if type(value) is CellError:
        return {"type": "Error", "kind": _ENGINE_KINDS.get(value.code, "Value")}
    return value


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if type(value) is dict:
        return _from_engine(value).code
    return "Z1" if value is None else show(value)


def _is_engine_gap(value: Any) -> bool:
    if type(value) is list:
        return any(map(_is_engine_gap, value))
    return type(value) is dict and value["kind"] not in _EXCEL_ERRORS


def _zeroed(value: Any) -> Any:
    if type(value) is list:
        return [_zeroed(each) for each in value]
    return 0.0 if value is None or isinstance(value, str | bool) else value


def _fit(value: Any, rows: float, columns: float) -> Any:
    """An array formula over a fixed range repeats a single row or column, and pads with #N/A."""
    grid = value if type(value) is list else [[value]]
    missing = _to_engine(CellError("#N/A"))

    def stretch(items: list[Any], length: float, filler: Any) -> list[Any]:
        return (items + [items[0] if len(items) == 1 else filler] * int(length))[: int(length)]

    return [stretch(row, columns, missing) for row in stretch(grid, rows, [missing])]


class Engine:
    def __init__(self, workbook: bytes, sheets: list[str], date1904: bool) -> None:
        self.workbook = new_workbook(date1904, workbook)
        self.large_spills = LargeSpills(
            self.workbook, {kind: code for code, kind in _ENGINE_KINDS.items()}
        )
        self.calls = 0
        self._sheets, self._date1904 = sheets, date1904
        self._interrupted = False
        # By calling cell, then by offset within the result and code.
        self._reasons: dict[Place, dict[tuple[int, int, str], CellError]] = defaultdict(dict)
        self._gaps: dict[Place, CellError] = {}
        functions = {PREFIX + name: self._binding(each) for name, each in CATALOGUE.items()}
        functions |= {WATCH: self._watch, FIT: _fit, EACH: self._each, SINGLE: self._single}
        # Dates reach Python as serials.
        functions |= {SERIALS: lambda dates: dates, ZEROED: _zeroed}
        for name, function in functions.items():
            self.workbook.register_function(name, function, min_args=0, max_args=None)

    def _place(self, sheet: float, row: Any, column: Any) -> Place:
        return Place(self._sheets[int(sheet)], int(row), int(column))

    def _binding(self, declaration: Declaration) -> Callable[..., Any]:
        def call(sheet: float, row: float, column: float, *arguments: Any) -> Any:
            self.calls += 1
            try:
                cells = [_from_engine(each) for each in arguments]
                result = call_with_cells(declaration, cells, self._date1904)
            except KeyboardInterrupt:  # The engine would turn it into one cell's error and go on.
                self._interrupted = True
                self.workbook.cancel()
                raise
            errors = errors_in(result)
            for down, across, error in errors:
                self._reasons[self._place(sheet, row, column)][down, across, error.code] = error
            return _to_engine(result) if errors else result

        return call

    def _watch(self, sheet: float, row: float, column: float, value: Any) -> Any:
        if _is_engine_gap(value):
            gap = cannot_evaluate("it traps an error that Excel might not have")
            self._gaps[self._place(sheet, row, column)] = gap
        return value

    def _single(self, sheet: float, row: float, column: float, function: str, value: Any) -> Any:
        if type(value) is not list:
            return value
        if len(value) * len(value[0]) > 1:
            gap = cannot_evaluate(f"it gives {function} an array in place of one value")
            self._gaps[self._place(sheet, row, column)] = gap
            return _to_engine(gap)
        return value[0][0]

    def _each(self, function: str, *arguments: Any) -> Any:
        grids = [each if type(each) is list else [[each]] for each in arguments]
        literals = [[[_literal(each) for each in row] for row in grid] for grid in grids]
        return apply_to_each(function, literals, self._date1904)

    def evaluate(self, formulas: list[Place]) -> None:
        try:
            self.workbook.evaluate_all()
        except formualizer.ExcelEvaluationError:
            # One formula can stop the whole run; alone, it stops only itself and its dependents.
            for place in formulas:
                try:
                    if not self._interrupted:
                        self.workbook.evaluate_cell(*place)
                except formualizer.ExcelEvaluationError as error:
                    self._gaps[place] = cannot_evaluate(str(error))
        if self._interrupted:
            raise KeyboardInterrupt

    def spill_area(self, place: Place) -> Area:
        if place in self.large_spills.areas:
            return self.large_spills.areas[place]
        spill = self.workbook.inspect_cell(str(place), include_values=False).cell.spill
        if spill is None or spill.extent is None:
            return Area(place.row, place.column, place.row, place.column)
        return parse_area(split_sheet(str(spill.extent))[1])

    def value(self, place: Place, anchor: Place | None = None) -> Any:
        """An error carries its reason. `anchor` is the formula that spilled into `place`."""
        anchor = anchor or place
        if anchor in self._gaps:
            return self._gaps[anchor]
        value = self.workbook.get_value(*place)
        if type(value) is not dict:
            return value
        if value["kind"] == "Circ":
            return _CIRCULAR
        if _is_engine_gap(value):
            return cannot_evaluate("it, or a formula that it uses, is beyond the engine")
        code, meaning = _EXCEL_ERRORS[value["kind"]]
        reasons = self._reasons.get(anchor, {})
        exact = reasons.get((place.row - anchor.row, place.column - anchor.column, code))
        alike = (error for error in reasons.values() if error.code == code)
        return exact or next(alike, None) or CellError(code, self._source(anchor, value) or meaning)

    def _source(self, place: Place, error: dict[str, str]) -> str | None:
        for link in self.workbook.precedents(str(place)).to_dict()["precedents"]:
            reference = link["reference"]
            address = (reference["resolution"] or reference)["address"]
            if address:
                sheet, cell = split_sheet(address)
                if self.workbook.get_value(sheet, *parse_area(cell)[:2]) == error:
                    return f"The error comes from {address}."
        return None
