"""From a sheet to the measurements in it."""

from dataclasses import replace

import numpy as np

from solver.curve import MIN_POINTS
from solver.errors import DataError
from solver.files.errors import AmbiguityError, LimitError, ReadError
from solver.files.layout.grid import BLANK, MISSING, NUMBER, TEXT, Grid
from solver.files.layout.sheets import EMPTY
from solver.files.layout.tables import NumberTable, find_tables
from solver.files.limits import MAX_MEASUREMENTS, check_count
from solver.files.meaning.along_rows import upright
from solver.files.meaning.columns import table_columns, with_shared_units
from solver.files.meaning.context import Context
from solver.files.meaning.curves import read_sweeps
from solver.files.meaning.key_points import holds_key_points, named_by_company, read_key_points
from solver.files.notes import Notes
from solver.files.words.headings import parse_heading
from solver.measurements import KEY_POINT_COLUMNS, KeyPointTable, Measurement
from solver.notation import counted

_TELLING = {"voltage", "current", "density", *KEY_POINT_COLUMNS}
_EXAMPLE = "It should hold two columns of numbers, headed like “Voltage (V)” and “Current (mA)”."


def is_named(table: NumberTable) -> bool:
    """Whether a heading names something that we read."""
    return any(parse_heading(name).quantity in _TELLING for name in table.headings.names.values())


def is_summary(measurement: Measurement) -> bool:
    """A row or two of key points, which beside a curve or a fuller table only sum it up."""
    return isinstance(measurement, KeyPointTable) and len(measurement) < 3


def read_grid(grid: Grid, context: Context, notes: Notes) -> list[Measurement]:
    """Every measurement in one sheet. Raises the most telling error if there is none."""
    grid = upright(grid, notes)
    tables = find_tables(grid)
    if not tables:
        raise ReadError(_why_no_table(grid))
    # Headings over one row of values are a list of settings or results.
    settings = [table for table in tables if len(table.rows) == 1 and len(tables) > 1]
    tables = [table for table in tables if table not in settings] or tables
    for table in settings:
        cells = grid.cells(int(table.rows[0]))
        lines = [f"{name} {cells[at]}" for at, name in table.headings.names.items() if at < len(cells)]
        context = context.with_text(table.blocks[0].preamble + lines)
    shared = context.with_text(tables[0].blocks[0].preamble)
    if len(tables) == 1 and len(tables[0].blocks) == 1:
        shared = context.with_text(tables[0].footer).with_text(tables[0].blocks[0].preamble)

    named = [table for table in tables if is_named(table)]
    longest = max(len(table.rows) for table in tables)
    if max((len(table.rows) for table in named), default=0) < min(MIN_POINTS, longest):
        named = [table for table in tables if len(table.rows) >= min(MIN_POINTS, longest)]
    found: list[Measurement] = []
    failures: list[tuple[int, DataError]] = []
    for table in tables:
        rows = table.rows
        where = f"lines {rows[0] + 1} to {rows[-1] + 1}" + (f" of sheet {grid.name!r}" if grid.name else "")
        own = Notes()
        try:
            if table not in named:
                raise ReadError("No heading names a voltage or a current.")
            measurements = _read_table(table, shared.with_text(table.blocks[0].preamble), own, len(named) > 1)
        except (AmbiguityError, LimitError):
            raise
        except DataError as error:
            failures.append((len(rows) * (table in named), error))
            (notes.doubt if len(rows) >= MIN_POINTS else notes.assume)(f"Left out {where}. {error}")
            continue
        if is_summary(measurements[0]) and longest > len(rows):
            notes.assume(f"Left out the summary of key points in {where}.")
            continue
        notes.assume(f"The data are the {counted(len(rows), 'row')} in {where}.")
        notes.assumptions.update(own.assumptions)
        notes.doubts.update((text, None) for text in own.doubts if text.startswith("Left out"))
        found += measurements
        check_count(len(found), MAX_MEASUREMENTS, "curves")
    if not found:
        raise max(failures, key=lambda failure: failure[0], default=(0, ReadError(_why_no_table(grid))))[1]
    return found


def _read_table(table: NumberTable, context: Context, notes: Notes, one_of_several: bool) -> list[Measurement]:
    rows = table.rows
    columns = table_columns(table, rows)
    if not (context.options.voltage_unit and context.options.current_unit):
        columns = with_shared_units(columns, table.blocks[0].preamble, notes)
    if table.headings.misfit and _has_split_decimals(table):
        raise ReadError(
            f"Line {rows[0] + 1} has more values than there are headings. Commas seem to serve both as decimal marks "
            "and between columns. Save the file with semicolons between the columns, or with decimal points."
        )
    columns = named_by_company(columns, context, notes)
    if holds_key_points(columns, context):
        measurements = read_key_points(rows, columns, context, notes)
    else:
        measurements = read_sweeps(table, rows, columns, context, notes)
    preamble = table.blocks[0].preamble
    if one_of_several and preamble and not isinstance(measurements[0], KeyPointTable):
        title = preamble[-1].strip("#%*-= :")[:60]
        return [replace(m, name=m.name or title) for m in measurements]
    return measurements


def _has_split_decimals(table: NumberTable) -> bool:
    values = table.grid.values[table.rows[:1000]][:, table.columns]
    return bool((np.nan_to_num(values) % 1 == 0).all())


def _why_no_table(grid: Grid) -> str:
    if not (grid.codes != BLANK).any():
        return EMPTY
    numbers = (grid.codes >= NUMBER).sum(axis=1)
    if (grid.codes == MISSING).sum() > max(1, numbers.sum()):
        return "The values are NaN or error marks, not numbers. Check the instrument, and export the data again."
    if (numbers == 1).sum() >= 3 and (grid.codes == TEXT).any(axis=1)[numbers == 1].mean() > 0.5:
        row = int(np.flatnonzero(numbers == 1)[-1])
        return f"No line holds two numbers: line {row + 1} is “{' '.join(grid.cells(row))[:60]}”. {_EXAMPLE}"
    if (numbers == 1).sum() >= 3:
        return f"The file has only one column of numbers. {_EXAMPLE}"
    lines = [cells for cells in grid.texts.values() if cells]
    if (
        len(lines) <= 2
        and not numbers.any()
        and any(parse_heading(cell).quantity == "voltage" for cell in lines[0][:9])
    ):
        return "The file has headings but no rows of numbers below them. Export the data again."
    return f"The file holds text but no table of numbers. {_EXAMPLE}"
