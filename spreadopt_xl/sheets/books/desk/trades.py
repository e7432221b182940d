"""The Book sheet."""

from spreadopt_xl.functions.desk.book import BARRIER_TYPES, COLUMNS, PRODUCTS
from spreadopt_xl.functions.desk.reports import RESULTS
from spreadopt_xl.sheets.books.desk import sample
from spreadopt_xl.sheets.books.desk.market import MONTH, SHORT_DATE
from spreadopt_xl.sheets.page import GREY, PRICE, Book, Page, cell

# Every edit sends all these rows to Python, so more would slow typing.
ROWS = 1500
MONEY = "#,##0;-#,##0;0"
_HEADER, _PRINTED_ROWS, _ROWS_WATCHED = 5, 40, 20_000
# By the first word of a column's name.
_FORMATS = {"Quantity": "#,##0", "Month": MONTH, "Expiry": SHORT_DATE}
_WIDTHS = {"ID": 6, "Commodity": 12, "Quantity": 10, "Expiry": 10, "Hit": 5, "Weight": 8.5}
_CHOICES: dict[str, list[str] | str] = {
    "Type": list(PRODUCTS),
    "Call/put": ["call", "put"],
    "Barrier type": BARRIER_TYPES,
    "Hit": ["yes", "no"],
    **{f"Commodity {n}": "=commodities" for n in (1, 2, 3)},
}


def total(name: str) -> str:
    return f'=VLOOKUP("{name}",book_totals,2,FALSE)'


def _quoted_trade() -> dict[str, str]:
    row = {"ID": "Quote", "Type": "spread", "Call/put": "=call_put", "Quantity": "=quote_quantity"}
    sources = {"Commodity": "commodities", "Month": "months", "Weight": "weights"}
    for n in (1, 2, 3):
        for name, source in sources.items():
            row[f"{name} {n}"] = f'=IF(INDEX(leg_weights,{n})=0,"",INDEX(leg_{source},{n}))'
    return row | {"Strike": "=quote_strike", "Expiry": "=quote_expiry"}


def _trades(page: Page) -> None:
    quoted = _quoted_trade()
    trades = [{"ID": f"T{n}"} | each for n, each in enumerate(sample.TRADES, 1)]
    trades += [{}] * (ROWS - len(trades))
    for column, name in enumerate(COLUMNS, 1):
        number = _FORMATS.get(name.split()[0], "General")
        page.put(_HEADER - 1, column, quoted.get(name), "printed", number)
        page.put(_HEADER, column, "Quantity (units)" if name == "Quantity" else name, "header")
        page.put_column(_HEADER + 1, column, [each.get(name) for each in trades], "input", number)
        if name in _CHOICES:
            page.drop_down(_HEADER + 1, column, (ROWS, 1), _CHOICES[name])
    page.define("quoted_trade", _HEADER - 1, 1, (1, len(COLUMNS)))
    page.define("trades", _HEADER, 1, (ROWS + 1, len(COLUMNS)))


def _results(page: Page) -> None:
    left, shape = len(COLUMNS) + 1, (ROWS + 1, len(RESULTS))
    page.spill(_HEADER, left, shape, "=DESK_BOOK(trades,market)", style="header")
    # Blanks over the spill, which only give each of its columns a format.
    for column, number in enumerate(["General", PRICE, MONEY, MONEY, MONEY], left):
        page.put_column(_HEADER + 1, column, [None] * ROWS, "value", number)
    page.put(_HEADER, left + 5, None, "header_left")
    page.put_column(_HEADER + 1, left + 5, [None] * ROWS, "warning")
    page.define("trade_results", _HEADER, left, shape)
    status = "$" + cell(_HEADER + 1, left)
    looks = {"error": {"bg_color": "#FBD9D7"}, "expired": {"font_color": GREY, "italic": True}}
    for word, look in looks.items():
        rule = {"type": "formula", "criteria": f'={status}="{word}"'}
        rule["format"] = page.book.workbook.add_format(look)
        page.sheet.conditional_format(cell(_HEADER + 1, 1, (ROWS, left + len(RESULTS) - 1)), rule)

    page.put(_HEADER - 1, left, "Total", "axis")
    page.put(_HEADER - 1, left + 1, None, "axis")
    page.put_row(_HEADER - 1, left + 2, list(map(total, ["value", "vega", "theta"])), "axis", MONEY)
    page.define("book_value", _HEADER - 1, left + 2)

    failed = total("failed")[1:]
    outside = f"COUNTA({cell(_HEADER + ROWS + 1, 2, (_ROWS_WATCHED, 1))})"
    first = 'MATCH("error",INDEX(trade_results,0,1),0)'
    missing = f"({failed}+{outside})"
    page.put(_HEADER - 1, left + 5, f'=IF({missing}=0,"",{missing}&" left out")', "warning")
    page.define("book_flag", _HEADER - 1, left + 5)
    page.put(
        2, 1,
        f'=IF({failed}>0,"Failed trades, in no total: "&{failed}&". Row "&({first}+{_HEADER})'
        f'&" of Book: "&INDEX(trade_results,{first},{len(RESULTS)})&" ","")'
        f'&IF({outside}>0,"Trades below the yellow rows are in no total; insert rows above.","")',
        "warning",
    )  # fmt: skip
    page.define("book_warning", 2, 1)


def book_page(book: Book) -> None:
    page = book.page(
        "Book",
        "Book",
        "What is each trade worth? Type a trade in the next yellow row, or paste the grey row's "
        "values there. A sale has a negative quantity. Type a month as Jun 2027. "
        "The sample trades are illustrative.",
        [*(_WIDTHS.get(name.split()[0], 8.5) for name in COLUMNS), 8, 9, 11, 9, 8, 30],
    )
    _trades(page)
    _results(page)
    page.sheet.set_zoom(80)  # So that a trade and its value are on one screen.
    page.sheet.set_row(_HEADER, 30)
    page.sheet.freeze_panes(_HEADER + 1, 3)
    page.last_row = _HEADER + _PRINTED_ROWS
