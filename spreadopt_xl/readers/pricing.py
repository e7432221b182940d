"""Running a function on every row of a table of its arguments, in as few calls as can be."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spreadopt_xl.errors import CommandError, InputError
from spreadopt_xl.functions.core.declaration import Declaration
from spreadopt_xl.functions.core.kinds import Choice
from spreadopt_xl.functions.core.parameters import Parameter
from spreadopt_xl.functions.core.pricers import is_pricer
from spreadopt_xl.functions.core.values import OMITTED, is_blank
from spreadopt_xl.readers.arguments import Arguments, unpacked


@dataclass
class Priced:
    """`results` has a column for each label, with NaN where a row has no such result."""

    table: Arguments
    results: dict[str, np.ndarray] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)


def _is_shared(parameter: Parameter) -> bool:
    """Whether one call must have one value of it. A choice can change the result's labels."""
    return not parameter.kind.broadcasts or isinstance(parameter.kind, Choice)


def _label(declaration: Declaration) -> str:
    is_price = is_pricer(declaration) and "greek" not in declaration.positions
    return "price" if is_price else declaration.name.lower()


def _overlong_rows(table: Arguments) -> dict[int, str]:
    """An unquoted comma moves every later value into the wrong column."""
    titles = table.grid.cells[table.header]
    width = max(n for n, title in enumerate(titles) if title is not None) + 1
    reason = f"The row has more values than the {width} titles; put quotes around a comma."
    beyond = table.grid.cells[table.rows, width:]
    return {n: reason for n, cells in enumerate(beyond) if not all(map(is_blank, cells))}


def _price_group(priced: Priced, rows: np.ndarray) -> None:
    table = priced.table
    declaration, arguments = table.declaration, []
    for each in declaration.parameters:
        value: Any = table.constants.get(each.name, OMITTED)
        if each.name in table.values:
            value = table.values[each.name][rows[0] if _is_shared(each) else rows]
        arguments.append(unpacked(each.kind, value))
    try:
        for each, value in zip(declaration.parameters, arguments, strict=True):
            if _is_shared(each):
                each.read(value)
        if not any(isinstance(value, np.ndarray) for value in arguments):
            declaration.call(arguments)
    except InputError as error:
        priced.reasons |= dict.fromkeys(rows.tolist(), str(error))
        return
    result, failures = declaration.evaluate(arguments)
    priced.reasons |= {int(rows[position]): str(error) for position, error in failures}
    if all(row in priced.reasons for row in rows.tolist()):
        return
    if not isinstance(result, dict):
        result = {_label(declaration): result}
    for name, values in result.items():
        if isinstance(values, str) or np.shape(values) not in ((), rows.shape):
            raise CommandError(f"{declaration.name} gives a table, which does not fit in a row.")
        priced.results.setdefault(name, np.full(len(table.rows), np.nan))[rows] = values


def price_rows(table: Arguments) -> Priced:
    priced = Priced(table, reasons=_overlong_rows(table))
    shared = [
        table.values[each.name]
        for each in table.declaration.parameters
        if each.name in table.values and _is_shared(each)
    ]
    groups = defaultdict(list)
    for row, *key in zip(range(len(table.rows)), *shared, strict=True):
        if row not in priced.reasons:
            groups[tuple(key)].append(row)
    for rows in groups.values():
        _price_group(priced, np.array(rows))
    priced.results = priced.results or {_label(table.declaration): np.empty(len(table.rows))}
    for values in priced.results.values():
        values[list(priced.reasons)] = np.nan
    return priced
