"""The options of the commands that read a user's table. Each fills a field of `Settings`."""

from enum import StrEnum
from typing import Annotated

import typer

_Mark = StrEnum("_Mark", "point comma")
_Order = StrEnum("_Order", "dmy mdy ymd")
_Rule = StrEnum("_Rule", "first last mean")

Sheet = Annotated[
    str | None,
    typer.Option("--sheet", metavar="NAME", help="The sheet, if several could be meant."),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="Of text that is not Unicode, such as cp1251."),
]
Decimal = Annotated[
    _Mark | None,
    typer.Option("--decimal", case_sensitive=False, help="The decimal mark in 1,234 or 1.234."),
]
DateOrder = Annotated[
    _Order | None,
    typer.Option("--date-order", case_sensitive=False, help="The order of a date like 03/04/27."),
]
DateColumn = Annotated[
    str | None,
    typer.Option("--date-column", metavar="NAME", help="The dates, if several columns hold dates."),
]
Repeats = Annotated[
    _Rule | None,
    typer.Option("--repeats", case_sensitive=False, help="The price to keep if a date has two."),
]
