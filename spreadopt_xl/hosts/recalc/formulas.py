"""Rewriting a formula, for the engine's eyes only, so that it means what it does in Excel.

- A call to one of our functions loses any add-in prefix, and gains the calling cell's position.
- An empty slot in such a call gets a marker; the engine would pass zero.
- Table references and named formulas are spelled out.
- What IFERROR and its kin test is watched, so that they cannot hide a gap in the engine.
"""

import functools
import re
from dataclasses import dataclass, field

import formualizer

from spreadopt_xl.functions.core.declaration import CATALOGUE
from spreadopt_xl.hosts.recalc.addresses import split_sheet
from spreadopt_xl.hosts.recalc.tables import Table

PREFIX = "SPREADOPT."
WATCH, FIT = "SPREADOPT_WATCH", "SPREADOPT_FIT"
OMITTED_MARKER = "<spreadopt: omitted>"
_ERROR_TRAPS = {"IFERROR", "ISERROR", "ISERR"}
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


def our_function(called: str) -> str | None:
    """The catalogue's name for `SOPT`, `[1]!SOPT`, `_xll.sopt` or `Module1.SOPT`."""
    bare = re.split(r"[!.]", called)[-1].lower()
    names = (name for name in CATALOGUE if name.lower() == bare)
    return None if called.lower().startswith(("_xlfn.", "_xlpm.")) else next(names, None)


@dataclass
class _Bracket:
    ours: bool = False
    watching: bool = False
    slot_is_empty: bool = True


@dataclass
class Rewriter:
    sheets: list[str]
    # By (sheet or None, name), in lower case.
    names: dict[tuple[str | None, str], str]
    tables: dict[str, Table]
    _known: dict[str, str | None] = field(default_factory=dict)

    def rewrite(self, formula: str, sheet: str, row: int, depth: int = 0) -> str:
        try:
            tokens = list(formualizer.tokenize("=" + formula.removeprefix("=")))
        except (formualizer.TokenizerError, formualizer.ParserError) as error:
            raise UnsupportedError(f"the formula cannot be read ({error})") from None
        caller = f"{self.sheets.index(sheet)},ROW(),COLUMN()"
        pieces, brackets = [], [_Bracket()]
        for token in tokens:
            kind, role, text = str(token.token_type), str(token.subtype), token.value
            bracket = brackets[-1]
            if role == "Close" or kind == "Sep":
                text = _end_of_slot(bracket) + text
                if role == "Close" and len(brackets) > 1:
                    brackets.pop()
            elif kind != "Whitespace":
                bracket.slot_is_empty = False
                if role == "Open":
                    brackets.append(_Bracket())
                if kind == "Func":
                    text = self._call(text[:-1], brackets[-1], caller)
                elif role == "Range":
                    text = self._reference(text, sheet, row, depth)
            pieces.append(text)
        if sum(map(len, pieces)) > _LONGEST_REWRITE:
            raise UnsupportedError("its named formulas are too long when spelled out")
        return "".join(pieces)

    def _call(self, called: str, bracket: _Bracket, caller: str) -> str:
        # In A1:INDEX(...) the tokenizer keeps the start of the range with the function's name.
        start = re.sub(r"[\w.]+$", "", called)
        start, called = (start, called[len(start) :]) if start.endswith(":") else ("", called)
        if called not in self._known:
            self._known[called] = our_function(called)
        if self._known[called]:
            bracket.ours = True
            return f"{PREFIX}{self._known[called]}({caller},"
        if called.upper() in _ERROR_TRAPS:
            bracket.watching = True
            return f"{called}({WATCH}({caller},"
        if called.upper() == "_XLFN.SINGLE":
            return "@("
        if not (called.lower().startswith("_xlpm.") or _engine_knows(called)):
            raise UnsupportedError(f"the engine has no function {called.removeprefix('_xlfn.')}")
        return f"{start}{called}("

    def _reference(self, text: str, sheet: str, row: int, depth: int) -> str:
        if _OTHER_WORKBOOK.search(text):
            raise UnsupportedError(f"{text} is in another workbook")
        table, bracket, specifier = text.partition("[")
        if table.lower() in self.tables:
            try:
                return self.tables[table.lower()].resolve(bracket + specifier, row)
            except ValueError:
                raise UnsupportedError(f"{text} is no part of that table") from None
        scope, name = split_sheet(text.lower())
        definition = self.names.get((scope or sheet.lower(), name)) or self.names.get((None, name))
        if definition is None or _FIXED_RANGE.fullmatch(definition):
            return text
        if depth > _DEEPEST_NAME:
            raise UnsupportedError(f"the name {text} is defined through itself")
        if _RELATIVE_CELL.search(re.sub(r"[^\w$!]", ":", re.sub(r"\"[^\"]*\"|'[^']*'|\w+\(", "", definition))):
            raise UnsupportedError(f"the name {text} has a relative reference")
        return f"({self.rewrite(definition, sheet, row, depth + 1)})"


def _end_of_slot(bracket: _Bracket) -> str:
    text = ""
    if bracket.ours and bracket.slot_is_empty:
        text = f'"{OMITTED_MARKER}"'
    if bracket.watching:
        text = '"")' if bracket.slot_is_empty else ")"
    bracket.watching, bracket.slot_is_empty = False, True
    return text
