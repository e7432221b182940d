"""The comparison of spread-option methods in Qin, Wang and Zhao (2015), as live formulas."""

import csv
import datetime as dt
from importlib import resources

from spreadopt_xl.sheets.page import DATE, PERCENT, PRICE, SCIENTIFIC, Book, Page, cell, line

STRIKES = [-20, -10, 0, 5, 15, 25]
CORRELATIONS = [-1, -0.5, 0, 0.3, 0.8, 1]
GRID = len(STRIKES), len(CORRELATIONS)
TITLES = {
    "monte_carlo": "Monte Carlo",
    "pearson_linear": "Pearson linear",
    "pearson": "Pearson integration",
    "bachelier": "Bachelier",
    "kirk": "Kirk",
    "bjerksund_stensland": "Bjerksund-Stensland",
    "carmona_durrleman": "Carmona-Durrleman",
}
# How each row of the memo's Table 1 treated its inputs: (growth of both prices, rate, in words).
_AS_SPOTS = "EXP(risk_free*years)", "risk_free", "prices taken as spots"
_HALF_YEARLY = "(1+risk_free/2)^(2*years)", "2*LN(1+risk_free/2)", "spots, compounded half-yearly"
_PUBLISHED = {
    "monte_carlo": _AS_SPOTS,
    "pearson_linear": _AS_SPOTS,
    "pearson": _AS_SPOTS,
    "bachelier": ("1", "risk_free", "prices taken as forwards"),
    "kirk": _HALF_YEARLY,
    "bjerksund_stensland": _HALF_YEARLY,
}
_MEMO_INPUTS = [
    ("Price 1", "price_1", 103.05, "0.00"),
    ("Weight 1", "weight_1", -1, "General"),
    ("Price 2", "price_2", 112.22, "0.00"),
    ("Weight 2", "weight_2", 1, "General"),
    ("Vol 1", "vol_1", 0.15, PERCENT),
    ("Vol 2", "vol_2", 0.10, PERCENT),
    ("Risk-free rate", "risk_free", 0.05, PERCENT),
]
_WHY_BACHELIER = (
    "The memo gave Bachelier the two prices as forwards, but grew them at the risk-free rate, as "
    "spots, for the simulation that it was measured against. Most of its printed error of -2% to "
    "-11% is that difference in inputs; on equal inputs it is never out by more than 0.138."
)
_BLOCK_ROWS, _BLOCK_COLUMNS = GRID[0] + 3, GRID[1] + 2
_ERROR = "0.0000"


def printed(method: str, column: str) -> list[list[float | str]]:
    """One method's figures from the memo's tables, by strike and correlation."""
    text = resources.files("spreadopt_xl.sheets").joinpath("data/memo_tables.csv").read_text()
    rows = [row for row in csv.DictReader(text.splitlines()) if row["method"] == method]
    figures = {(float(row["K"]), float(row["C12"])): row[column] for row in rows}
    return [
        [float(figures[k, c]) if figures[k, c] else "n/a" for c in CORRELATIONS] for k in STRIKES
    ]


def _sopt(
    strike: str, correlation: str, method: str, growth: str = "1", rate: str = "risk_free"
) -> str:
    grown = "" if growth == "1" else f"*{growth}"
    return (
        f"SOPT(value_date,expiry,price_1{grown},weight_1,price_2{grown},weight_2,{strike},"
        f'vol_1,vol_2,{correlation},{rate},"call",{method})'
    )


def _grid_widths(blocks: int, width: float) -> list[float]:
    return ([7, *[width] * GRID[1], 2] * blocks)[:-1]


def _frame(page: Page, row: int, block: int, title: str) -> tuple[int, int]:
    """A grid's title and axes. Returns its first cell."""
    column = 1 + block * _BLOCK_COLUMNS
    page.put(row, column, title, "section")
    page.put(row + 1, column, "K \\ C12", "header")
    page.spill(row + 1, column + 1, (1, GRID[1]), "=correlations", style="header")
    page.spill(row + 2, column, (GRID[0], 1), "=strikes", style="axis")
    return row + 2, column + 1


def _live_grid(page: Page, row: int, block: int, title: str, formula: str, number: str) -> str:
    return page.spill(*_frame(page, row, block, title), GRID, f"={formula}", number)


def _printed_grid(page: Page, row: int, block: int, figures: list[list], number: str) -> str:
    top, left = _frame(page, row, block, "Printed in the memo")
    for offset, values in enumerate(figures):
        page.put_row(top + offset, left, values, "printed", number)
    return page.address(top, left, GRID)


def _inputs(page: Page) -> None:
    page.put(3, 1, "Inputs", "section")
    page.input(4, 1, "Value date", "value_date", dt.date(2015, 1, 19), DATE)
    page.input(5, 1, "Expiry", "expiry", dt.date(2016, 1, 19), DATE)
    for offset, each in enumerate(_MEMO_INPUTS):
        page.input(6 + offset, 1, *each)
    page.input(13, 1, "Strike", "strike", 5)
    page.input(14, 1, "Correlation", "correlation", 0.3)
    page.put(15, 1, "Years to expiry")
    page.put(15, 2, "=(expiry-value_date)/365", "value", "0.000")
    page.define("years", 15, 2)

    page.put(17, 1, "The grid of the other sheets", "section")
    page.put(18, 1, "Strikes")
    page.put_column(18, 2, STRIKES, "input")
    page.define("strikes", 18, 2, (GRID[0], 1))
    page.put(24, 1, "Correlations")
    page.put_row(24, 2, CORRELATIONS, "input")
    page.define("correlations", 24, 2, (1, GRID[1]))

    page.put(3, 4, "The call at this strike and correlation", "section")
    page.put_row(4, 4, ["Exact price", "", ""], "label")
    page.put(4, 6, "=" + _sopt("strike", "correlation", '"exact"'), "result", PRICE)
    page.headers(6, 4, ["Method", "", "Price", "Error"])
    page.put_column(7, 4, list(TITLES), "label")
    methods = cell(7, 4, (len(TITLES), 1))
    prices = page.spill(
        7, 6, (len(TITLES), 1), "=" + _sopt("strike", "correlation", methods), PRICE
    )
    page.spill(7, 7, (len(TITLES), 1), f"={prices}-{cell(4, 6)}", _ERROR)


def _warn_if_changed(page: Page) -> None:
    same = [f"{name}={value}" for _, name, value, _ in _MEMO_INPUTS] + ["years=1"]
    for name, values in (("strikes", STRIKES), ("correlations", CORRELATIONS)):
        same += [f"INDEX({name},{n})={value}" for n, value in enumerate(values, 1)]
    warning = "The inputs are no longer the memo's, so its printed figures do not apply."
    page.put(2, 1, f'=IF(AND({",".join(same)}),"","{warning}")', "warning")


def _as_published(prices: Page, errors: Page) -> dict[str, str]:
    """Returns where each method's differences from the printed prices are."""
    differences, benchmark = {}, ""
    for n, (method, (growth, rate, words)) in enumerate(_PUBLISHED.items()):
        row, title = 3 + n * _BLOCK_ROWS, TITLES[method]
        formula = _sopt("strikes", "correlations", f'"{method}"', growth, rate)
        ours = _live_grid(prices, row, 0, f"{title}: {words}", formula, PRICE)
        theirs = _printed_grid(prices, row, 1, printed(method, "printed_price"), PRICE)
        differences[method] = _live_grid(
            prices, row, 2, "Difference", f"{ours}-{theirs}", SCIENTIFIC
        )
        if method == "monte_carlo":
            benchmark = theirs
            continue
        row -= _BLOCK_ROWS
        absolute = _live_grid(
            errors, row, 0, f"{title}: absolute error", f"{ours}-{benchmark}", _ERROR
        )
        formula = f'IF({benchmark}=0,"n/a",100*{absolute}/{benchmark})'
        percent = _live_grid(errors, row, 1, "Error (%)", formula, "0.000")
        theirs = _printed_grid(errors, row, 2, printed(method, "printed_error_percent"), "0.000")
        formula = f'IF({benchmark}=0,"n/a",{percent}-{theirs})'
        _live_grid(errors, row, 3, "Difference (percentage points)", formula, "0.000")
    for page in (prices, errors):
        _warn_if_changed(page)
    return differences


def _like_for_like(page: Page, differences: dict[str, str]) -> None:
    first = 18
    exact = _live_grid(
        page, first, 0, "Exact price", _sopt("strikes", "correlations", '"exact"'), PRICE
    )
    page.headers(3, 1, ["Method", "", "", "Largest", "Mean", "Worst K", "Memo"])
    for n, (method, title) in enumerate(TITLES.items()):
        row, block = first + (n + 1) // 3 * _BLOCK_ROWS, (n + 1) % 3
        formula = _sopt("strikes", "correlations", f'"{method}"') + f"-{exact}"
        errors = _live_grid(page, row, block, f"{title}: error", formula, _ERROR)
        page.heat_map(row + 2, 2 + block * _BLOCK_COLUMNS, GRID, limit=0.1)
        page.define(f"errors_{method}", row + 2, 2 + block * _BLOCK_COLUMNS, GRID)
        page.put(4 + n, 1, title)
        page.spill(4 + n, 4, (1, 1), f"=MAX(ABS({errors}))", "0.00000")
        page.spill(4 + n, 5, (1, 1), f"=AVERAGE(ABS({errors}))", "0.00000")
        worst = f"=MAX(IF(ABS({errors})={cell(4 + n, 4)},strikes,MIN(strikes)))"
        page.spill(4 + n, 6, (1, 1), f'=IF({cell(4 + n, 4)}=0,"",{worst[1:]})')
        if method in differences:
            page.spill(4 + n, 7, (1, 1), f"=MAX(ABS({differences[method]}))", SCIENTIFIC)
        else:
            page.put(4 + n, 7, "n/a", "printed")
    page.define("memo_gaps", 4, 7, (len(TITLES), 1))
    page.put(11, 1, "Absolute errors. Memo: the largest gap from its printed prices.", "note")
    page.paragraph(12, 1, (5, 7), _WHY_BACHELIER)
    _error_by_strike(page, first + 2 * _BLOCK_ROWS)


def _error_by_strike(page: Page, row: int) -> None:
    column = 1 + 2 * _BLOCK_COLUMNS
    shown = [
        "bachelier",
        "kirk",
        "bjerksund_stensland",
        "carmona_durrleman",
        "pearson_linear",
        "monte_carlo",
    ]
    page.put(row, column, "Error at the chosen correlation", "section")
    page.headers(
        row + 1, column, ["K", "Bachelier", "Kirk", "B-S", "C-D", "P. linear", "MC"], left=0
    )
    strikes = page.spill(row + 2, column, (GRID[0], 1), "=strikes", style="axis")
    series = []
    for offset, method in enumerate(shown, 1):
        formula = "-".join(_sopt("strikes", "correlation", f'"{m}"') for m in (method, "exact"))
        errors = page.spill(row + 2, column + offset, (GRID[0], 1), f"={formula}", _ERROR)
        series.append(line(TITLES[method], strikes, errors))
    titles = (
        "Error by strike, at the correlation on the Inputs sheet",
        "Strike",
        "Method less exact price",
    )
    page.chart(3, 1 + _BLOCK_COLUMNS, (14, 2 * _BLOCK_COLUMNS - 1), titles, series, "0.00")


def build() -> bytes:
    book = Book("Spread option methods compared")
    inputs = book.page(
        "Inputs",
        "Spread option methods compared",
        "The call pays max(weight 1 * price 1 + weight 2 * price 2 - strike, 0). "
        "Change any yellow cell.",
        [18, *[13] * GRID[1]],
    )
    equal = book.page(
        "Like for like",
        "Like for like",
        "How far is each method from the exact price, when all are given the same forwards?",
        _grid_widths(3, 8.6),
    )
    prices = book.page(
        "Published prices",
        "As published: prices",
        "Do we get Table 1 of Qin, Wang and Zhao (2015)? Each method has the inputs that the "
        "memo gave it. Its random numbers and its grid for Pearson linear are unknown.",
        _grid_widths(3, 8.6),
    )
    errors = book.page(
        "Published errors",
        "As published: errors",
        "Do we get its Table 2? As there, each price is measured "
        "against the memo's own printed simulation.",
        _grid_widths(4, 7.6),
    )
    _inputs(inputs)
    _like_for_like(equal, _as_published(prices, errors))
    return book.close()
