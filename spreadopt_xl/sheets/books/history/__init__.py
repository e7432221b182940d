"""From a pasted price history to parameters, paths and prices, as live formulas."""

from spreadopt_xl.sheets.books.history import curves, spot
from spreadopt_xl.sheets.page import Book


def build() -> bytes:
    book = Book("From price history to parameters")
    add_workings = spot.add_pages(book)
    curves.add_pages(book)
    add_workings()
    return book.close()
