"""The usable points of a pair of columns, in volts and amperes."""

import re
from dataclasses import dataclass

import numpy as np

from solver.curve import MIN_POINTS, Array, CurrentUnit
from solver.files.errors import ReadError
from solver.files.layout.grid import BLANK, OPEN_CIRCUIT
from solver.files.layout.tables import NumberTable, Rows
from solver.files.meaning.columns import condition_values, current_unit, voltage_unit
from solver.files.meaning.context import Context
from solver.files.meaning.pairing import Pair
from solver.files.meaning.strays import stray_rows
from solver.files.notes import Notes, listed
from solver.notation import counted


@dataclass(frozen=True, eq=False)
class Points:
    """The usable rows of one pair of columns. `at` are their positions among the table's rows."""

    at: Rows
    voltage: Array
    current: Array
    unit: CurrentUnit
    label: str = ""

    def part(self, selection: Rows | slice, label: str = "") -> "Points":
        label = ", ".join(filter(None, [self.label, label]))
        return Points(self.at[selection], self.voltage[selection], self.current[selection], self.unit, label)

    def split(self, cuts: list[int]) -> list["Points"]:
        return [self.part(slice(start, stop)) for start, stop in zip([0, *cuts], [*cuts, None], strict=True)]


def read_points(table: NumberTable, rows: Rows, pair: Pair, context: Context, notes: Notes) -> Points:
    options, other, alone = context.options, pair.other, context.share[1] == 1
    volts = voltage_unit(pair.voltage, options.voltage_unit, notes)
    voltage = volts.convert(pair.voltage.values)
    unit: CurrentUnit = "A"
    if pair.through_load:
        load = condition_values(other, notes)
        load = load.copy()
        for at in np.flatnonzero(np.isnan(load))[:100].tolist():
            if re.fullmatch(OPEN_CIRCUIT, table.grid.cell(int(rows[at]), other.position), re.IGNORECASE):
                load[at] = np.inf
        if (load == 0).any():
            notes.doubt("A load of 0 Ω gives no current from its voltage, so that row cannot be used.")
        current = voltage / np.where(load > 0, load, np.nan)
        notes.assume(f"Voltage is {pair.voltage}, in {volts.symbol}. Current is that voltage over the load in {other}.")
    else:
        amperes = current_unit(other, options.current_unit, typical_current(voltage, other.values), notes)
        current = amperes.convert(other.values)
        unit = "A/cm2" if amperes.quantity == "density" else "A"
        notes.assume(f"Voltage is {pair.voltage}, in {volts.symbol}. Current is {other}, in {amperes.symbol}.")
    usable = np.isfinite(voltage) & np.isfinite(current)
    codes = table.grid.codes[rows]
    # Columns may simply end early, where curves of different lengths stand side by side.
    damaged = ~usable & (codes[:, other.position] != BLANK)
    reach = usable.size if alone else usable.size - int(usable[::-1].argmax())
    damaged[:reach] |= ~usable[:reach] & (codes[:reach, pair.voltage.position] != BLANK)
    lines = sorted([*(rows[damaged] + 1).tolist(), *(row + 1 for row in table.skipped)])
    if lines and usable.sum() < MIN_POINTS:
        raise ReadError(
            f"Only {usable.sum()} rows have a number for both voltage and current, and a curve needs {MIN_POINTS}. "
            f"Correct the NaN, text or gap in line {listed(lines)}."
        )
    if lines:
        notes.left_out_incomplete(lines)
    if rest := int((~usable & ~damaged).sum()):
        notes.assume(f"Left out {counted(rest, 'row')} with no value in {other}.")
    usable &= ~stray_rows(table, rows, pair, voltage, current, notes)
    return Points(np.flatnonzero(usable), voltage[usable], current[usable], unit)


def typical_current(voltage: Array, current: Array) -> float:
    """The current at short circuit, or the largest of a dark curve. A light curve may reach far beyond Isc."""
    usable = np.isfinite(voltage) & np.isfinite(current)
    if not usable.any():
        return 0.0
    size = np.abs(current[usable])
    at_zero = float(np.median(size[np.argsort(np.abs(voltage[usable]))[:3]]))
    return at_zero if at_zero > 0.02 * size.max() else float(size.max())
