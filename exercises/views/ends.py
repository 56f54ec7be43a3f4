"""Close-ups of a curve, and cursors that read it between its points."""

from typing import Literal

import numpy as np

from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point, reference_fit
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.curves import by_voltage, legend, zoomed
from exercises.views.fitting import fit_figures
from exercises.views.result import Control, Shown, with_controls
from solver import methods
from solver.errors import DataError
from solver.figures import Figure, Table, Trace
from solver.figures.axes import VOLTAGE, axis
from solver.figures.curves import guide, is_per_area, marks
from solver.keypoints import key_points

FEWEST_POINTS = 4


@view
def close_up(inputs: Inputs, *, end: Literal["open circuit", "short circuit"]) -> list[Shown]:
    """One end of the curve, enlarged so that its slope can be taken."""
    curve = inputs.curve
    if end == "open circuit":
        distance = np.abs(curve.current) / key_point(curve, "isc").value
    else:
        distance = np.abs(curve.voltage) / key_point(curve, "voc").value
    near = distance <= max(0.55, np.sort(distance)[FEWEST_POINTS - 1])
    trace = Trace("Measured", curve.voltage[near], curve.current[near])
    return [zoomed(Figure(f"Near {end}", VOLTAGE, axis("current", per_area=is_per_area(curve)), (trace,)))]


def _cursors(inputs: Inputs) -> list[Control]:
    controls = []
    for k, (curve, label) in enumerate(zip(inputs.curves, legend(inputs.curves, "irradiance_w_m2"), strict=True)):
        isc = key_point(curve, "isc").value
        step = 10 ** (np.floor(np.log10(isc / 2)) - 2.0) / 2
        controls.append(
            Control(
                id=f"cursor-{k}",
                label=f"Cursor at {label}",
                unit="A",
                default=0.0,
                high=float(step * np.floor(0.98 * isc / step)),
                step=float(step),
            )
        )
    return controls


@view
@with_controls(_cursors)
def cursors(inputs: Inputs) -> list[Shown]:
    """Each curve with a cursor: the student sets a current, and reads the voltage."""
    traces, crosshairs, rows = [], [], []
    for k, (curve, label) in enumerate(zip(inputs.curves, legend(inputs.curves, "irradiance_w_m2"), strict=True)):
        current = float(inputs.chosen[f"cursor-{k}"])
        traces.append(Trace(label, *by_voltage(curve), "line"))
        try:
            voltage = methods.voltage_at(curve, current)
        except DataError:
            rows.append((label, show(current, "A"), "beyond the curve"))
            continue
        crosshairs += [
            guide("Cursors", (0, current), (voltage, current), (voltage, 0)),
            marks("Cursors", (voltage, current)),
        ]
        rows.append((label, show(current, "A"), show(voltage, "V")))
    figure = Figure(
        "Current against voltage", VOLTAGE, axis("current", per_area=is_per_area(inputs.curve)), (*traces, *crosshairs)
    )
    return [figure, Table("", ("Curve", "Current", "Voltage"), tuple(rows))]


@view
def analytical_against_fit(inputs: Inputs) -> list[Shown]:
    """The residuals of the analytical parameters and of least squares, without their numbers."""
    curve = in_amperes(inputs.curve)
    slopes, models = methods.slope_resistances(curve), {"Least squares": reference_fit(curve).model}
    try:
        models["Analytical"] = methods.analytical_parameters(key_points(curve), rs0=slopes.rs0, rsh0=slopes.rsh0)
    except DataError as error:
        return [*fit_figures(curve, models), f"The analytical method fails on this curve. {error}"]
    return [*fit_figures(curve, models)]
