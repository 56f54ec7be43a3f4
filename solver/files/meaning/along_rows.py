"""Tables that run along their rows, turned so that each quantity has a column."""

from collections import defaultdict

import numpy as np

from solver.curve import MIN_POINTS
from solver.files.decoding.packed import PACKED, stacked
from solver.files.layout.grid import NUMBER, TEXT, Grid, build_grid, row_chunks
from solver.files.limits import MAX_COLUMNS
from solver.files.meaning.unnamed_columns import is_light_curve
from solver.files.notes import Notes
from solver.files.words.headings import parse_heading
from solver.files.words.vocabulary import SUMMARIES
from solver.units import fold


def upright(grid: Grid, notes: Notes) -> Grid:
    height, width = grid.values.shape
    if not 0 < height <= MAX_COLUMNS or width <= MIN_POINTS:
        return grid
    long_rows = np.flatnonzero((grid.codes >= NUMBER).sum(axis=1) >= MIN_POINTS).tolist()
    quantities = [parse_heading(next(filter(None, grid.cells(row)))).quantity for row in long_rows]
    named = "voltage" in quantities and not {"current", "density", "resistance"}.isdisjoint(quantities)
    if (named and len(long_rows) < 50 and all(quantities)) or (height == len(long_rows) == 2 and not quantities[0]):
        notes.assume("The quantities run along the rows, so rows and columns were exchanged.")
        return grid.transposed(long_rows)
    if len(long_rows) > 1 and _heads_curves(grid, long_rows[0], long_rows[1:], quantities[0] == "voltage"):
        notes.assume(f"The numbers in line {long_rows[0] + 1} were taken for voltages. {PACKED}")
        return _stacked_rows(grid, long_rows[0], long_rows[1:])
    return grid


def _heads_curves(grid: Grid, top: int, rows: list[int], says_voltage: bool) -> bool:
    """Whether the top row is a sweep of voltages, and most rows below it are currents at those voltages."""
    voltage = grid.values[top]
    steps = np.diff(voltage[np.isfinite(voltage)])
    # Above a column of numbers, "Voltage" heads that column, and the numbers beside it name the curves.
    if grid.codes[top, 0] >= NUMBER or (says_voltage and grid.codes[rows[0], 0] != TEXT):
        return False
    sample = rows[:: 1 + len(rows) // 10]
    is_sweep = bool((steps > 0).all() or (steps < 0).all())
    return is_sweep and sum(is_light_curve(voltage, grid.values[row]) for row in sample) > len(sample) / 2


def _stacked_rows(grid: Grid, top: int, rows: list[int]) -> Grid:
    swept, corner = np.isfinite(grid.values[top]), grid.cell(top, 0)
    headings = [corner if parse_heading(corner).quantity == name.lower() else name for name in ("Voltage", "Current")]
    points = [grid.cells(row) for row in range(top)]
    for row in (row for row in rows if fold(grid.cell(row, 0)).strip(": ") not in SUMMARIES):
        names = {at: grid.cell(top, at) for at in np.flatnonzero(~swept).tolist()}
        labels = [("" if name in headings else name, grid.cell(row, at)) for at, name in names.items()]
        measured = swept & np.isfinite(grid.values[row])
        points += stacked(headings, labels, grid.values[[top, row]][:, measured].astype(str).tolist())
    return build_grid(grid.name, row_chunks(points), defaultdict(str))
