"""The desk workbook: market, quote, book, risk and scenarios."""

import datetime as dt

from spreadopt_xl.sheets.books.desk import sample
from spreadopt_xl.sheets.books.desk.market import market_page
from spreadopt_xl.sheets.books.desk.quote import quote_page
from spreadopt_xl.sheets.books.desk.risk import risk_page, scenarios_page
from spreadopt_xl.sheets.books.desk.trades import book_page
from spreadopt_xl.sheets.page import Book


def build() -> bytes:
    book = Book("Energy options desk")
    market_page(book, "Market", sample.VALUE_DATE)
    quote_page(book)
    book_page(book)
    risk_page(book)
    scenarios_page(book)
    market_page(book, "Previous", sample.VALUE_DATE - dt.timedelta(days=3))
    return book.close()
