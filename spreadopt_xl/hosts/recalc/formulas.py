"""Rewriting a formula, for the engine's eyes only, so that it means what it does in Excel.

- A call to one of our functions loses any add-in prefix, and gains the calling cell's position.
- An empty slot in such a call gets a marker; the engine would pass zero.
- Table references and named formulas are spelled out.
- Functions of single values are applied across ranges; see lifting.py.
- Holidays are passed as serials; the engine would ignore a single date.
- SUMPRODUCT gets zero for text and booleans; the engine would convert them.
- What IFERROR and its kin test is watched, so that they cannot hide a gap in the engine.
"""

import functools
import re
from dataclasses import dataclass
from typing import Any

import formualizer

from spreadopt_xl.functions.core.declaration import CATALOGUE
from spreadopt_xl.hosts.recalc.addresses import split_sheet
from spreadopt_xl.hosts.recalc.lifting import ELEMENTWISE, SINGLE_SLOTS
from spreadopt_xl.hosts.recalc.tables import Table

PREFIX = "SPREADOPT."
WATCH, FIT, EACH, SINGLE, SERIALS, ZEROED = (
    f"SPREADOPT_{name}" for name in ("WATCH", "FIT", "EACH", "SINGLE", "SERIALS", "ZEROED")
)
OMITTED_MARKER = "<spreadopt: omitted>"
_ERROR_TRAPS = {"IFERROR", "ISERROR", "ISERR"}
_HOLIDAY_SLOTS = {"WORKDAY": 2, "NETWORKDAYS": 2, "WORKDAY.INTL": 3, "NETWORKDAYS.INTL": 3}
_SKIP_HIDDEN_ROWS = {"SUBTOTAL(", "AGGREGATE("}
_GIVE_ONE_VALUE = {"SUM", "MIN", "MAX", "AVERAGE", "COUNT", "MATCH", "VLOOKUP", "ROW", "COLUMN"}
_ONE_CELL = re.compile(r"(?:[^:]+!)?\$?[A-Z]{1,3}\$?\d+")
_FIXED_RANGE = re.compile(r"(?:'(?:[^']|'')+'|[^!'(),\[]+)!\$[\w$:]+")
_RELATIVE_CELL = re.compile(r"(?:^|[!:])(?:[A-Z]{1,3}\$?\d+|\$[A-Z]{1,3}\d+)(?:$|:)")
_OTHER_WORKBOOK = re.compile(r"^'?\[\d+\]|^'[^']*\[[^\]]+\][^']*'!|^\[[^\]]+\][^!\[]+!")
_DEEPEST_NAME = 20
_LONGEST_REWRITE = 200_000


class UnsupportedError(Exception):
    """The engine cannot evaluate this formula. The message says why."""


@functools.cache
def _engine_knows(function: str) -> bool:
    probe = formualizer.Workbook()
    probe.add_sheet("Probe")
    try:
        probe.set_formula("Probe", 1, 1, f"={function}()")
        value = probe.evaluate_cell("Probe", 1, 1)
    except formualizer.ExcelEvaluationError as error:
        return "#NAME" not in str(error)
    return not (isinstance(value, dict) and value["kind"] == "Name")


@functools.cache
def our_function(called: str) -> str | None:
    """The catalogue's name for `SOPT`, `[1]!SOPT`, `_xll.sopt` or `Module1.SOPT`."""
    bare = re.split(r"[!.]", called)[-1].lower()
    names = (name for name in CATALOGUE if name.lower() == bare)
    return None if called.lower().startswith(("_xlfn.", "_xlpm.")) else next(names, None)


def without_prefixes(formula: str) -> str:
    """The formula with our functions under their plain names."""
    if "!" not in formula and "_xl" not in formula:
        return formula
    try:
        texts = [token.value for token in formualizer.tokenize(f"={formula}") if token]
    except (formualizer.TokenizerError, formualizer.ParserError):
        return formula
    return "".join(
        f"{name}(" if text.endswith("(") and (name := our_function(text[:-1])) else text
        for text in texts
    )


@dataclass
class _Text:
    """A stretch of rewritten formula."""

    text: str = ""
    may_be_array: bool = False

    def add(self, other: "_Text") -> None:
        self.text += other.text
        self.may_be_array |= other.may_be_array


@dataclass
class Rewriter:
    sheets: list[str]
    # By (sheet or None, name), in lower case.
    names: dict[tuple[str | None, str], str]
    tables: dict[str, Table]
    hiding: set[str]  # the sheets that have hidden rows, in lower case

    def rewrite(self, formula: str, sheet: str, row: int, depth: int = 0) -> str:
        try:
            tokens: list[Any] = list(formualizer.tokenize("=" + formula.removeprefix("=")))
        except (formualizer.TokenizerError, formualizer.ParserError) as error:
            raise UnsupportedError(f"the formula cannot be read ({error})") from None
        caller = f"{self.sheets.index(sheet)},ROW(),COLUMN()"
        # The brackets now open: what opened each, and its arguments so far.
        brackets: list[tuple[str, list[_Text]]] = [("", [_Text()])]
        for token in tokens:
            kind, role, piece = str(token.token_type), str(token.subtype), _Text(token.value)
            if token.value == "," and brackets[-1][0] in ("", "("):
                raise UnsupportedError("it joins several ranges into one reference")
            if role == "Open":
                brackets.append((token.value, [_Text()]))
                continue
            if kind == "Sep" and brackets[-1][0] not in ("", "(", "{"):
                brackets[-1][1].append(_Text())
                continue
            if role == "Close" and len(brackets) > 1:
                opening, slots = brackets.pop()
                if opening.upper().removeprefix("_XLFN.") in _SKIP_HIDDEN_ROWS:
                    self._check_nothing_is_hidden(slots, sheet)
                if kind == "Func":
                    piece = _call(opening[:-1], slots, caller)
                else:
                    piece = _Text(
                        opening + slots[0].text + token.value,
                        slots[0].may_be_array or opening == "{",
                    )
            elif role == "Range":
                text = self._reference(token.value, sheet, row, depth)
                piece = _Text(text, not _ONE_CELL.fullmatch(self._definition(text, sheet) or text))
            brackets[-1][1][-1].add(piece)
            if len(brackets[-1][1][-1].text) > _LONGEST_REWRITE:
                raise UnsupportedError("its named formulas are too long when spelled out")
        return brackets[0][1][0].text

    def _check_nothing_is_hidden(self, slots: list[_Text], sheet: str) -> None:
        texts = [self._definition(slot.text, sheet) or slot.text for slot in slots]
        named = {split_sheet(text)[0] or sheet for text in texts}
        if self.hiding and (
            any(name.lower() in self.hiding for name in named) or "(" in "".join(texts)
        ):
            raise UnsupportedError("it may skip hidden rows, which the engine cannot see")

    def _definition(self, text: str, sheet: str) -> str | None:
        scope, name = split_sheet(text.lower())
        return self.names.get((scope or sheet.lower(), name)) or self.names.get((None, name))

    def _reference(self, text: str, sheet: str, row: int, depth: int) -> str:
        if _OTHER_WORKBOOK.search(text):
            raise UnsupportedError(f"{text} is in another workbook")
        table, bracket, specifier = text.partition("[")
        if table.lower() in self.tables:
            try:
                return self.tables[table.lower()].resolve(bracket + specifier, row)
            except ValueError:
                raise UnsupportedError(f"{text} is no part of that table") from None
        definition = self._definition(text, sheet)
        if definition is None or _FIXED_RANGE.fullmatch(definition):
            return text
        if depth > _DEEPEST_NAME:
            raise UnsupportedError(f"the name {text} is defined through itself")
        if _RELATIVE_CELL.search(
            re.sub(r"[^\w$!]", ":", re.sub(r"\"[^\"]*\"|'[^']*'|\w+\(", "", definition))
        ):
            raise UnsupportedError(f"the name {text} has a relative reference")
        return f"({self.rewrite(definition, sheet, row, depth + 1)})"


def _call(called: str, slots: list[_Text], caller: str) -> _Text:
    # In A1:INDEX(...) the tokenizer keeps the start of the range with the function's name.
    start = re.sub(r"[\w.]+$", "", called)
    start, called = (start, called[len(start) :]) if start.endswith(":") else ("", called)
    arguments = [slot.text for slot in slots]
    if name := our_function(called):
        arguments = [each if each.strip() else f'"{OMITTED_MARKER}"' for each in arguments]
        return _Text(f"{PREFIX}{name}({caller},{','.join(arguments)})", True)
    name = called.upper().removeprefix("_XLFN.")
    if name == "SINGLE":
        return _Text(f"@({arguments[0]})")
    if not (name.startswith("_XLPM.") or _engine_knows(called)):
        raise UnsupportedError(f"the engine has no function {name}")
    if name in _ERROR_TRAPS and arguments[0].strip():
        arguments[0] = f"{WATCH}({caller},{arguments[0]})"
    for n, slot in enumerate(slots):
        if name == "SUMPRODUCT" and slot.may_be_array:
            arguments[n] = f"{ZEROED}({slot.text})"
        if n == _HOLIDAY_SLOTS.get(name) and slot.text.strip():
            arguments[n] = f"{SERIALS}({slot.text})"
        if slot.may_be_array and n in SINGLE_SLOTS.get(name, ()):
            arguments[n] = f'{SINGLE}({caller},"{name}",{arguments[n]})'
    if name in ("ROW", "COLUMN") and slots[0].may_be_array:
        size = f"{name}S({arguments[0]})"
        shape = f"{size},1" if name == "ROW" else f"1,{size}"
        return _Text(f"SEQUENCE({shape},{name}({arguments[0]}))", True)
    takes_array = any(slot.may_be_array for slot in slots)
    if name in ELEMENTWISE and takes_array:
        return _Text(f'{EACH}("{name}",{",".join(arguments)})', True)
    gives_array = name not in ELEMENTWISE and name not in _GIVE_ONE_VALUE
    return _Text(f"{start}{called}({','.join(arguments)})", gives_array)
