"""The curves of two devices, alone and joined."""

from dataclasses import replace

import numpy as np

from exercises.quantities.pairs import CELLS, connected
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes
from exercises.reference.registry import view
from exercises.views.curves import by_voltage
from exercises.views.result import Shown
from hardware.request import Connection, connection_name
from solver.curve import Array, Curve
from solver.figures import Trace
from solver.figures.curves import guide, iv_figure, power_figure

_PREDICTED = "Added up from A and B"
_MOST_DOTS = 25


def _curve(inputs: Inputs, connection: str) -> Curve:
    return in_amperes(replace(inputs, observations=tuple(connected(inputs.observations, connection))).curve)


def _by_current(curve: Curve) -> tuple[Array, Array]:
    """Current and voltage from open circuit to short circuit. Noise is not allowed to turn the current back."""
    order = np.argsort(-curve.voltage, kind="stable")
    return np.maximum.accumulate(curve.current[order]), curve.voltage[order]


def _traces(inputs: Inputs, names: list[Connection]) -> list[Trace]:
    return [Trace(connection_name(name), *by_voltage(_curve(inputs, name)), "joined") for name in names]


def _thinned(trace: Trace) -> Trace:
    """Few enough points to let a line show between them, with those nearest to the two axes."""
    ends = [np.abs(trace.x).argmin(), np.abs(trace.y).argmin()]
    kept = np.union1d(np.arange(0, trace.x.size, 1 + trace.x.size // _MOST_DOTS), ends)
    return Trace(trace.label, trace.x[kept], trace.y[kept])


@view
def connections(inputs: Inputs, *, names: list[Connection], power: bool = False, level: str = "") -> list[Shown]:
    """The curves of the named connections, or their power. A line marks the current that the value `level` gives."""
    traces = _traces(inputs, names)
    if power:
        return [power_figure("Power against voltage", *traces)]
    if level:
        current, widest = inputs.estimate(level).value, max(trace.x.max() for trace in traces)
        traces.append(guide(inputs.describe(level)[1], (0, current), (widest, current)))
    return [iv_figure("Current against voltage", None, *traces)]


@view
def added_up(inputs: Inputs) -> list[Shown]:
    """The pair in series and in parallel, over what the curves of A and B add up to; and its power."""
    a, b = (_curve(inputs, cell) for cell in CELLS)
    currents = min(a.current.max(), b.current.max()) * (1 - np.linspace(1, 0.05, 60) ** 2)
    voltages = np.linspace(0, min(a.voltage.max(), b.voltage.max()), 80)
    in_series = np.sum([np.interp(currents, *_by_current(curve)) for curve in (a, b)], axis=0)
    in_parallel = np.sum([np.interp(voltages, *by_voltage(curve)) for curve in (a, b)], axis=0)
    predicted = (
        Trace(_PREDICTED, np.append(in_series, 0), np.append(currents, currents[-1]), "line"),
        Trace(_PREDICTED, voltages, in_parallel, "line"),
    )
    measured = _traces(inputs, ["in series", "in parallel"])
    dots = map(_thinned, measured)
    return [
        iv_figure("Current against voltage", None, *dots, *predicted),
        power_figure("Power against voltage", *measured),
    ]
