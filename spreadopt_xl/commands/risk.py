"""The command that revalues the desk workbook's book under many scenarios."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from spreadopt_xl import files
from spreadopt_xl.commands.cluster import map_on_cluster
from spreadopt_xl.commands.curve_moves import historical_scenarios
from spreadopt_xl.commands.reading import DateColumn, DateOrder, Decimal, Encoding, Repeats, Sheet
from spreadopt_xl.commands.terminal import Force, complain, console, print_table, say
from spreadopt_xl.desk.greeks import value_of
from spreadopt_xl.desk.market import Market
from spreadopt_xl.desk.positions import Position
from spreadopt_xl.desk.value_at_risk import Scenarios, contracts_in, revalue, simulate, tail_losses
from spreadopt_xl.errors import CommandError
from spreadopt_xl.functions.arguments import DEFAULT_SEED
from spreadopt_xl.functions.core.grid import Settings
from spreadopt_xl.functions.core.values import show_date
from spreadopt_xl.functions.desk.book import Line, read_book
from spreadopt_xl.functions.desk.market import read_market
from spreadopt_xl.functions.desk.tables import Cells, heading
from spreadopt_xl.hosts.package import OLE_SIGNATURE
from spreadopt_xl.numerics.rows import Array
from spreadopt_xl.numerics.threads import parallel_map, thread_count
from spreadopt_xl.readers.workbook import read_sheets

MOST_SCENARIOS = 100_000
_MOST_MOVES, _MOST_VALUES = 20_000_000, 2_000_000_000
# Fixed, so that the order of the sums, and so the result, does not depend on who does the work.
_BLOCK = 50
_CONFIDENCES = 0.95, 0.975, 0.99
_FAILURES_SHOWN = 20


def _sheet(path: Path, data: bytes, name: str) -> np.ndarray:
    """With its blank rows, which end the market's blocks."""
    for grid in read_sheets(str(path), data, Settings(sheet=name)):
        cells = np.full((grid.lines[-1], grid.cells.shape[1]), "", object)
        cells[np.array(grid.lines) - 1] = grid.cells
        return cells
    raise CommandError(f"{path}: the sheet {name} is empty.")


def read_desk(path: Path) -> tuple[Market, list[Line], int]:
    """Also the sheet's row number of the book's header. Every row below it is read."""
    data = files.read_bytes(path)
    if not data.startswith((b"PK\x03\x04", OLE_SIGNATURE)):
        raise CommandError(f"{path} is not a workbook. `spreadopt workbooks DIR` gives desk.xlsx.")
    market, book = Cells.of(_sheet(path, data, "Market")), _sheet(path, data, "Book")
    headers = (n for n, row in enumerate(book) if {"type", "strike"} <= set(map(heading, row)))
    top = next(headers, 0)
    return read_market(market), read_book(Cells.of(book[top:]), market, value_of), top + 1


def _in_process(blocks: Sequence[Sequence[Position]], scenarios: Scenarios) -> Iterator[Array]:
    batch = 2 * thread_count()
    for start in range(0, len(blocks), batch):
        yield from parallel_map(
            lambda each: revalue(each, scenarios), blocks[start : start + batch]
        )


def book_profits(
    positions: Sequence[Position], scenarios: Scenarios, scheduler: str | None = None
) -> Array:
    blocks = [positions[start : start + _BLOCK] for start in range(0, len(positions), _BLOCK)]
    results = (
        map_on_cluster(scheduler, revalue, blocks, scenarios)
        if scheduler
        else _in_process(blocks, scenarios)
    )
    profits = np.zeros(len(scenarios.growth))
    columns = TextColumn("Revaluing trades"), BarColumn(), MofNCompleteColumn()
    with Progress(*columns, TimeRemainingColumn(), console=console(stderr=True)) as progress:
        task = progress.add_task("", total=len(positions))
        for block, result in zip(blocks, results, strict=True):
            profits += result
            progress.advance(task, len(block))
    if not np.isfinite(profits).all():
        raise CommandError("Some scenario's profit is too large to compute.")
    return profits


def _report(profits: Array, confidences: Sequence[float], labels: list[str], title: str) -> None:
    rows = [
        [f"{100 * level:g}%", *(f"{round(loss):,}" for loss in tail_losses(profits, level))]
        for level in confidences
    ]
    print_table(title, ["Confidence", "Value at risk", "Expected shortfall"], rows)
    say(f"The worst scenario is {labels[profits.argmin()]}: {round(profits.min()):,}.")
    if (1 - max(confidences)) * profits.size < 1 - 1e-9:
        say(f"There are too few scenarios for {100 * max(confidences):g}%; it shows the worst.")


def risk(
    workbook: Annotated[Path, typer.Argument(metavar="WORKBOOK", help="A desk workbook.")],
    history: Annotated[list[Path] | None, typer.Option(
        metavar="FILE", help="Past curves, in columns such as CL01. Repeat it for more files. "
        "Without it, the moves are simulated.",
    )] = None,
    expiries: Annotated[Path | None, typer.Option(
        metavar="FILE", help="Past contracts' last trading days, so that no move spans two."
    )] = None,
    scenarios: Annotated[int, typer.Option(
        min=1, max=MOST_SCENARIOS, help="How many to simulate, or the most to take from history."
    )] = 1000,
    days: Annotated[int, typer.Option(min=1, max=252, help="Trading days in each move.")] = 1,
    confidence: Annotated[list[float] | None, typer.Option(
        help="Such as 0.99. Repeat it for more levels."
    )] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**53, help="Of the simulation.")] = DEFAULT_SEED,
    scheduler: Annotated[str | None, typer.Option(
        metavar="ADDRESS", help="A Dask scheduler to run on."
    )] = None,
    output: Annotated[Path | None, typer.Option(
        "-o", "--output", metavar="FILE", help="A CSV to write, of each scenario's profit."
    )] = None,
    force: Force = False, sheet: Sheet = None, encoding: Encoding = None, decimal: Decimal = None,
    date_order: DateOrder = None, date_column: DateColumn = None, repeats: Repeats = None,
) -> None:  # fmt: skip
    """Value at risk and expected shortfall of a desk workbook. Exits with 1 if a trade fails."""
    for level in confidence or ():
        if not 0.5 <= level < 1:
            raise CommandError(f"--confidence is {level:g}; it must be from 0.5 to below 1.")
    if expiries and not history:
        raise CommandError("--expiries describes a history; add --history FILE.")
    if output:
        if output.suffix.lower() != ".csv":
            raise CommandError(f"{output} must end in .csv.")
        files.check_target(output, force, workbook, *(history or ()), *filter(None, [expiries]))
    market, lines, header = read_desk(workbook)
    positions, failed = [e.position for e in lines if e.position], [e for e in lines if e.reason]
    for line in failed[:_FAILURES_SHOWN]:
        complain(f"Book, row {header + line.row} {line.label}".rstrip() + f": {line.reason}")
    columns = contracts_in(positions)
    if not columns:
        raise CommandError(f"{workbook} has no live trade that a move in prices could change.")
    if scenarios * len(columns) > _MOST_MOVES or scenarios * len(positions) > _MOST_VALUES:
        most = min(_MOST_MOVES // len(columns), _MOST_VALUES // len(positions))
        raise CommandError(f"--scenarios is {scenarios:,}; for this book the limit is {most:,}.")
    if history:
        settings = Settings(sheet, encoding, decimal, date_order, date_column, repeats)
        moves, labels, notes = historical_scenarios(
            market, columns, history, expiries, settings, scenarios, days
        )
        source = f"moves from {labels[0]} to {labels[-1]}"
    else:
        moves, notes = simulate(market, columns, scenarios, days, seed), []
        labels, source = [str(n + 1) for n in range(scenarios)], "simulated moves"
    for note in notes:
        complain(note)
    profits = book_profits(positions, moves, scheduler)
    expired = len(lines) - len(positions) - len(failed)
    say(
        f"Trades on {show_date(market.value_date)}: {len(positions):,} live, worth "
        f"{round(sum(map(value_of, positions))):,}; {expired:,} expired"
        + f"; {len(failed):,} FAILED, and in none of these figures" * bool(failed)
        + "."
    )
    title = f"Loss over {days} trading day{'s' * (days > 1)}, in {profits.size:,} {source}"
    _report(profits, confidence or _CONFIDENCES, labels, title)
    if output:
        rows = (f"{label},{each!r}\n" for label, each in zip(labels, profits.tolist(), strict=True))
        files.write_bytes(output, ("scenario,profit\n" + "".join(rows)).encode(), force)
        say(f"Wrote {output}.")
    if failed:
        raise typer.Exit(1)


COMMANDS = [risk]
