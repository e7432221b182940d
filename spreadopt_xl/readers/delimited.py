"""Text files: finding the encoding and the separator, and splitting into cells."""

import codecs
import csv
import io
import itertools
import re
from typing import Any

import numpy as np

from spreadopt_xl.errors import CommandError
from spreadopt_xl.functions.core.grid import Grid, Settings, is_date, is_number
from spreadopt_xl.readers.limits import check_size

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 936, 949, 950)]
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed file",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "a picture",
}
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|table)|\[?\s*\{\s*\")", re.IGNORECASE)
_NO_SEPARATOR = "\0"
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 50_000


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    words = b" ".join(
        re.findall(rb"[A-Za-z ]{0,20}[\x80-\xff][ -~\x80-\xff]{0,30}", data[:200_000])
    )
    # Western text has an accent here and there; other scripts come out as runs of them.
    if not re.search(
        rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\xb3\xb9\xbf\xa5][a-z]", words
    ):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _decode(name: str, data: bytes, chosen: str | None, notes: list[str]) -> str:
    encoding = next((each for mark, each in _MARKS.items() if data.startswith(mark)), chosen)
    start = data[:2000]
    if not encoding and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise CommandError(f"--encoding {chosen} is unknown; try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding:
            raise CommandError(
                f"{name} is damaged, or is not text in {encoding}. Save it again as UTF-8."
            ) from None
    text = data.decode("utf-8", "replace")
    if 4 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
        notes.append("The text is UTF-8 but for a few stray bytes, which were replaced.")
        return text
    encoding = _code_page(data)
    notes.append(f"The text is not UTF-8, and was read as {encoding}. --encoding changes that.")
    return data.decode(encoding, "replace")


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    lines = io.StringIO(text, newline="")
    padded = separator == " " or f'{separator} "' in text
    padded = padded or 2 * text.count(f"{separator} ") > text.count(separator)
    return csv.reader(lines, delimiter=separator, skipinitialspace=padded, strict=strict)


def _separator(text: str) -> str:
    """The one that leaves most of the text as numbers and dates."""
    lines = text[:_SAMPLE_CHARACTERS].splitlines()[:_SAMPLE_LINES]
    scores = {}
    for separator in ("\t", ";", "|", ",", _NO_SEPARATOR, " "):
        if separator == _NO_SEPARATOR or any(separator in line for line in lines):
            cells = (cell for line in lines for row in _reader(line, separator) for cell in row)
            scores[separator] = sum(
                len(cell)
                for cell in cells
                if "\t" not in cell and (is_number(cell) or is_date(cell))
            )
    # 75,30 is one price, unless the header above it is in two parts as well.
    above = list(itertools.takewhile(lambda line: not is_number(line), filter(None, lines)))
    if above and re.search(r",\S", above[-1]):
        del scores[_NO_SEPARATOR]
    # Spaces also part the words of a title or a date, so they need a clear lead.
    return max(scores, key=lambda each: scores[each] / (3 if each == " " else 1))


def _split(name: str, text: str, separator: str, strict: bool) -> tuple[list[list[str]], list[int]]:
    """The rows that are not empty, and the line on which each starts."""
    reader = _reader(text, separator, strict)
    rows, lines, line = [], [], 1
    try:
        for row in reader:
            if not strict and any("\n" in cell or "\r" in cell for cell in row):
                raise csv.Error
            if any(map(str.strip, row)):
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        if strict:  # A stray quotation mark is harmless if it swallows no line.
            return _split(name, text, separator, strict=False)
        raise CommandError(
            f"{name}, line {line}: a quotation mark is never closed, or a cell is far too long."
        ) from None
    return rows, lines


def read_text(name: str, data: bytes, settings: Settings) -> Grid:
    notes: list[str] = []
    kind = next((kind for start, kind in _OTHER_FORMATS.items() if data.startswith(start)), "")
    text = "" if kind else _decode(name, data, settings.encoding, notes)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if kind or "\0" in text or _MARKUP.match(text[:1000]):
        kind = kind or (
            "not plain text, as it holds zero bytes" if "\0" in text else "a web page, XML or JSON"
        )
        raise CommandError(f"{name} is {kind}. Save the table as CSV or .xlsx.")
    declared = re.match(r'"?sep=([^"\r\n])"?(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    breaks = max(text.count("\n"), text.count("\r"), 1)
    check_size(name, breaks, 1 if separator == " " else text.count(separator) // breaks + 1)
    rows, lines = _split(name, text, separator, strict=True)
    if not rows:
        raise CommandError(f"{name} is empty.")
    width = max(map(len, rows))
    check_size(name, len(rows), width)
    cells = np.full((len(rows), width), None)
    for n, row in enumerate(rows):
        cells[n, : len(row)] = row
    return Grid(name, cells, lines, settings, separator, notes)
