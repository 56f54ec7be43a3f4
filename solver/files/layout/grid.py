"""A sheet as arrays: which cells are numbers, which are text, and what the text says."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from solver.curve import Array
from solver.files.decoding.cells import split_cells, trimmed
from solver.files.errors import AmbiguityError, Choice
from solver.files.limits import check_extent
from solver.units import LEVEL_UNITS, PLAIN_DECIMAL, Unit, is_reading, parse_number, parse_unit, split_number

BLANK, TEXT, MISSING, NUMBER = range(4)  # a code above NUMBER is a number with a unit behind it
PREVIEW_ROWS = 200

Chunk = list[list[str]] | Array

OPEN_CIRCUIT = "inf|infinite|infinity|∞|open(?:.?circuit)?|o/?c|offen|leerlauf|ouvert|abierto"  # in a column of loads

_MISSING = re.compile(
    rf"{OPEN_CIRCUIT}|[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|ovf|ovl|o\.?l\.?|over(flow|load|range)?|err(or)?"
    r"|short(.?circuit)?|s/?c|kurzschluss|[-–—?*]{1,4}|#[\w/]+[!?]|#n/?[av]|#+",
    re.IGNORECASE,
)
_MULTIPLIERS = {"k": 1e3, "M": 1e6, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9}
_RESISTOR_CODE = re.compile(r"([0-9]{1,3})(R|[kKM](?=[0-9]))([0-9]{0,2})")  # 47R, 4k7
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}(?![\deE.,])")
_CHUNK_ROWS = 1024


@dataclass(frozen=True, eq=False)
class Grid:
    """One sheet as arrays.

    `values` is NaN wherever a cell is no number. `texts` holds the first rows and every row with text.
    """

    name: str
    values: Array
    codes: NDArray[np.uint8]
    units: Sequence[Unit]
    texts: dict[int, list[str]]
    spaced: bool = False  # split at spaces, so a heading of several words lies in several cells

    def cells(self, row: int) -> list[str]:
        if row in self.texts:
            return self.texts[row]
        return trimmed("" if np.isnan(value) else repr(value) for value in self.values[row].tolist())

    def cell(self, row: int, column: int) -> str:
        cells = self.cells(row)
        return cells[column] if 0 <= column < len(cells) else ""

    def transposed(self, rows: list[int]) -> "Grid":
        """These rows as columns."""
        texts = dict(enumerate(map(trimmed, zip_longest(*map(self.cells, rows), fillvalue=""))))
        return Grid(self.name, self.values[rows].T, self.codes[rows].T, self.units, texts)


def thousands_marks(sample: Iterable[Sequence[str]], decimal: str | None) -> tuple[dict[int, str], list[str]]:
    """For each column, the mark that groups digits in a number like `1,234`; and what to tell the user."""
    proven: dict[int, set[str]] = defaultdict(set)
    doubtful: dict[tuple[int, str], str] = {}
    sizes: dict[tuple[int, str], list[float]] = defaultdict(list)  # by column and mark, which may be none
    for row in sample:
        numbers = [(column, cell.strip()) for column, cell in enumerate(row) if is_reading(cell)]
        for column, cell in numbers if len(numbers) > 1 else ():
            if mark := _decimal_mark(cell):
                proven[column].add(mark)
                continue
            if found := re.search("[.,]", cell):
                doubtful[column, found[0]] = cell
            sizes[column, found[0] if found else ""].append(abs(parse_number(cell) or 0))
    if decimal:  # A column such as 0.52, 1.234 keeps the mark that it proves.
        group = "," if decimal == "." else "."
        return defaultdict(lambda: group, {at: "" for at, mark in proven.items() if mark == {group}}), []
    everywhere = set().union(*proven.values())
    marks: dict[int, str] = defaultdict(str)
    notes = ["Commas in numbers are decimal marks."] if "," in everywhere else []
    for (column, mark), cell in doubtful.items():
        known = proven[column] or everywhere
        # In 470, 1.000, 4.700 the marks stand just where thousands would need them.
        looks_grouped = not proven[column] and max(sizes[column, ""], default=0) > max(99, min(sizes[column, mark]))
        if (mark in known or (mark == "." and not known)) and not looks_grouped:
            continue
        if not proven[column]:
            other = "," if mark == "." else "."
            raise AmbiguityError(
                f"Column {column + 1} holds {cell}, which reads in two ways. Which is the decimal mark?",
                [
                    Choice(f"{cell} is {cell.replace(mark, '.')}, a number with decimals", {"decimal": mark}),
                    Choice(f"{cell} is {cell.replace(mark, '')}", {"decimal": other}),
                ],
            )
        marks[column] = mark
        notes.append(f"In column {column + 1}, {cell} is read as {cell.replace(mark, '')}.")
    return marks, notes


def _decimal_mark(number: str) -> str:
    """The decimal mark that this number proves: none for `12`, nor for `1,234`, which reads either way."""
    mark = "," if number.rfind(",") > number.rfind(".") else "."
    return mark if number.count(mark) == 1 and not _EITHER_WAY.match(number) else ""


def text_chunks(lines: list[str], delimiter: str, thousands: dict[int, str]) -> Iterator[Chunk]:
    """The rows of a text, a chunk at a time.

    Stretches of plain numbers go through NumPy's parser, which is several times faster than a cell at a time.
    """
    yield list(split_cells(lines[:PREVIEW_ROWS], delimiter))
    can_be_plain = delimiter != ", " and not thousands[0] and not any(thousands.values())
    for start in range(PREVIEW_ROWS, len(lines), _CHUNK_ROWS):
        part = lines[start : start + _CHUNK_ROWS]
        values = _plain_numbers(part, delimiter) if can_be_plain else None
        yield list(split_cells(part, delimiter)) if values is None else values


def _plain_numbers(lines: list[str], delimiter: str) -> Array | None:
    if not lines[0].strip():
        return None
    if delimiter != "," and any("," in line for line in lines[:10]):
        lines = [line.replace(",", ".") for line in lines]
    try:
        values = np.loadtxt(lines, delimiter=delimiter.strip(" ") or None, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(lines) and np.isfinite(values).all() else None


def row_chunks(rows: list[list[str]]) -> Iterator[Chunk]:
    return (rows[start : start + _CHUNK_ROWS] for start in range(0, len(rows), _CHUNK_ROWS))


def build_grid(name: str, chunks: Iterable[Chunk], thousands: dict[int, str]) -> Grid:
    """Convert a chunk of rows at a time, so that the cells of a long file are never all held as text."""
    units: list[Unit] = []
    texts: dict[int, list[str]] = {}
    parts = []
    height = width = 0
    for chunk in chunks:
        if isinstance(chunk, list) and max(map(len, chunk)) > 50:
            chunk = list(map(trimmed, chunk))
        own_width = max(map(len, chunk)) if isinstance(chunk, list) else chunk.shape[1]
        width = max(width, own_width)
        check_extent(height + len(chunk), width)
        if isinstance(chunk, list):
            values = np.full((len(chunk), own_width), np.nan)
            codes = np.zeros(values.shape, np.uint8)
            for column, cells in enumerate(zip_longest(*chunk, fillvalue="")):
                values[:, column], codes[:, column] = _convert(cells, thousands[column], units)
            unusable = (codes >= NUMBER) & ~np.isfinite(values)
            values[unusable], codes[unusable] = np.nan, MISSING
            keep = ((codes != NUMBER) & (codes != BLANK)).any(axis=1)
            keep[: max(0, PREVIEW_ROWS - height)] = True
            texts.update((height + row, trimmed(chunk[row])) for row in np.flatnonzero(keep).tolist())
        else:
            values, codes = chunk, np.full((len(chunk), own_width), NUMBER, np.uint8)
        parts.append((height, values, codes))
        height += len(chunk)
    grid = Grid(name, np.full((height, width), np.nan), np.zeros((height, width), np.uint8), units, texts)
    for start, values, codes in parts:
        area = np.s_[start : start + len(values), : values.shape[1]]
        grid.values[area], grid.codes[area] = values, codes
    return grid


def _convert(cells: Sequence[str], thousands: str, units: list[Unit]) -> tuple[Sequence[float], Sequence[int] | int]:
    joined = "\0".join(cells)
    if "_" not in joined and not (thousands and thousands in joined):  # float() takes 1_2 for 12
        plain = joined.replace(",", ".").split("\0") if "," in joined else cells
        try:
            if len(plain) == len(cells):
                return list(map(float, plain)), NUMBER
        except ValueError:
            pass
    distinct = {cell: _convert_cell(cell.strip(), thousands, units) for cell in dict.fromkeys(cells)}
    values, codes = zip(*map(distinct.__getitem__, cells), strict=True)
    return values, codes


def _convert_cell(cell: str, thousands: str, units: list[Unit]) -> tuple[float, int]:
    if not cell:
        return np.nan, BLANK
    if thousands != "." and PLAIN_DECIMAL.fullmatch(cell):
        return float(cell), NUMBER
    if code := _RESISTOR_CODE.fullmatch(cell):
        return float(f"{code[1]}.{code[3]}") * {"R": 1.0, "M": 1e6}.get(code[2], 1e3), NUMBER
    parts = split_number(cell, thousands)
    if parts is None:
        return np.nan, MISSING if _MISSING.fullmatch(cell) else TEXT
    value, suffix = parts
    if not suffix:
        return value, NUMBER
    if suffix in _MULTIPLIERS:
        return value * _MULTIPLIERS[suffix], NUMBER
    unit = parse_unit(suffix) or LEVEL_UNITS.get(suffix.lower())
    if unit is None:
        return np.nan, TEXT
    if unit not in units:
        units.append(unit)
    return value, NUMBER + 1 + units.index(unit)
