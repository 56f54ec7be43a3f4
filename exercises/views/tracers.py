"""A noisy curve under a moving average, and one device on several tracers."""

import numpy as np

from exercises.quantities.tracers import rival_curves
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point, reference_fit
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.curves import by_voltage, zoomed
from exercises.views.result import Control, Shown, with_controls
from solver import methods
from solver.curve import MIN_POINTS, Array, Curve
from solver.errors import DataError
from solver.figures import Axis, Figure, Table, Trace
from solver.figures.axes import CURRENT, POWER, VOLTAGE

ALONE = "There is only one curve under these conditions. Add another circuit or a second sweep to compare it with."
_TOP = 0.88  # of the peak power
_FEWEST_SHOWN = 5


def _peak(curve: Curve) -> tuple[Array, Array]:
    """Voltage and power across the top of the power curve."""
    voltage, current = by_voltage(curve)
    power = voltage.clip(min=0) * current
    high = np.flatnonzero(power >= min(_TOP * power.max(), np.sort(power)[-_FEWEST_SHOWN]))
    return voltage[high[0] : high[-1] + 1], power[high[0] : high[-1] + 1]


def _width(inputs: Inputs) -> list[Control]:
    count = len(inputs.curve)
    most = max(2, min(count // 4, count - MIN_POINTS + 1))
    return [Control(id="points", label="Points in the average", default=1.0, low=1, high=most, step=1)]


@view
@with_controls(_width)
def averaged_peak(inputs: Inputs) -> list[Shown]:
    """The top of the power curve under a moving average whose width the student sets."""
    curve = in_amperes(inputs.curve)
    points = round(float(inputs.chosen["points"]))
    raw = _peak(curve)
    voltage, current = by_voltage(methods.moving_average(curve, points))
    shown = (voltage >= raw[0][0]) & (voltage <= raw[0][-1])
    if not shown.any():
        raise DataError("This average is wider than the peak. Take fewer points.")
    label = "Measured" if points == 1 else "Averaged"
    traces = [Trace(label, voltage[shown], (voltage * current)[shown])]
    if points > 1:
        traces.append(Trace("Raw", *raw, "guide"))
    return [zoomed(Figure("The top of the power curve", VOLTAGE, POWER, tuple(traces)))]


@view
def rival_peaks(inputs: Inputs) -> list[Shown]:
    """The smoothed power peak from each tracer, or from each repeated sweep, in per cent of the first one's."""
    rivals = rival_curves(inputs)
    first, yardstick = next(iter(rivals.items()))
    full = key_point(yardstick, "pmp").value
    peaks = {label: _peak(methods.smooth(curve)) for label, curve in rivals.items()}
    traces = []
    for label, (voltage, power) in peaks.items():
        # A dense sweep would hide the others, so it is thinned, keeping its highest point.
        stride = 1 + voltage.size // 30
        kept = slice(int(power.argmax()) % stride, None, stride)
        traces.append(Trace(label, voltage[kept], 100 * power[kept] / full, "joined"))
    figure = zoomed(Figure(f"Power, with the peak of “{first}” as 100 %", VOLTAGE, Axis("Power", "%"), tuple(traces)))
    return [figure, ALONE] if len(rivals) == 1 else [figure]


@view
def rival_fits(inputs: Inputs) -> list[Shown]:
    """The curve from each tracer, or from each repeated sweep, and the parameters that a fit finds in it."""
    rivals = rival_curves(inputs)
    traces, rows = [], []
    for label, curve in rivals.items():
        traces.append(Trace(label, *by_voltage(curve), "line"))
        fit = reference_fit(curve)
        resistances = show(fit.resistance_series, "Ω"), show(fit.resistance_shunt, "Ω", 2)
        diode = show(fit.ideality, "", 3), show(fit.saturation_current, "A", 2)
        rows.append((label, *resistances, *diode))
    parts: list[Shown] = [
        Table("What a fit finds in each curve", ("Curve", "Rs", "Rsh", "n", "I0"), tuple(rows)),
        Figure("One device, every curve", VOLTAGE, CURRENT, tuple(traces)),
    ]
    return [*parts, ALONE] if len(rivals) == 1 else parts
