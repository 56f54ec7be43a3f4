"""Repeated readings of two cells: their tables, and their scatter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exercises.quantities.pairs import CELLS, DIGITS, pooled_scatter, readings
from exercises.reference.inputs import Inputs
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.curves import closely_around
from exercises.views.result import Shown
from exercises.work import Observation, setting_of
from hardware.request import Connection
from solver.curve import Array
from solver.figures import Axis, Figure, Table, Trace
from solver.figures.axes import axis
from solver.notation import si_prefix
from solver.quantities import QUANTITIES

_READING = Axis("Reading")
_CLEARLY_NARROWER = 0.5


def _numbers(values: Array, first: int = 1) -> Array:
    return np.arange(first, first + values.size, dtype=float)


def _mean_and_scatter(values: Array, unit: str) -> tuple[str, str]:
    """The mean and the scatter as text with the same SI prefix, so that they can be combined as they stand."""
    factor, prefixed = si_prefix(values.mean(), unit)
    return f"{values.mean() / factor:#.{DIGITS}g} {prefixed}", f"{values.std(ddof=1) / factor:.3g} {prefixed}"


def _close_up(title: str, y: Axis, traces: Sequence[Trace]) -> Figure:
    x = replace(_READING, limits=(0, max(float(trace.x.max()) for trace in traces) + 1))
    return Figure(title, x, replace(y, limits=closely_around(*(trace.y for trace in traces))), tuple(traces))


@view
def repeated_readings(inputs: Inputs, *, name: str, connection: Connection) -> list[Shown]:
    """Each reading of one key point, in a table and on a chart."""
    values, known = readings(inputs.observations, connection, name), QUANTITIES[name]
    factor, unit = si_prefix(values.max(), known.unit)
    texts = [f"{value / factor:.{DIGITS}g}" for value in values]
    decimals = max(len(text.partition(".")[2]) for text in texts)  # 335.0 beside 334.4, as the meter showed it
    texts = [f"{value / factor:.{decimals}f}" for value in values]
    rows = tuple(
        (f"{k + 1} to {k + len(texts[k : k + 5])}", ";  ".join(texts[k : k + 5])) for k in range(0, len(texts), 5)
    )
    trace = Trace("Measured", _numbers(values), values)
    return [
        Table("", ("Readings", f"{known.short} ({unit})"), rows),
        _close_up(f"{known.short} of {connection[0]}", axis(name, short=True), [trace]),
    ]


@view
def repeated_summary(inputs: Inputs, *, connection: Connection) -> list[Shown]:
    """The mean, scatter and standard error of Isc, Voc and Pmp, and the scatter of the fill factor."""
    rows = []
    for name in ("isc", "voc", "pmp"):
        values, known = readings(inputs.observations, connection, name), QUANTITIES[name]
        error = show(values.std(ddof=1) / np.sqrt(values.size) / values.mean(), "fraction", 3)
        rows.append((known.short, *_mean_and_scatter(values, known.unit), error))
    factors = readings(inputs.observations, connection, "fill_factor")
    rows.append(("FF, reading by reading", "?", f"{factors.std(ddof=1):.5f}", "?"))
    headings = ("Quantity", "Mean", "Scatter s", "Standard error, over the mean")
    return [Table(f"{factors.size} readings of {connection[0]}", headings, tuple(rows))]


def _powers(observations: tuple[Observation, ...]) -> dict[str, Array]:
    return {cell[0]: readings(observations, cell, "pmp") for cell in CELLS}


@view
def two_cells(inputs: Inputs) -> list[Shown]:
    """Pmp of A and B, reading by reading. With two sets in `of`, the table is of the second."""
    sets, traces, first = list(inputs.by_need.values()), [], 1
    for observations in sets:
        powers = _powers(observations)
        for cell, values in powers.items():
            x = _numbers(values, first)
            traces += [Trace(cell, x, values), Trace(cell, x[[0, -1]], np.full(2, values.mean()), "guide")]
            first += values.size
    rows = tuple((f"{cell}, N = {values.size}", *_mean_and_scatter(values, "W")) for cell, values in powers.items())
    method = str(setting_of(sets[-1][-1], "method") or "")
    title = "Pmp, and its means" if len(sets) == 1 else "Pmp before (left) and after (right) your change"
    parts: list[Shown] = [
        Table(method.capitalize(), ("Cell", "Mean Pmp", "Scatter s"), rows),
        _close_up(title, axis("pmp", short=True), traces),
    ]
    if len(sets) > 1 and pooled_scatter(sets[-1], "pmp") > _CLEARLY_NARROWER * pooled_scatter(sets[0], "pmp"):
        parts.append("Your change has not halved the scatter. You may go back and try another.")
    return parts


@view
def what_scatters(inputs: Inputs) -> list[Shown]:
    """How far each reading of Isc and of Voc lies from the mean of its own cell."""
    traces = []
    for name in ("isc", "voc"):
        both = (readings(inputs.observations, cell, name) for cell in CELLS)
        departures = np.concatenate([100 * (values / values.mean() - 1) for values in both])
        traces.append(Trace(QUANTITIES[name].short, _numbers(departures), departures, "joined"))
    return [_close_up("The readings of A, then those of B", Axis("Departure from the cell's mean", "%"), traces)]
