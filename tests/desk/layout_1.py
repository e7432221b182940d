"""A small workbook in layout 1. It stands for users' stored files, so it is never regenerated."""

import openpyxl

from tests.support import DATA

PATH = DATA / "desk_layout_1.xlsx"


def rows_of(sheet):
    return [list(row) for row in openpyxl.load_workbook(PATH)[sheet].values]


def trade(label, **changes):
    """The header and one row. In a keyword, an underscore stands for a space."""
    header, *rows = rows_of("Book")
    row = dict(zip(header, next(each for each in rows if each[0] == label), strict=True))
    row |= {name.replace("_", " "): value for name, value in changes.items()}
    return [header, list(row.values())]


def market(**changes):
    """Each keyword is a label or a block's title, with the (down, across, value) to set from it."""
    rows = rows_of("Market")
    for title, (down, across, value) in changes.items():
        top = [row[0] for row in rows].index(title.replace("_", " "))
        rows[top + down][across] = value
    return rows


def save(path, book, market_rows=None):
    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in (("Market", market_rows or market()), ("Book", book)):
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path
