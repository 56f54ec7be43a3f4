"""Meter readings as they were typed, and the measurement file that they make."""

import math
import re
from contextlib import suppress
from typing import Literal, Self
from uuid import uuid4

import numpy as np
from pydantic import BaseModel, Field

from solver.curve import Array
from solver.errors import DataError
from solver.files import ReadOptions
from solver.files.layout.grid import OPEN_CIRCUIT
from solver.units import convert, split_number

FILE_NAME = "typed table.tsv"
MOST_ROWS = 300

_VOLTS, _AMPERES = ("V", "mV"), ("mA", "A", "µA")
# Each column's heading, as the file reader knows it, and the units on offer.
UNITS = {
    "Voltage": _VOLTS,
    "Current": _AMPERES,
    "Load": ("Ω", "kΩ"),
    "Isc": _AMPERES,
    "Voc": _VOLTS,
    "Pmp": ("mW", "W"),
    "Irradiance": ("W/m²", "mW/cm²"),
    "Illuminance": ("lx",),
    "Distance": ("cm", "m"),
    "Temperature": ("°C", "K"),
    "Angle": ("°",),
}
LIGHT_COLUMNS = {"Irradiance": "irradiance_w_m2", "Illuminance": "illuminance_lx", "Distance": "lamp_distance_cm"}
REPEATED = ("Isc", "Voc", "Pmp")
# The columns that a table can have, and the kinds of measurement that they give.
LAYOUTS: dict[tuple[str, ...], set[str]] = {
    ("Voltage", "Current"): {"light", "dark"},
    ("Load", "Voltage"): {"light"},
    ("Voc", "Isc"): {"isc-voc"},
    REPEATED: {"repeats"},
    **{(setting, "Isc", "Voc", "Pmp"): {"key-points"} for setting in (*LIGHT_COLUMNS, "Temperature", "Angle")},
}


class HandTable(BaseModel, frozen=True):
    """`id` tells one table from the next. `replaces` names the measurement that is being corrected or extended."""

    format: Literal[1] = 1
    id: str = "first"
    columns: tuple[str, ...] = ("Voltage", "Current")
    units: dict[str, str] = Field(default_factory=dict)
    rows: tuple[tuple[str, ...], ...] = ()
    conditions: dict[str, float] = Field(default_factory=dict)
    labels: dict[str, str] = Field(default_factory=dict)
    replaces: int | None = None

    def changed(self, **changes: object) -> Self:
        return self.model_validate(self.model_dump() | changes)

    def emptied(self) -> Self:
        """The next table, with the same columns and units."""
        return type(self)(id=uuid4().hex, columns=self.columns, units=self.units)

    def unit(self, column: str) -> str:
        return self.units.get(column, UNITS[column][0])

    @property
    def headings(self) -> list[str]:
        return [f"{column} ({self.unit(column)})" for column in self.columns]

    @property
    def filled(self) -> list[int]:
        """The positions of the rows that hold anything."""
        return [at for at, row in enumerate(self.rows) if any(row)]

    def cell(self, row: int, column: str) -> str:
        return dict(zip(self.columns, self.rows[row], strict=False)).get(column, "")

    def values(self, column: str, unit: str | None = None) -> Array:
        """A column in its own unit, or in `unit`. NaN where a cell is empty or unreadable."""
        own = self.unit(column)
        return np.array([_value(self.cell(row, column), own, unit or own) for row in range(len(self.rows))])

    @property
    def used_columns(self) -> list[str]:
        """A table of key points may leave out any of them."""
        typed = [column for column in self.columns if any(self.cell(row, column) for row in self.filled)]
        return [column for column in self.columns if column in typed or column == self.columns[0] or len(typed) < 2]

    def faults(self) -> dict[tuple[int, str], str]:
        """By row and column, why a cell of a filled row cannot be used."""
        found = {}
        for column in self.used_columns:
            values = self.values(column)
            for row in (row for row in self.filled if math.isnan(values[row])):
                cell = self.cell(row, column)
                fault = f"“{cell}” is not a number in {self.unit(column)}" if cell else f"{column} is missing"
                found[row, column] = f"Row {row + 1}: {fault}."
        return found

    @property
    def read_options(self) -> ReadOptions:
        """Typed points come in any order, and a meter that shows 0.00 twice is at no limit."""
        options = ReadOptions(sweeps="merge", keep_clipped=True, decimal=".", delimiter="\t")
        # With the column of Pmp left empty, key points would pass for an Isc-Voc series.
        return options.changed(kind="key-points") if "Pmp" in self.columns else options

    def to_bytes(self) -> bytes:
        """The complete rows, as a file with decimal points."""
        used = self.used_columns
        rows = [row for row in np.array([self.values(column) for column in used]).T if not np.isnan(row).any()]
        lines = [[f"{c} ({self.unit(c)})" for c in used], *([f"{value:.12g}" for value in row] for row in rows)]
        return "".join("\t".join(line) + "\n" for line in lines).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self | None:
        """The table that `to_bytes` wrote, or `None` for any other file."""
        top, *lines = data[: 100 * MOST_ROWS].decode(errors="replace").splitlines() or [""]
        units = dict(re.findall(r"(\w+) \(([^)]+)\)", top))
        layouts = [columns for columns in LAYOUTS if [c for c in columns if c in units] == list(units)]
        if len(units) < 2 or not layouts or len(lines) > MOST_ROWS or any(units[c] not in UNITS[c] for c in units):
            return None
        cells = [dict(zip(units, line.split("\t"), strict=False)) for line in lines]
        rows = tuple(tuple(row.get(column, "") for column in layouts[0]) for row in cells)
        table = cls(id=uuid4().hex, columns=layouts[0], units=units, rows=rows)
        return table if table.to_bytes() == data else None


def _value(cell: str, column_unit: str, unit: str) -> float:
    """A cell may bring a unit of its own, as when a meter changes its range."""
    if unit.endswith("Ω") and re.fullmatch(OPEN_CIRCUIT, cell, re.IGNORECASE):
        return math.inf
    if parts := split_number(cell):
        with suppress(DataError):
            value = convert(parts[0], parts[1] or column_unit, unit)
            return value if value is not None and abs(value) < 1e12 else math.nan
    return math.nan
