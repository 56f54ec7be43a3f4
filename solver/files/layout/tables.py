"""Finding the tables of numbers in a sheet, among titles, instrument headers and footers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from solver.files.layout.grid import BLANK, NUMBER, TEXT, Grid
from solver.files.layout.heading_rows import HeadingRows, find_headings, names_a_sweep
from solver.files.limits import MAX_BLOCKS, MAX_POINTS, check_count
from solver.files.words.headings import parse_heading
from solver.files.words.vocabulary import SUMMARIES
from solver.units import fold

Rows = NDArray[np.intp]

_HEADER_LINES = 400
_FEW_ROWS = 5
_ALMOST_NUMBER = re.compile(r"(\W{0,3}|[OoIl][.,]|[a-z]{2,7}\.? \d+[.,])\d")
_ROW_PREFIXES = ("data", "reading", "sample", "measurement")  # "Data: 0.52 0.031"
_SETTINGS = ("irradiance", "temperature", "angle", "area")


@dataclass(eq=False)
class Block:
    """Rows of numbers with nothing but blank lines between them, and the lines of text above them."""

    rows: Rows
    preamble: list[str]


@dataclass(eq=False)
class NumberTable:
    """One or more blocks with the same columns. `skipped` are lines between them that look like damaged data."""

    grid: Grid
    columns: list[int]
    headings: HeadingRows
    blocks: list[Block]
    skipped: list[int] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)

    @property
    def rows(self) -> Rows:
        return np.concatenate([block.rows for block in self.blocks])


def find_tables(grid: Grid) -> list[NumberTable]:
    filled = np.flatnonzero((grid.codes != BLANK).any(axis=1))
    tables: list[NumberTable] = []
    end = 0
    for count, rows in enumerate(_runs(grid)):
        check_count(count, MAX_BLOCKS, "separate blocks of numbers")
        above = filled[np.searchsorted(filled, end) : np.searchsorted(filled, rows[0])].tolist()
        if len(above) > _HEADER_LINES:
            above = above[: _HEADER_LINES // 2] + above[-_HEADER_LINES // 2 :]
        columns = _numeric_columns(grid, rows)
        headings = find_headings(grid, above, rows, columns)
        last = tables[-1] if tables else None
        if last and last.headings.recognised and columns == last.columns and _is_title(headings):
            headings = HeadingRows()
        continues = last is not None and _continues(last, rows, columns, headings)
        if not continues and not headings.recognised and len(rows) < _FEW_ROWS and _labelled(grid, rows, columns):
            continue  # an instrument's settings, with a value for each channel
        block = Block(rows, [" ".join(grid.cells(row)) for row in above if row not in headings.rows])
        if last and continues:
            last.blocks.append(block)
            with_numbers = [row for row in above if (grid.codes[row, last.columns] == NUMBER).any()]
            last.skipped += _damaged(grid, above, last.columns) if headings.recognised else with_numbers
        else:
            if last:
                last.skipped += _damaged(grid, above[:_FEW_ROWS], last.columns)
            below_headings = [row for row in above[-_FEW_ROWS:] if row > max(headings.rows, default=-1)]
            tables.append(NumberTable(grid, columns, headings, [block], _damaged(grid, below_headings, columns)))
        end = int(rows[-1]) + 1
    if tables:
        tables[-1].skipped += _damaged(grid, filled[filled >= end][:_HEADER_LINES].tolist(), tables[-1].columns)
        tables[-1].footer = [" ".join(grid.cells(row)) for row in filled[filled >= end][:_HEADER_LINES].tolist()]
    for table in tables:
        check_count(len(table.rows), MAX_POINTS, "rows")
    return tables


def _is_title(headings: HeadingRows) -> bool:
    """Whether a line between two blocks is a title such as `Sweep 2, T=45C`, which names quantities but no columns."""
    names = headings.names.values()
    quantities = {parse_heading(name).quantity for name in names}
    return quantities <= {None, "group", "index", "time", *_SETTINGS} and any(re.search(r"[ =:]\d", n) for n in names)


def _damaged(grid: Grid, rows: list[int], columns: list[int]) -> list[int]:
    """The rows at a table's edge that are data with a slip in them, such as `0.3l`, and not a title or a footer."""
    return [
        row
        for row in rows
        if (grid.codes[row, columns] >= NUMBER).any()
        and any(_ALMOST_NUMBER.match(grid.cell(row, at)) for at in columns if grid.codes[row, at] == TEXT)
    ]


def _numeric_columns(grid: Grid, rows: Rows) -> list[int]:
    codes = grid.codes[rows]
    numbers, texts = (codes >= NUMBER).sum(axis=0), (codes == TEXT).sum(axis=0)
    unreadable = ((codes != BLANK) & (codes != TEXT)).sum(axis=0)
    return np.flatnonzero((numbers > texts) | (unreadable > len(rows) / 2)).tolist()


def _labelled(grid: Grid, rows: Rows, columns: list[int]) -> bool:
    """Whether the rows begin with text."""
    return not columns or bool((grid.codes[rows, : columns[0]] == TEXT).any(axis=1).mean() > 0.5)


def _continues(table: NumberTable, rows: Rows, columns: list[int], headings: HeadingRows) -> bool:
    if headings.recognised:
        return headings.names == table.headings.names and headings.titles == table.headings.titles
    grid = table.grid
    alike = _labelled(grid, rows, columns) == _labelled(grid, table.blocks[0].rows[:50], table.columns)
    # A few stray numbers above the data must not lend it their columns.
    substantial = table.headings.recognised or len(table.blocks[0].rows) >= _FEW_ROWS or columns == table.columns
    return alike and substantial and len(columns) > 1 and set(columns) <= set(table.columns)


def _runs(grid: Grid) -> Iterator[Rows]:
    """The stretches of data rows. A row with too few numbers and no text is incomplete, but still data."""
    has_text = (grid.codes == TEXT).any(axis=1)
    readings = ((grid.codes != BLANK) & (grid.codes != TEXT)).sum(axis=1)
    interrupts = has_text & (readings < 2)
    # "1000 W/m²" or "25 °C" with no other number is a title.
    settings = [NUMBER + 1 + at for at, unit in enumerate(grid.units) if unit.quantity in _SETTINGS]
    if settings:
        interrupts |= (readings > 0) & (np.isin(grid.codes, settings).sum(axis=1) == readings)
    candidates = np.flatnonzero(~interrupts & (readings > 0))
    cuts = np.flatnonzero(np.diff(np.cumsum(interrupts)[candidates])) + 1
    check_count(len(cuts), 10 * MAX_BLOCKS, "separate blocks of numbers")
    for rows in np.split(candidates, cuts):
        complete = np.flatnonzero(readings[rows] > 1)
        # A lone row of "Open circuit" and "Short circuit" is a heading, and not two missing readings.
        if complete.size and (rows.size > 1 or (grid.codes[rows] >= NUMBER).any()):
            yield from _without_text_rows(grid, rows)


def _without_text_rows(grid: Grid, rows: Rows) -> Iterator[Rows]:
    """Split where a row has numbers but is a heading, a setting or a summary."""
    codes = grid.codes[rows]
    core = np.flatnonzero(((codes != BLANK) & (codes != TEXT)).mean(axis=0) > 0.5)
    if core.size == 0:
        core = np.flatnonzero((codes >= NUMBER).any(axis=0))[:1]
    if core.size == 0:
        return
    is_text = codes[:, core[0]] == TEXT
    if core.size > 2:  # a point that is named instead of numbered
        for position in np.flatnonzero(is_text & (codes[:, core[1:]] >= NUMBER).all(axis=1))[:_HEADER_LINES].tolist():
            is_text[position] = grid.cell(int(rows[position]), core[0]).lower() not in ("isc", "voc", "uoc")
    # Words to the left of the numbers label a row as something else, unless they are notes beside the table.
    labelled = np.flatnonzero((codes[:, : core[0]] == TEXT).any(axis=1)).tolist()
    for position in {*labelled[:_HEADER_LINES], *labelled[-_FEW_ROWS:]}:
        *_, label = filter(None, grid.cells(int(rows[position]))[: core[0]])
        is_text[position] |= _is_row_label(label) and codes[position, core[0] - 1] < NUMBER
    for position in np.flatnonzero((codes[:, core] == TEXT).sum(axis=1) > 1)[:_HEADER_LINES].tolist():
        is_text[position] |= names_a_sweep(dict(enumerate(grid.cells(int(rows[position])))), core.tolist())
    kept = np.flatnonzero(~is_text)
    if kept.size:
        yield from np.split(rows[kept], np.flatnonzero(np.diff(kept) > 1) + 1)


def _is_row_label(text: str) -> bool:
    if text.startswith("#") and not text[1:].strip().isdigit():
        return True
    words = re.findall(r"[^\W\d_]+", fold(text))
    if not words or words[0] in _ROW_PREFIXES or parse_heading(text).quantity in ("group", "index"):
        return False
    return text.endswith((":", "=")) or (words[0] in SUMMARIES and len(words) <= 2)
