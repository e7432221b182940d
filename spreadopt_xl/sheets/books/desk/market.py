"""The Market sheet, and its twin for the previous close."""

import datetime as dt

from spreadopt_xl.functions.desk.tables import LAYOUT
from spreadopt_xl.sheets.books.desk import sample
from spreadopt_xl.sheets.page import DATE, PERCENT, Book, Page

MONTH, SHORT_DATE = "mmm-yy", "dd-mmm-yy"
NAMES = list(sample.COMMODITIES)
_TOP, _CURVES = 6, 15
_BLOCK = len(NAMES) + 2
_QUESTIONS = {
    "Market": "Today's curves. Paste over the yellow cells. The sample prices are illustrative.",
    "Previous": "The last close, for the day's change. Each morning, paste Market's values here "
    "before you update it. The sample prices are illustrative.",
}


def _commodities(page: Page) -> None:
    page.put(_TOP, 1, "Commodities", "section")
    headers = ["Name", "Code", "Unit", "Lot", "Units in a barrel", "Month correlation"]
    page.headers(_TOP + 1, 1, headers, left=3)
    page.sheet.set_row(_TOP + 1, 30)
    for n, (name, each) in enumerate(sample.COMMODITIES.items()):
        page.put_row(_TOP + 2 + n, 1, [name, each.code, each.unit], "input_left")
        page.put_row(_TOP + 2 + n, 4, [each.lot, each.in_a_barrel], "input", "#,##0")
        page.put(_TOP + 2 + n, 6, each.month_correlation, "input", "0.000")


def _correlations_and_rates(page: Page, is_today: bool) -> None:
    left = 1 + _BLOCK
    page.put(_TOP, left, "Correlations", "section")
    page.headers(_TOP + 1, left, ["Name", *NAMES])
    for n, (name, row) in enumerate(zip(NAMES, sample.CORRELATIONS, strict=True)):
        page.put(_TOP + 2 + n, left, name)
        shown = [each + 0.002 * (not is_today) for each in row[:-1]]
        page.put_row(_TOP + 2 + n, left + 1, shown, "input", "0.000")
        page.put(_TOP + 2 + n, left + 1 + n, 1, "printed")
    left += _BLOCK
    page.put(_TOP, left, "Rates", "section")
    page.headers(_TOP + 1, left, ["Years", "Rate"], left=0)
    for n, (years, rate) in enumerate(sample.RATES):
        page.put(_TOP + 2 + n, left, years, "input", "0.00")
        page.put(_TOP + 2 + n, left + 1, rate, "input", "0.00%")


def _curves(page: Page, value_date: dt.date) -> None:
    for block, title in enumerate(["Forwards", "Vols", "Expiries"]):
        left = 1 + block * _BLOCK
        page.put(_CURVES, left, title, "section")
        page.headers(_CURVES + 1, left, ["Month", *NAMES], left=0)
        page.put_column(_CURVES + 2, left, sample.MONTHS, "input", MONTH)
    for n, (name, each) in enumerate(sample.COMMODITIES.items(), 2):
        page.put(_CURVES, n, f"=INDEX(units,{n - 1})", "printed")
        forwards = [sample.forward(name, month, value_date) for month in sample.MONTHS]
        page.put_column(_CURVES + 2, n, forwards, "input", "0." + "0" * each.decimals)
        vols = [sample.vol(name, month, value_date) for month in sample.MONTHS]
        page.put_column(_CURVES + 2, n + _BLOCK, vols, "input", PERCENT)
        expiries = [sample.expiry(name, month) for month in sample.MONTHS]
        page.put_column(_CURVES + 2, n + 2 * _BLOCK, expiries, "input", SHORT_DATE)
    left = 1 + 3 * _BLOCK
    page.put(_CURVES, left, "Holidays", "section")
    page.headers(_CURVES + 1, left, ["Date"], left=0)
    spare = [None] * (len(sample.MONTHS) - len(sample.HOLIDAYS))
    page.put_column(_CURVES + 2, left, [*sample.HOLIDAYS, *spare], "input", SHORT_DATE)


def _define_names(page: Page) -> None:
    count, months = len(NAMES), len(sample.MONTHS)
    page.define("value_date", 3, 2)
    page.define("layout", 4, 2)
    columns = {"commodities": 1, "units": 3, "lots": 4, "in_a_barrel": 5, "month_correlations": 6}
    for name, column in columns.items():
        page.define(name, _TOP + 2, column, (count, 1))
    page.define("correlation_table", _TOP + 1, 1 + _BLOCK, (count + 1, count + 1))
    for block, name in enumerate(["forward_table", "vol_table", "expiry_table"]):
        page.define(name, _CURVES + 1, 1 + block * _BLOCK, (months + 1, count + 1))
    page.define("holidays", _CURVES + 2, 1 + 3 * _BLOCK, (months, 1))
    page.define("curve_months", _CURVES + 2, 1, (months, 1))
    for name, column in (("years", 1 + 2 * _BLOCK), ("rates", 2 + 2 * _BLOCK)):
        page.define(f"{name}_before", _TOP + 2, column, (len(sample.RATES) - 1, 1))
        page.define(f"{name}_after", _TOP + 3, column, (len(sample.RATES) - 1, 1))


def market_page(book: Book, name: str, value_date: dt.date) -> None:
    widths = [11, 11.5, *[10] * 5, 1.5, 8, *[7.5] * 6, 1.5, 8, *[10] * 6, 1.5, 10]
    page = book.page(
        name, "Previous close" if name == "Previous" else name, _QUESTIONS[name], widths
    )
    page.put_column(3, 1, ["Value date", "Layout"], "label")
    page.put(3, 2, value_date, "input", DATE)
    page.put(4, 2, LAYOUT, "printed")
    _commodities(page)
    _correlations_and_rates(page, name == "Market")
    _curves(page, value_date)
    page.define(name.lower(), 3, 1, (page.last_row - 2, len(widths)))
    if name == "Market":
        _define_names(page)
