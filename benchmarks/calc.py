"""10,000 single-cell calls in LibreOffice Calc, against the embedded engine.

Each side loads the workbook, calculates it and reads the values back.
"""

import time
from collections.abc import Iterator

from benchmarks.spreads import desk_mix, first_rows
from benchmarks.timing import Result, seconds
from spreadopt_xl.hosts.calc.engine import calculate, private_calc
from spreadopt_xl.hosts.calc.office import find_program
from spreadopt_xl.hosts.recalc.workbook import Recalculation
from tests.support import workbook_bytes

CALLS = 10_000


def fill(book, sheet) -> None:
    """Every argument is a cell, which is Calc's slowest case."""
    for row, market in enumerate(first_rows(desk_mix(CALLS), CALLS), 1):
        sheet.write_row(f"A{row}", market)
        sheet.write(f"L{row}", f"=SOPT({','.join(f'{column}{row}' for column in 'ABCDEFGHIJK')})")


def run() -> Iterator[Result]:
    if not find_program():
        return
    data, prices = workbook_bytes(fill), f"Data!L1:L{CALLS}"
    result = Recalculation(data, "benchmark")
    embedded = seconds(lambda: Recalculation(data, "benchmark"))
    expected, timed = result.values(prices), []

    def in_calc(data, areas):
        start = time.perf_counter()
        values = calculate(session, data, areas)
        timed.append(time.perf_counter() - start)
        return values

    with private_calc() as session:
        session.ask("evaluate", "=SOPT(1;2;1;1;1;1;1;1;1;1;1)")
        result.redo_with(in_calc)
    difference = max(abs(a - b) for (a,), (b,) in zip(expected, result.values(prices), strict=True))
    name = "A single-cell SOPT in Calc"
    yield Result(
        name, "The embedded engine", timed[0] / CALLS, embedded / CALLS, 1 / 30, difference
    )
