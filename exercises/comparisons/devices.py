"""Curves and series of several devices on one chart."""

from collections.abc import Sequence

from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import key_point
from exercises.reference.registry import comparison
from exercises.views.curves import by_voltage
from exercises.views.result import Shown
from exercises.views.series import series_axis, series_points, setting_axis
from exercises.work import SETTINGS
from hardware.simulator.devices import short_title
from solver.figures import Axis, Figure, Table, Trace


@comparison
def shapes(devices: Sequence[Inputs]) -> list[Shown]:
    """Each device's curve, scaled to its own Isc and Voc."""
    traces = []
    for inputs in devices:
        curve = inputs.curve
        voltage, current = by_voltage(curve)
        voc, isc = (key_point(curve, name).value for name in ("voc", "isc"))
        traces.append(Trace(short_title(inputs.device.name), voltage / voc, current / isc, "line"))
    return [Figure("The shapes of the curves", Axis("V / Voc"), Axis("I / Isc"), tuple(traces))]


@comparison
def series(
    devices: Sequence[Inputs], *, names: list[str], against: str, relative: bool = False, log: bool = False
) -> list[Shown]:
    """A chart for each key point (or efficiency) against a setting, with a line for each device."""
    parts: list[Shown] = []
    for name in names:
        axis = series_axis(name, relative)
        lines = (
            Trace(short_title(d.device.name), *series_points(d.observations, name, against, relative), "joined")
            for d in devices
        )
        if traces := tuple(trace for trace in lines if trace.x.size):
            parts.append(
                Figure(f"{axis.title} against {SETTINGS[against].title}", setting_axis(against, log), axis, traces)
            )
    return parts


@comparison
def values(devices: Sequence[Inputs], *, names: list[str]) -> list[Shown]:
    """A table of the lab's own values, with a column for each device."""
    rows = ((devices[0].describe(name)[0], *(inputs.describe(name)[1] for inputs in devices)) for name in names)
    return [Table("", ("Quantity", *(short_title(inputs.device.name) for inputs in devices)), tuple(rows))]
