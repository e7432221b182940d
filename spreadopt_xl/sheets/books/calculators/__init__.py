"""A calculator for each option on one price, with a chart of its price against the underlying."""

from spreadopt_xl.sheets.books.calculators.products import PRODUCTS, Product
from spreadopt_xl.sheets.page import PRICE, Book, Page, cell, line

_POINTS = 21
_TABLE_COLUMN = 4


def _calculator(page: Page, product: Product) -> None:
    names = {each.key: f"{product.prefix}_{each.key}" for each in product.inputs}
    page.put(3, 1, "Inputs (illustrative)", "section")
    for row, each in enumerate(product.inputs, 4):
        page.input(row, 1, each.label, names[each.key], each.value, each.number, each.choices)
    row = 4 + len(product.inputs)
    page.input(row, 1, "Chart: price range, either way", f"{product.prefix}_reach", product.reach)

    page.put(row + 2, 1, "Price", "section")
    for n, (label, formula) in enumerate(product.prices.items()):
        page.put(row + 3 + n, 1, label)
        page.spill(
            row + 3 + n, 2, (1, 1), "=" + formula.format(**names), PRICE, "value" if n else "result"
        )
    page.define(f"{product.prefix}_prices", row + 3, 2, (len(product.prices), 1))
    page.paragraph(row + 4 + len(product.prices), 1, (5, 2), product.note)

    charted = list(product.prices)[: product.charted]
    page.sheet.set_row(3, 32)
    page.headers(3, _TABLE_COLUMN, ["Underlying", *charted], left=0)
    for n in range(_POINTS):
        offset = round(2 * n / (_POINTS - 1) - 1, 6)
        page.put(
            4 + n, _TABLE_COLUMN, f"={names['S']}{offset:+g}*{product.prefix}_reach", "axis", "0.00"
        )
    shape = _POINTS, 1
    on_grid, series = names | {"S": cell(4, _TABLE_COLUMN, shape)}, []
    for column, label in enumerate(charted, _TABLE_COLUMN + 1):
        prices = page.spill(4, column, shape, "=" + product.prices[label].format(**on_grid), PRICE)
        series.append(line(label, page.address(4, _TABLE_COLUMN, shape), prices))
    titles = "Price against the underlying", "Underlying", "Price"
    page.chart(
        4, _TABLE_COLUMN + len(charted) + 2, (_POINTS, 1), titles, series, "0.0", "line",
        x_axis={"num_format": "0.0", "interval_unit": 2, "position_axis": "on_tick"},
    )  # fmt: skip


def build() -> bytes:
    book = Book("Option calculators")
    for product in PRODUCTS:
        widths = [34, 14, 2, *[12] * (product.charted + 1), 2, 70]
        _calculator(book.page(product.sheet, product.title, product.question, widths), product)
    return book.close()
