"""What a file looks like before it is interpreted, so that its owner can correct the reading."""

from dataclasses import dataclass, field

from solver.errors import DataError
from solver.files.layout.sheets import load_grids
from solver.files.layout.tables import find_tables
from solver.files.meaning.along_rows import upright
from solver.files.notes import Notes
from solver.files.options import ReadOptions

_ROWS_ABOVE, _ROWS_SHOWN, _COLUMNS_SHOWN = 3, 12, 20


@dataclass(frozen=True)
class Outline:
    """The longest table: its headings by column number (as `ReadOptions` takes it), and its first lines by number."""

    sheets: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    lines: dict[int, list[str]] = field(default_factory=dict)


def outline_bytes(data: bytes, options: ReadOptions) -> Outline:
    """The `Outline` of a file's content. It is empty for a file that cannot even be split into cells."""
    try:
        grids, _ = load_grids(data, options.changed(sheet=None))
        sheets = tuple(grid.name for grid in grids if grid.name)
        grids = [upright(grid, Notes()) for grid in grids if options.sheet not in sheets or grid.name == options.sheet]
        tables = [table for grid in grids for table in find_tables(grid)]
    except DataError:
        return Outline()
    table = max(tables, key=lambda table: len(table.rows), default=None)
    grid = table.grid if table else grids[0]
    first = max(0, int(table.rows[0]) - _ROWS_ABOVE) if table else 0
    rows = range(first, min(first + _ROWS_SHOWN, len(grid.values)))
    columns = {str(at + 1): table.headings.names.get(at, "") for at in table.columns} if table else {}
    return Outline(sheets, columns, {row + 1: grid.cells(row)[:_COLUMNS_SHOWN] for row in rows if grid.cells(row)})
