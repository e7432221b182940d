"""The sheets on forward curves: factors from a pasted history, and from the thesis's tables."""

from spreadopt_xl.sheets.books.history.samples import (
    ALPHAS,
    SIGMAS,
    curve_history,
    thesis_covariances,
)
from spreadopt_xl.sheets.page import DATE, PERCENT, PRICE, Book, Page, cell, line

_CONTRACTS, _FACTORS = 9, 3
_PASTE_ROWS, _MOST_EXPIRIES = 6_000, 600
_WIDTHS = [24, *[10] * _CONTRACTS, 2, 66]


def _curve_history(page: Page) -> None:
    curves, expiries = curve_history(contracts=_CONTRACTS)
    note = (
        f"These curves are SIMULATED, with sigmas {SIGMAS} and alphas {ALPHAS}. "
        f"Clear them and paste up to {_PASTE_ROWS:,} rows of your own."
    )
    page.put(2, 1, note, "note")
    page.headers(3, 1, ["Date", *(f"Month {n}" for n in range(1, _CONTRACTS + 1))], left=0)
    for column, values in enumerate(curves.T.tolist(), 1):
        page.put_column(4, column, values, "input", DATE if column == 1 else "0.00")
    page.define("curves", 4, 1, (_PASTE_ROWS, _CONTRACTS + 1))
    page.put(3, _CONTRACTS + 3, "Last trading days", "header")
    page.put_column(4, _CONTRACTS + 3, expiries.tolist(), "input", DATE)
    page.define("expiries", 4, _CONTRACTS + 3, (_MOST_EXPIRIES, 1))
    page.sheet.freeze_panes(4, 0)
    page.last_row = 40


def _analysis(page: Page, top: int, name: str, components: str, fit: str, counts: int) -> None:
    """The two functions' tables, the options that they price, and a chart."""
    page.put(top, 1, "Principal components", "section")
    page.headers(top + 1, 1, ["Factor, or month", *map(str, range(1, _CONTRACTS + 1))])
    width, first = _CONTRACTS + 1, top + 2
    page.spill(first, 1, (3 + _FACTORS + counts, width), f"={components}", PERCENT)
    page.define(f"{name}_components", first, 1, (3 + _FACTORS + counts, width))
    _restyle(page, first, _FACTORS, "0.000000")
    for row in range(first + 3 + _FACTORS, first + 3 + _FACTORS + counts):
        _restyle(page, row, 1, "#,##0")
    months = page.address(top + 1, 2, (1, _CONTRACTS))
    series = [
        line(f"Factor {n}", months, page.address(first + 2 + n, 2, (1, _CONTRACTS)))
        for n in range(1, _FACTORS + 1)
    ]
    titles = "Volatility functions", "Month", "Annual vol"
    page.chart(top, width + 2, (17, 1), titles, series, "0%", "line")

    row = first + 4 + _FACTORS + counts
    page.put(row, 1, "Two factors, fitted", "section")
    page.spill(row + 1, 1, (4 + counts, 3), f"={fit}", "0.0000")
    for below in range(row + 5, row + 5 + counts):
        _restyle(page, below, 1, "#,##0")
    page.define(f"{name}_sigmas", row + 1, 2, (1, 2))
    page.define(f"{name}_alphas", row + 2, 2, (1, 2))
    _options(page, row, name)


def _restyle(page: Page, row: int, columns: int, number: str) -> None:
    """Another number format for part of a spill."""
    for column in range(2, 2 + columns):
        page.sheet.write_number(row, column, 0, page.book.format("value", number))


def _options(page: Page, top: int, name: str) -> None:
    page.put(top, 5, "Calls priced with them", "section")
    inputs = {
        "expiry": ("Years to expiry", 0.25),
        "near": ("Near forward", 72),
        "near_years": ("Years to its delivery", 0.27),
        "far": ("Far forward", 71),
        "far_years": ("Years to its delivery", 0.6),
        "strike": ("Strike on near", 75),
        "spread_strike": ("Strike on near - far", 1),
    }
    for row, (key, (label, value)) in enumerate(inputs.items(), top + 1):
        page.input(row, 6, "", f"{name}_{key}", value, "0.00")
        page.sheet.merge_range(row, 5, row, 6, label, page.book.format("label"))
    at = {key: f"{name}_{key}" for key in (*inputs, "sigmas", "alphas")}
    factors = "{sigmas},{alphas}"
    spread = f"=CURVE_SPREAD_INPUTS({{expiry}},{{near_years}},{{far_years}},{factors})"
    page.spill(top + 1, 9, (3, 2), spread.format(**at), "0.0000")
    vols = ",".join(cell(top + n, 10) for n in (1, 2, 3))
    prices = {
        "On near": "=CURVE_OPTION(1,{near},{strike},{expiry},{near_years},risk_free," + factors,
        "On spread": "=SOPT(0,365*{expiry},{near},1,{far},-1,{spread_strike},"
        + vols
        + ",risk_free",
    }
    for row, (label, formula) in enumerate(prices.items(), top + 6):
        page.put(row, 9, label, "value")
        page.put(row, 10, formula.format(**at) + ")", "result", PRICE)
    page.define(f"{name}_prices", top + 6, 10, (2, 1))


def _thesis(page: Page, tables: Page) -> None:
    names, addresses = [], []
    for n, (number, (market, figures)) in enumerate(thesis_covariances().items()):
        top = 3 + n * (_CONTRACTS + 2)
        names.append(f"Table {number}: {market}")
        tables.headers(top, 1, [names[-1], *(f"{m}m" for m in range(1, _CONTRACTS + 1))])
        tables.put_column(top + 1, 1, [f"{m}m" for m in range(1, _CONTRACTS + 1)], "axis")
        for row, values in enumerate(figures.tolist(), top + 1):
            tables.put_row(row, 2, values, "input", "0.000000")
        addresses.append(tables.address(top + 1, 2, figures.shape))
    tables.put(3, _CONTRACTS + 3, "The list to choose from", "header_left")
    tables.put_column(4, _CONTRACTS + 3, names, "label")
    tables.define("table_names", 4, _CONTRACTS + 3, (len(names), 1))
    tables.sheet.set_portrait()

    page.sheet.merge_range(3, 2, 3, 4, "", page.book.format("input"))
    page.input(3, 1, "Covariance table", "table_name", names[0], choices="=table_names")
    chosen = "+".join(
        f'(table_name="{name}")*{each}' for name, each in zip(names, addresses, strict=True)
    )
    page.put(24, 1, "Covariance of daily returns", "section")
    page.put_column(25, 1, [f"{m}m" for m in range(1, _CONTRACTS + 1)], "axis")
    covariance = page.spill(25, 2, (_CONTRACTS, _CONTRACTS), f"={chosen}", "0.000000")
    components = f"CURVE_PCA_COVARIANCE({covariance},{_FACTORS})"
    _analysis(page, 5, "thesis", components, f"CURVE_FIT_COVARIANCE({covariance},2)", 0)


def add_pages(book: Book) -> None:
    question = f"Paste daily dates, the nearest {_CONTRACTS} monthly contracts, and their expiries."
    _curve_history(
        book.page("Curves", "A history of curves", question, [13, *[9] * _CONTRACTS, 3, 17])
    )
    question = "What moves the curves on the Curves sheet, and what are options on them worth?"
    page = book.page("Factors", "Factors of the forward curve", question, _WIDTHS)
    overflow = f"COUNTA(Curves!{cell(4 + _PASTE_ROWS, 1, (1000, 1))})>0"
    cut_short = f'IF({overflow},"Only the first {_PASTE_ROWS:,} rows are read.","")'
    page.put(2, 1, f"=IF(ISERROR({cell(5, 2)}),HIST_CHECK(curves),{cut_short})", "warning")
    arguments = "252,expiries"
    components, fit = (
        f"CURVE_PCA(curves,{_FACTORS},{arguments})",
        f"CURVE_FIT(curves,2,{arguments})",
    )
    _analysis(page, 3, "curve", components, fit, 5)
    question = "The same analysis, on the covariance tables that Gkinis (2003) prints."
    thesis = book.page("Thesis", "Factors in the thesis", question, _WIDTHS)
    question = "Of daily log returns on the first nine futures, as printed in Gkinis (2003)."
    _thesis(
        thesis,
        book.page("Covariances", "Covariance tables", question, [32, *[10] * _CONTRACTS, 2, 32]),
    )
