"""The chart of a table that is being typed, and what its points suggest."""

from dataclasses import dataclass, field

import numpy as np

from labs.parts.by_hand.table import HandTable
from solver.coaching import Nudge, looks_dark, next_point, typing_slips, upright
from solver.figures import Axis, Figure, Trace
from solver.figures.axes import CURRENT, VOLTAGE
from solver.figures.curves import dark_figure


@dataclass(frozen=True)
class Advice:
    """`slips` are by row and column, as the table's faults are."""

    figure: Figure
    nudge: Nudge | None = None
    slips: dict[tuple[int, str], str] = field(default_factory=dict)


def advise(table: HandTable, *, only_dark: bool = False) -> Advice:
    if "Voltage" not in table.columns:
        across, up = table.used_columns[:2]
        trace = Trace("Measured", table.values(across), table.values(up))
        return Advice(Figure("", Axis(across, table.unit(across)), Axis(up, table.unit(up)), (trace,)))
    voltage = table.values("Voltage", "V")
    with np.errstate(all="ignore"):
        current = table.values("Current", "A") if "Current" in table.columns else voltage / table.values("Load", "Ω")
    rows = np.flatnonzero(np.isfinite(voltage) & np.isfinite(current))
    voltage, current = upright(voltage[rows]), upright(current[rows])
    dark = only_dark or looks_dark(voltage, current)

    slips, sound = {}, np.ones(rows.size, bool)
    for slip in typing_slips(voltage, current):
        row, sound[slip.index] = int(rows[slip.index]), False
        column = (slip.quantity or "").capitalize()
        if column in table.columns and "Load" not in table.columns:
            meant = f"{table.values(column)[row] * slip.factor:.6g} {table.unit(column)}"
            slips[row, column] = f"Row {row + 1}: is {table.cell(row, column)} a typing slip? {meant} would fit."
        else:
            text = f"Row {row + 1} does not fit the other points. Check it, or measure it again."
            slips |= {(row, name): text for name in table.columns}
    nudge = next_point(voltage[sound], current[sound], dark=dark)

    order = np.flatnonzero(sound)[np.argsort(voltage[sound])]
    traces = [Trace("Measured", voltage[order], current[order], "joined")]
    if slips:
        traces.append(Trace("To check", voltage[~sound], current[~sound], "marks"))
    elif nudge.place:
        traces.append(Trace("Next, about here", np.array(nudge.place[:1]), np.array(nudge.place[1:]), "marks"))
    figure = dark_figure("", *traces) if dark else Figure("", VOLTAGE, CURRENT, tuple(traces))
    return Advice(figure, nudge, slips)
