"""Bytes to rows of cells, for delimited text and for workbooks."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from solver.files.decoding.text import decode_text
from solver.files.decoding.workbook import is_workbook, workbook_cells
from solver.files.errors import ReadError
from solver.files.limits import MAX_CELLS, MAX_LINES, check_count, check_lines, check_size
from solver.units import is_reading

# In order of trust: a comma may be a decimal mark, and a space may be anything.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMA_NUMBER = r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?( ?[a-zA-Zµ]{1,2})?"
_DECIMAL_COMMAS = {
    ", ": re.compile(rf"\s*{_COMMA_NUMBER}(, +{_COMMA_NUMBER})+\s*"),
    " ": re.compile(rf"\s*{_COMMA_NUMBER}( +{_COMMA_NUMBER})+\s*"),
}
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t]*', re.IGNORECASE)
_LONGEST_LINE = 100_000

Item = TypeVar("Item")


@dataclass(frozen=True)
class Sheet:
    """The rows of text in one sheet.

    Cells are trimmed, and a row ends at its last filled cell. `notes` say what was guessed.
    """

    name: str
    rows: list[list[str]]
    notes: tuple[str, ...] = ()


def read_sheets(data: bytes, *, encoding: str | None = None, delimiter: str | None = None) -> list[Sheet]:
    """The visible sheets of a workbook, or the one unnamed sheet of a text file."""
    check_size(len(data))
    if is_workbook(data):
        return [Sheet(name, list(map(trimmed, rows))) for name, hidden, rows in workbook_cells(data) if not hidden]
    decoded = decode_text(data, encoding)
    lines = split_lines(decoded.text)
    rows = split_cells(lines, delimiter or declared_delimiter(lines) or _most_regular_delimiter(lines))
    notes = (encoding_note(decoded.encoding),) if decoded.guessed else ()
    return [Sheet("", list(map(trimmed, rows)), notes)]


def encoding_note(encoding: str) -> str:
    if encoding == "utf-8":
        return "The file is in UTF-8 but for a few bytes, which were read in the code page cp1252."
    return f"The file is not in Unicode, so it was read in the code page {encoding}."


def trimmed(cells: Iterable[str]) -> list[str]:
    row = [cell.strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def spread_sample(items: Sequence[Item], size: int = 200) -> list[Item]:
    """A sample of a long list: its first items, as many again from all over the rest, and the last few."""
    tail = max(size, len(items) - size // 4)
    return [*items[:size], *items[size : tail : max(1, len(items) // size) | 1], *items[tail:]]


def split_lines(text: str) -> list[str]:
    breaks = text.count("\n")
    if breaks > 2 * MAX_LINES:
        check_lines(breaks)
    check_count(max(map(text.count, ",;\t")), MAX_CELLS, "cells")
    lines = text.removesuffix("\n").split("\n")
    check_lines(len(lines) - lines.count(""))
    if max(map(len, lines)) > _LONGEST_LINE:
        raise ReadError(f"A line is longer than the limit of {_LONGEST_LINE:,} characters. Save one row per line.")
    return lines


def declared_delimiter(lines: list[str]) -> str | None:
    """The delimiter that a first line such as Excel's `sep=;` declares. That line is blanked."""
    match = _DECLARED.fullmatch(lines[0].strip(" "))
    if match:
        lines[0] = ""
    return match[1] if match else None


def split_cells(lines: Sequence[str], delimiter: str) -> Iterator[list[str]]:
    """One row for each line, so that row numbers are line numbers. Cells are not yet trimmed."""
    if delimiter == ", ":
        return (line.split(", ") for line in lines)
    if not any('"' in line for line in lines):
        return (line.split(None if delimiter == " " else delimiter) for line in lines)
    if delimiter == " ":
        return ([cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] for line in lines)
    return _split_quoted(lines, delimiter)


def _split_quoted(lines: Sequence[str], delimiter: str) -> Iterator[list[str]]:
    """Split lines that hold quotes.

    A quoted cell may run over a few lines, but a stray quote must not swallow the data below it.
    """
    number = 0
    while number < len(lines):
        line, span = lines[number], 1
        if '"' not in line:
            yield line.split(delimiter)
        else:
            span = _quoted_span(lines, number, delimiter)
            record = "\n".join(lines[number : number + span])
            try:
                yield next(csv.reader([record], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                span = 1
                yield line.split(delimiter)
            yield from ([] for _ in range(span - 1))
        number += span


def _quoted_span(lines: Sequence[str], start: int, delimiter: str) -> int:
    line = lines[start]
    if line.count('"') % 2 and (line.startswith('"') or delimiter + '"' in line):
        for span, later in enumerate(lines[start + 1 : start + 30], start=2):
            if later.count('"') % 2:
                closes = '"' + delimiter in later or later.endswith('"')
                return span if closes else 1
    return 1


def numeric_delimiter(lines: Sequence[str]) -> str:
    """The first delimiter, in order of trust, that splits most lines into numbers."""
    sample = [line[:2000] for line in spread_sample(lines)]
    counts = {}
    for delimiter in DELIMITERS:
        rows = split_cells(sample, delimiter)
        share = 0.4 if delimiter == " " else 0  # any sentence may hold two numbers
        counts[delimiter] = sum(sum(map(is_reading, row[:40])) >= max(2, share * len(row[:40])) for row in rows)
    best = max(counts.values())
    if best == 0:
        return _most_regular_delimiter(lines)
    delimiter = next(delimiter for delimiter, count in counts.items() if count >= 0.6 * best)
    if delimiter == ",":  # unless the commas are decimal marks
        for other, pattern in _DECIMAL_COMMAS.items():
            if sum(bool(pattern.fullmatch(line) and re.search(r"\d,\d", line)) for line in sample) >= 0.6 * best:
                return other
    return delimiter


def _most_regular_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that gives the most lines one and the same number of cells."""
    sample = [line[:2000] for line in lines[:400]]

    def regularity(delimiter: str) -> tuple[int, int]:
        widths = [len(row) for row in split_cells(sample, delimiter) if len(row) > 1]
        return max(((widths.count(width), width) for width in set(widths)), default=(0, 0))

    best = max("\t;,|", key=regularity)
    return best if regularity(best)[0] else ","
