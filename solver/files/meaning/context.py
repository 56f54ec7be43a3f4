"""What is known about a table apart from its numbers: what the user gave, and what the file states around it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.curve import Conditions
from solver.files.layout.grid import BLANK, TEXT
from solver.files.layout.tables import NumberTable, Rows
from solver.files.notes import Notes
from solver.files.options import ReadOptions
from solver.files.words.statements import Statement, find_statements, with_value
from solver.units import fold, parse_unit

_DARK = re.compile(r"(?<![a-z])(dark|drk|dunkel\w*|obscurite|oscuridad|donker|buio)(?![a-z])")
_ISC_VOC = re.compile(r"(?<![a-z])([ij]sc|suns)[-_ ]?[vu]oc(?![a-z])")


@dataclass(frozen=True)
class Context:
    """What is known about one table.

    `words` are the file's name and the text above the table. `share` is (this curve, curves side by side).
    """

    options: ReadOptions
    given: Conditions
    stated: Mapping[str, Statement]
    words: str
    share: tuple[int, int] = (0, 1)

    def with_text(self, lines: Sequence[str]) -> "Context":
        """A copy that also knows what these lines state. Statements nearer to the numbers win."""
        words = f"{self.words[:5000]}\n{fold(' '.join(lines))}"
        return replace(self, stated={**self.stated, **find_statements(lines)}, words=words)

    @property
    def called_dark(self) -> bool:
        return bool(_DARK.search(self.words))

    @property
    def called_isc_voc(self) -> bool:
        return bool(_ISC_VOC.search(self.words))

    @property
    def divides_finely(self) -> bool:
        return self.options.division != "coarse"

    def stated_value(self, field: str) -> float | None:
        values = self.stated[field].values if field in self.stated else ()
        position, count = self.share
        return values[0] if len(values) == 1 else values[position] if len(values) == count else None

    def conditions(self, notes: Notes, from_columns: Mapping[str, float] | None = None) -> Conditions:
        """The measurement's conditions: what the user gave, else the table's columns, else the file's statements."""
        conditions = self.given
        for field, value in (from_columns or {}).items():
            if getattr(conditions, field) is None:
                conditions = with_value(conditions, field, value) or conditions
        for field, statement in self.stated.items():
            if getattr(conditions, field, 0) is not None:
                continue
            number = self.stated_value(field)
            changed = None if number is None else with_value(conditions, field, number)
            if number is None or changed is None:
                notes.doubt(f"The file gives {statement.describe(statement.values[0])}, which is unclear and not used.")
                continue
            conditions = changed
            if statement.rival is not None:
                notes.doubt(f"The file also gives {statement.describe(statement.rival)}. The first value was used.")
            if statement.doubt:
                notes.assume(statement.doubt)
            notes.assume(f"The file gives {statement.describe(number)}.")
        return conditions


def side_notes(table: NumberTable, rows: Rows, used: set[int]) -> list[str]:
    """Keys and values that stand beside the data, in either order, as lines of text."""
    grid = table.grid
    lines = []
    fill = (grid.codes[rows[:100]] != BLANK).sum(axis=0)
    for row in [*table.headings.rows, *rows[:100].tolist()]:
        cells = grid.cells(row)
        for at in np.flatnonzero(grid.codes[row] == TEXT)[:20].tolist():
            if at in used or (row in table.headings.rows and at in table.columns):
                continue
            # The values are in the neighbouring column that is about as full as the column of keys.
            sides = [n for n in (at + 1, at - 1) if 0 <= n < len(cells) and n not in used and cells[n]]
            side = min(sides, key=lambda n: (grid.codes[row, n] == TEXT, abs(fill[n] - fill[at])), default=at - 1)
            values = cells[side : side + 2] if side > at else [cells[side]] if sides else []
            lines.append(
                " ".join([cells[at], *(value for n, value in enumerate(values) if not n or parse_unit(value))])
            )
    return lines
