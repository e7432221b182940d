"""The Risk and Scenarios sheets."""

from spreadopt_xl.desk.risk import CAUSES
from spreadopt_xl.sheets.books.desk import sample
from spreadopt_xl.sheets.books.desk.market import MONTH, NAMES
from spreadopt_xl.sheets.books.desk.trades import MONEY
from spreadopt_xl.sheets.page import Book, Page, cell, line

_LOTS, _WHOLE = '#,##0.0;-#,##0.0;""', '#,##0;-#,##0;""'
_SIGNED = "+0%;-0%;0%"
_COUNT, _GRIDS = len(NAMES), 14
_PRICE_MOVES = [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]


def _totals(page: Page) -> None:
    page.put(3, 1, "The book", "section")
    page.spill(4, 1, (7, 2), "=DESK_TOTALS(trades,market)", MONEY)
    page.define("book_totals", 4, 1, (7, 2))
    units = ["$", "$ for a vol point", "$ a day", "$ for 1%", "trades", "trades", "trades"]
    page.put_column(4, 3, [f"  {each}" for each in units], "note")
    page.put_column(4, 5, ["=book_flag"] * 4, "warning")

    left = _COUNT + 3
    page.put(3, left, "Correlation risk ($ for 0.01)", "section")
    page.put(4, left, None, "header")
    page.spill(4, left + 1, (1, _COUNT), "=TRANSPOSE(commodities)", style="header")
    page.spill(5, left, (_COUNT, 1), "=commodities", style="axis")
    page.spill(5, left + 1, (_COUNT, _COUNT), '=DESK_RISK(trades,market,"correlation")', _WHOLE)
    page.define("correlation_risk", 5, left + 1, (_COUNT, _COUNT))
    page.heat_map(5, left + 1, (_COUNT, _COUNT))
    page.put(5 + _COUNT, left, "The diagonal is between a commodity's own months.", "note")


def risk_page(book: Book) -> None:
    grid = [*[8] * (_COUNT + 1), 1.5]
    widths = [8, 11, *grid[2:], *grid * 3][:-1]
    question = "What is the book exposed to, and which futures flatten it?"
    page = book.page("Risk", "Risk", question, widths)
    # Where arrays do not grow by themselves, as in Calc, months added to Market would be cut off.
    short = f"COUNT({cell(_GRIDS + 2, 1, (600, 1))})<ROWS(curve_months)"
    warning = " Market has more months than these grids; enlarge their arrays."
    page.put(2, 1, f'=book_warning&IF({short},"{warning}","")', "warning")
    _totals(page)
    shape = len(sample.MONTHS), _COUNT
    grids = [
        ("Delta (lots)", "delta", _LOTS),
        ("Futures to buy (+) or sell (-), in lots", "hedge", '+#,##0;-#,##0;""'),
        ("Gamma (lots gained in a 1% rise)", "gamma", '#,##0.00;-#,##0.00;""'),
        ("Vega ($ for a vol point)", "vega", _WHOLE),
    ]
    for n, (title, name, number) in enumerate(grids):
        left = 2 + n * (_COUNT + 2)
        formula = (
            '=ROUND(-DESK_RISK(trades,market,"delta"),0)'
            if name == "hedge"
            else f'=DESK_RISK(trades,market,"{name}")'
        )
        page.put(_GRIDS - 1, left - 1, title, "section")
        page.put(_GRIDS - 1, left + _COUNT - 2, "=book_flag", "warning")
        page.put(_GRIDS, left - 1, "Month", "header")
        page.spill(_GRIDS, left, (1, _COUNT), "=TRANSPOSE(commodities)", style="header")
        page.put(_GRIDS + 1, left - 1, "Total", "axis")
        for column in range(left, left + _COUNT):
            total = f"=SUM({cell(_GRIDS + 2, column, (600, 1))})"
            page.put(_GRIDS + 1, column, total, "axis", number)
        page.spill(_GRIDS + 2, left - 1, (shape[0], 1), "=curve_months", MONTH, "axis")
        page.spill(_GRIDS + 2, left, shape, formula, number)
        page.define(f"{name}_grid", _GRIDS + 2, left, shape)
        page.heat_map(_GRIDS + 2, left, shape)
    deltas = line("Delta", *(page.address(row, 2, (1, _COUNT)) for row in (_GRIDS, _GRIDS + 1)))
    titles = "Delta over all months", "", "Lots"
    page.chart(3, 2 * _COUNT + 5, (9, 2 * _COUNT + 3), titles, [deltas], "#,##0", "column")


def _map(page: Page, row: int, title: str, axis: str, rows: int) -> tuple[int, int]:
    page.put(row, 1, title, "section")
    page.put(row, len(_PRICE_MOVES), "=book_flag", "warning")
    page.put(row + 1, 1, f"{axis} \\ price", "header")
    page.spill(row + 1, 2, (1, len(_PRICE_MOVES)), "=price_moves", _SIGNED, "header")
    shape = rows, len(_PRICE_MOVES)
    page.heat_map(row + 2, 2, shape, gain_is_good=True)
    page.define(f"profit_by_{axis.lower()}", row + 2, 2, shape)
    return shape


def _heat_maps(page: Page) -> None:
    page.input(3, 1, "What moves", "moved", "all", choices=["all", *NAMES])
    page.put(4, 1, "Price moves")
    page.put_row(4, 2, _PRICE_MOVES, "input", _SIGNED)
    page.define("price_moves", 4, 2, (1, len(_PRICE_MOVES)))
    for row, axis, number, slots in (
        (6, "Vol", _SIGNED, "{},0"),
        (14, "Correlation", "+0.00;-0.00;0.00", "0,{}"),
    ):
        moves = [0.1, 0.05, 0, -0.05, -0.1] if axis == "Vol" else [0.04, 0.02, 0, -0.05, -0.1]
        shape = _map(page, row, f"Profit ($) by price and {axis.lower()}", axis, len(moves))
        page.put_column(row + 2, 1, moves, "input", number)
        given = slots.format(cell(row + 2, 1, (len(moves), 1)))
        formula = f"=DESK_SCENARIOS(trades,market,price_moves,{given},moved)"
        page.spill(row + 2, 2, shape, formula, MONEY)
    _map(page, 22, "Profit ($) when one commodity moves alone", "Commodity", _COUNT)
    for n in range(_COUNT):
        page.put(24 + n, 1, f"=INDEX(commodities,{n + 1})", "axis")
        formula = f"=DESK_SCENARIOS(trades,market,price_moves,0,0,{cell(24 + n, 1)})"
        page.spill(24 + n, 2, (1, len(_PRICE_MOVES)), formula, MONEY)


def _explanation(page: Page) -> None:
    left, bars = len(_PRICE_MOVES) + 3, len(CAUSES) + 1
    page.put(3, left, "The change ($) since the previous close", "section")
    page.spill(4, left, (bars + 2, 2), "=DESK_EXPLAIN(trades,market,previous)", MONEY)
    page.define("explained", 4, left, (bars + 2, 2))
    page.put(4 + bars, left + 2, "=book_flag", "warning")
    page.put(5 + bars, left + 2, "  trades, failed or just expired", "note")
    causes = line("Profit", *(page.address(4, left + n, (bars, 1)) for n in (0, 1)))
    titles = "The day's change, by Greek", "", "$"
    page.chart(bars + 7, left, (16, 4), titles, [causes], "#,##0", "column")


def scenarios_page(book: Book) -> None:
    page = book.page(
        "Scenarios",
        "Scenarios",
        "What would the book make if the market moved now, and why did it change today?",
        [19, *[11] * len(_PRICE_MOVES), 3, 14, 12, 14, 26],
    )
    page.put(2, 1, "=book_warning", "warning")
    _heat_maps(page)
    _explanation(page)
