"""A file's bytes to grids, one for each sheet."""

import re
from collections import defaultdict
from dataclasses import replace

from solver.files.decoding.cells import (
    DELIMITERS,
    declared_delimiter,
    encoding_note,
    numeric_delimiter,
    split_cells,
    split_lines,
    spread_sample,
    trimmed,
)
from solver.files.decoding.logs import log_rows, without_time_stamps
from solver.files.decoding.packed import PACKED, unpacked, unpacked_lines
from solver.files.decoding.scpi import reply_rows
from solver.files.decoding.text import decode_text
from solver.files.decoding.workbook import is_workbook, workbook_cells
from solver.files.errors import ReadError
from solver.files.layout.grid import Grid, build_grid, row_chunks, text_chunks, thousands_marks
from solver.files.limits import check_lines, check_size
from solver.files.options import ReadOptions
from solver.files.words.vocabulary import SIGNATURE
from solver.units import is_reading

_ONE_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*+"')
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*[A-Za-z]")  # left in a log by a terminal
EMPTY = "The file is empty. It should hold a table with a column of voltage and a column of current."
NO_TABLE = "The file holds no table of numbers. It should have a column of voltage and a column of current."
_PRINTED = re.compile(r"\s*(?:[(\[]+([-+\d.,eE ]+)[)\]]+,?|b'(.*?)(?:\\r)?(?:\\n)?')\s*")
_LONG_FILE_LINES = 50_000


def load_grids(data: bytes, options: ReadOptions) -> tuple[list[Grid], list[str]]:
    """The sheets to read, and what was assumed to split them into cells."""
    check_size(len(data))
    if is_workbook(data):
        return _workbook_grids(data, options)
    decoded = decode_text(data, options.encoding)
    if not decoded.text or decoded.text.isspace():
        raise ReadError(EMPTY)
    if reply := reply_rows(decoded.text):
        grid, notes = _text_grid("", reply[0], options)
        notes.insert(0, reply[1])
    else:
        grid, notes = _text_grid("", split_lines(_COLOUR_CODE.sub("", decoded.text)), options)
    return [grid], [encoding_note(decoded.encoding), *notes] if decoded.guessed else notes


def _text_grid(name: str, lines: list[str], options: ReadOptions) -> tuple[Grid, list[str]]:
    notes = []
    delimiter = options.delimiter or declared_delimiter(lines) or _native_delimiter(lines)
    lines = _unwrapped(lines)
    if unstamped := without_time_stamps(lines):
        lines = unstamped
        notes.append("The time stamps at the start of the lines were left out.")
    lines = _without_brackets(lines)
    packed = unpacked_lines(lines, delimiter or "\t;,")
    if rows := packed or (None if delimiter else log_rows(lines)):
        marks, more = thousands_marks(spread_sample(rows), options.decimal)
        notes.append(PACKED if packed else "The file is a log of named values.")
        return build_grid(name, row_chunks(rows), marks), notes + more
    delimiter = delimiter or numeric_delimiter(lines)
    if len(lines) > _LONG_FILE_LINES and not _has_number_pairs(lines, delimiter):
        raise ReadError(NO_TABLE)
    if delimiter != ",":
        notes.append(f"Columns are separated by {DELIMITERS.get(delimiter, 'a comma and a space')}.")
    marks, more = thousands_marks(split_cells(spread_sample(lines), delimiter), options.decimal)
    grid = build_grid(name, text_chunks(lines, delimiter, marks), marks)
    return replace(grid, spaced=delimiter == " "), notes + more


def _has_number_pairs(lines: list[str], delimiter: str) -> bool:
    """Whether any line holds two numbers.

    Judged on a sample, so that a long text is refused without being taken apart.
    """
    rows = split_cells([line[:2000] for line in spread_sample(lines, 2000)], delimiter)
    return any(sum(map(is_reading, row)) > 1 for row in rows)


def _without_brackets(lines: list[str]) -> list[str]:
    """Undo Python's way of printing a reading: `(0.52, 0.031)`, or the bytes from a serial port."""
    sample = [line for line in spread_sample(lines) if line]
    if sum(bool(_PRINTED.fullmatch(line)) for line in sample) <= len(sample) / 2:
        return lines
    return [(match[1] or match[2]) if (match := _PRINTED.fullmatch(line)) else line for line in lines]


def _native_delimiter(lines: list[str]) -> str | None:
    _, found, rest = lines[0].partition(SIGNATURE)
    delimiter = rest.lstrip('" ')[:1]
    return delimiter if found and delimiter in DELIMITERS else None


def _unwrapped(lines: list[str]) -> list[str]:
    """Undo a spreadsheet that opened a CSV as one column, and saved each line as one quoted cell."""
    sample = [line for line in spread_sample(lines) if line]
    wrapped = sum(bool(_ONE_QUOTED_CELL.fullmatch(line)) for line in sample)
    if wrapped <= len(sample) / 2 and SIGNATURE not in lines[0]:
        return lines
    return [line[1:-1].replace('""', '"') if _ONE_QUOTED_CELL.fullmatch(line) else line for line in lines]


def _workbook_grids(data: bytes, options: ReadOptions) -> tuple[list[Grid], list[str]]:
    sheets = workbook_cells(data)
    names = [name for name, _, _ in sheets]
    if options.sheet is None:
        notes = [f"The hidden sheet {name!r} was left out." for name, hidden, _ in sheets if hidden]
        chosen = [sheet for sheet in sheets if not sheet[1]]
    else:
        notes = []
        chosen = [sheet for sheet in sheets if sheet[0].casefold() == options.sheet.casefold()]
        chosen = chosen or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == options.sheet]
        if not chosen:
            raise ReadError(f"There is no sheet {options.sheet!r} with data. Choose from: {', '.join(names)}.")
    if not chosen:
        raise ReadError(EMPTY)
    check_lines(sum(len(rows) for _, _, rows in chosen))
    grids = []
    for name, _, cells in chosen:
        rows = unpacked(cells) or cells
        notes += [PACKED] * (rows is not cells)
        if all(len(trimmed(row)) <= 1 for row in rows):  # a text file pasted into the first column
            grid, more = _text_grid(name, [row[0] for row in rows], options)
        else:
            # Numeric cells arrive with a decimal point, so only a comma can group digits.
            marks: dict[int, str] = defaultdict(lambda: "," if options.decimal == "." else "")
            more = []
            if not options.decimal:
                typed = ([c if "," in c or not is_reading(c) else "0" for c in row] for row in spread_sample(rows))
                marks, more = thousands_marks(typed, None)
            grid = build_grid(name, row_chunks(rows), marks)
        grids.append(grid)
        notes += more
    return grids, notes
