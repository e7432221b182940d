"""The sheets on one price: its history, parameters, simulated paths and options."""

from collections.abc import Callable

from spreadopt_xl.estimation.backtest import SCORES
from spreadopt_xl.sheets.books.history.samples import SPOT_MODEL, spot_history
from spreadopt_xl.sheets.estimates import MEANINGS, jump_charts
from spreadopt_xl.sheets.page import DATE, PERCENT, PRICE, Book, Page, cell, line

PASTE_ROWS = 15_000
_CHART_ROWS, _PATHS, _STEPS = 1260, 7, 63
_MONEYNESS = [0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3]
_TITLES = {"lognormal": "Lognormal", "jdom": "Jumps", "mrjdom": "Reverting jumps"}
_JUMP_ROWS = [
    ("sig", PERCENT), ("f", "0.00"), ("k", "0.0000"), ("y", "0.0000"), ("jumps", "0"),
    ("iterations", "0"), ("returns", "#,##0"), ("stale", "#,##0"), ("skipped", "#,##0"),
]  # fmt: skip


def _history(page: Page) -> None:
    sample = spot_history()
    page.put(3, 4, "Settings", "section")
    page.input(4, 4, "Prices in a year", "periods", 252, choices=[252, 365, 52, 12])
    page.input(5, 4, "Jump threshold (deviations)", "threshold", 3)
    page.input(6, 4, "Risk-free rate", "risk_free", 0.04, PERCENT)
    truth = ", ".join(f"{name}={value:g}" for name, value in SPOT_MODEL.items() if name != "p")
    page.paragraph(
        8, 4, (7, 2),
        f"The prices that ship here are SIMULATED, not a market's: reverting jumps with {truth}."
        f"\n\nClear both columns and paste up to {PASTE_ROWS:,} rows of your own, oldest or newest "
        "first. Rows with no price are skipped, and counted on the next sheet.",
    )  # fmt: skip
    page.put(16, 4, "As read", "section")
    page.paragraph(17, 4, (6, 2), "=HIST_CHECK(history)")
    page.define("history_check", 17, 4)
    page.headers(3, 1, ["Date", "Price"], left=0)
    page.put_column(4, 1, sample[:, 0].tolist(), "input", DATE)
    page.put_column(4, 2, sample[:, 1].tolist(), "input", "0.000")
    page.define("history", 4, 1, (PASTE_ROWS, 2))
    overflow = cell(4 + PASTE_ROWS, 1, (1000, 2))
    warning = f"Only the first {PASTE_ROWS:,} rows are read."
    page.put(2, 1, f'=IF(COUNTA({overflow})>0,"{warning}","")', "warning")
    page.last_row = 34


def _workings(page: Page) -> tuple[list[str], list[str]]:
    """Returns the charts' series: of the history, and of its jumps."""
    tables = {
        "jump_table": ("JUMP_FILTER(history,threshold,periods)", 9),
        "reversion_table": ("MEAN_REVERSION(history,periods,TRUE,threshold)", 15),
        "backtest_table": ("BACKTEST(history,periods,risk_free,threshold)", 14),
    }
    row = 3
    for name, (formula, rows) in tables.items():
        page.headers(row, 1, [formula.partition("(")[0], ""])
        page.spill(row + 1, 1, (rows, 2), f"={formula}", "0.000000")
        page.define(name, row + 1, 1, (rows, 2))
        row += rows + 2
    page.headers(3, 4, ["Date", "Price", "Log return", "Jump", "Dot: date", "Price", "Return"], 0)
    page.spill(4, 4, (_CHART_ROWS, 4), f"=HIST_SERIES(history,threshold,{_CHART_ROWS})", "0.0000")
    *series, marks = (page.address(4, 4 + n, (_CHART_ROWS, 1)) for n in range(4))
    page.put(2, 6, "First jump", "printed")
    page.put(2, 7, f"=IF(SUM({marks})=0,1,MATCH(1,{marks},0))", "printed")
    page.put(2, 8, f'=IF(SUM({marks})=0,"No jumps: the dot marks the start","Jumps")', "printed")
    # A row that is no jump repeats the first jump's dot, so no chart meets a gap or an error.
    jumps = [
        page.spill(
            4,
            8 + n,
            (_CHART_ROWS, 1),
            f"=IF({marks}=1,{each},INDEX({each},{cell(2, 7)}))",
            "0.0000",
        )
        for n, each in enumerate(series)
    ]
    page.define("last_price", 3 + _CHART_ROWS, 5)
    page.last_row = row
    return series, jumps


def _look_up(table: str, name: str) -> str:
    return f'VLOOKUP("{name}",{table},2,FALSE)'


def _entry(page: Page, row: int, name: str, formula: str, number: str, meaning: str = "") -> None:
    page.put(row, 1, name)
    page.put(row, 2, f"={formula}", "value", number)
    page.put(row, 4, "   " + (meaning or MEANINGS[name]), "note")


def _parameters(page: Page) -> None:
    page.put(3, 1, "Lognormal", "section")
    _entry(page, 4, "vol", "HIST_VOL(history,periods)", PERCENT)
    page.define("fit_vol", 4, 2)
    page.put(6, 1, "Jumps", "section")
    for row, (name, number) in enumerate(_JUMP_ROWS, 7):
        _entry(page, row, name, _look_up("jump_table", name), number)
        if name in SPOT_MODEL:
            page.define(f"fit_{name}", row, 2)
    page.put(17, 1, "Reversion, without jumps", "section")
    page.put(17, 3, "Std error", "printed")
    entries = [("a", "0.00"), ("u", "0.000"), ("sig", PERCENT), ("half_life", "0.00")]
    for row, (name, number) in enumerate(entries, 18):
        _entry(page, row, name, _look_up("reversion_table", name), number)
        page.put(row, 3, "=" + _look_up("reversion_table", f"{name}_se"), "printed", number)
        page.define(f"reverting_{name}", row, 2)
    _entry(page, 22, "exp(u)", "EXP(reverting_u)", "0.000", "That level, as a price")
    _entry(page, 23, "unit_root_p", _look_up("reversion_table", "unit_root_p"), "0.000")
    page.put(25, 1, "Backtest: one step ahead, in sample", "section")
    page.headers(26, 1, ["Model", "Mean error", "Deviation", "RMS error", "Log score"])
    for row, (model, title) in enumerate(_TITLES.items(), 27):
        page.put(row, 1, title)
        for column, score in enumerate(SCORES, 2):
            number = "0.000" if score == "log_score" else "0.000%"
            page.put(
                row, column, "=" + _look_up("backtest_table", f"{model}_{score}"), "value", number
            )
    page.put(30, 1, "Error: forecast over price, less 1. The highest log score fits best.", "note")
    drifting = "This history does not revert, so the reverting model has no values."
    warning = f'=IF(ISERROR(fit_vol),history_check,IF(ISERROR(reverting_a),"{drifting}",""))'
    page.put(2, 1, warning, "warning")


def _options(page: Page) -> None:
    page.put(3, 1, "The option", "section")
    page.input(4, 1, "Call or put", "side", "call", choices=["call", "put"])
    page.input(5, 1, "Years to expiry", "years", 0.5, "0.00")
    page.input(6, 1, "Paths of", "process", "mrjdom", choices=list(_TITLES))
    page.input(7, 1, "Seed", "seed", 1)
    page.put(8, 1, "Last price")
    page.put(8, 2, "=last_price", "value", "0.000")
    page.headers(10, 1, ["Strike / last price", "Strike", *_TITLES.values()], left=0)
    page.sheet.set_row(10, 30)
    shape = len(_MONEYNESS), 1
    page.put_column(11, 1, _MONEYNESS, "input", "0%")
    strikes = page.spill(11, 2, shape, f"={cell(11, 1, shape)}*last_price", "0.000")
    jumps = "fit_f,fit_k,fit_y,years"
    formulas = [
        f"BLACK76(side,last_price*EXP(risk_free*years),{strikes},years,risk_free,fit_vol)",
        f"JDOM(last_price,{strikes},side,risk_free,fit_sig,{jumps})",
        f"MRJDOM(last_price,{strikes},side,reverting_a,reverting_u,risk_free,reverting_sig,{jumps})",
    ]
    series = [
        line(title, strikes, page.spill(11, column, shape, f"={formula}", PRICE))
        for column, (title, formula) in enumerate(zip(_TITLES.values(), formulas, strict=True), 3)
    ]
    page.define("option_prices", 11, 3, (shape[0], 3))
    note = "Real-world parameters, so no premium for risk. Each model has its own forward."
    page.put(18, 1, note, "note")
    page.chart(20, 1, (15, 5), ("Price by strike", "Strike", "Option price"), series, "General")

    page.headers(20, 7, ["Years", *(f"Path {n}" for n in range(1, _PATHS + 1))], left=0)
    for step in range(_STEPS + 1):
        page.put(21 + step, 7, f"=years*{step}/{_STEPS}", "axis", "0.000")
    times = page.address(21, 7, (_STEPS + 1, 1))
    model = "HIST_MODEL(history,process,periods,risk_free,threshold)"
    page.spill(21, 8, (_STEPS + 1, _PATHS), f"=SIMULATE({model},{times},{_PATHS},seed)", "0.000")
    paths = [
        line(f"Path {n}", times, page.address(21, 7 + n, (_STEPS + 1, 1)))
        for n in range(1, _PATHS + 1)
    ]
    titles = "Simulated paths from the last price", "Years", "Price"
    page.chart(3, 7, (16, _PATHS + 1), titles, paths, x_axis={"num_format": "0.0#"})
    page.last_row = 35


def add_pages(book: Book) -> Callable[[], None]:
    """Returns what adds the sheet of workings, which belongs last."""
    _history(
        book.page(
            "History", "From price history to parameters",
            "Paste dates and prices over the yellow cells. The next two sheets follow.",
            [13, 11, 3, 30, 22],
        )
    )  # fmt: skip
    question = "What vol, jumps and mean reversion does the history show?"
    parameters = book.page("Parameters", "Parameters", question, [16, 11, 11, 11, 11, 20, 2, 80])
    _parameters(parameters)
    question = "What is an option worth with those parameters, and where might the price go?"
    _options(book.page("Options", "Options and paths", question, [18, *[11] * 4, 2, *[9] * 8]))

    def add_workings() -> None:
        question = "The functions' own tables, and the charts' points. Nothing here is an input."
        page = book.page("Workings", "Workings", question, [24, 13, 3, *[12] * 7])
        series, jumps = _workings(page)
        jump_charts(parameters, (3, 8), (14, 1), series, jumps, f"={page.address(2, 8)}", True)

    return add_workings
