"""Having headless Calc calculate a workbook, on a profile that is thrown away."""

import contextlib
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from spreadopt_xl.functions.core.values import CellError
from spreadopt_xl.hosts.calc import extension
from spreadopt_xl.hosts.calc.office import Office, Session
from spreadopt_xl.hosts.package import Package
from spreadopt_xl.hosts.recalc.addresses import Area, Place
from spreadopt_xl.hosts.recalc.formulas import without_prefixes
from spreadopt_xl.hosts.recalc.sheet import Sheet


@contextlib.contextmanager
def private_calc() -> Iterator[Session]:
    office = Office.find()
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile,
        office.started(Path(profile)) as session,
    ):
        extension.install(session)
        yield session


def _for_calc(data: bytes) -> bytes:
    """No stored result to fall back on, and no macros, whose functions would shadow ours."""
    package = Package(data, "workbook")
    book = package.workbook_part()
    changed = {}
    for part in package.related(book, "worksheet").values():
        sheet = Sheet(package.xml(part))
        for formula in sheet.formulas:
            sheet.clear(formula.area)
            formula.element.text = formula.element.text and without_prefixes(formula.element.text)
        changed[part] = sheet.root
    for part in package.related(book, "vbaProject").values():
        package.parts.pop(part, None)
    return package.to_bytes(changed, compress=False)


def _bounds(areas: list[Area]) -> Area:
    tops, lefts, bottoms, rights = zip(*areas, strict=True)
    return Area(min(tops), min(lefts), max(bottoms), max(rights))


def _from_calc(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    code = value[0] if re.fullmatch(r"#.*", value[0]) else "#VALUE!"
    return CellError(code, f"Calc gives {value[0]}.")


def calculate(session: Session, data: bytes, areas: dict[str, list[Area]]) -> dict[Place, Any]:
    """The value of each cell in the areas."""
    requests = []
    for sheet, listed in areas.items():
        # One request for a whole sheet, unless its formulas lie far apart.
        rows, columns = _bounds(listed).shape
        requests += [
            (sheet, area) for area in ([_bounds(listed)] if rows * columns < 10**6 else listed)
        ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "workbook.xlsx")
        path.write_bytes(_for_calc(data))
        grids = session.ask(
            "calculate", str(path), [(sheet, str(area)) for sheet, area in requests]
        )
    return {
        Place(sheet, row, column): _from_calc(grid[row - area.top][column - area.left])
        for (sheet, area), grid in zip(requests, grids, strict=True)
        for row, column in area.cells()
    }
