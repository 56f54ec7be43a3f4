"""Views that the browser redraws while a slider is dragged, and the numbers that it needs for that.

On paper the view's own figures stand in. The scripts are in labs/parts/live, under the names of the views.
"""

from collections.abc import Callable
from typing import Any

from scipy.optimize import brentq

from exercises.reference.hand_model import lowest_rmse
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point, reference_fit
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.result import Control, Shown, with_controls
from solver.constants import thermal_voltage
from solver.curve import Curve
from solver.figures import Table
from solver.figures.curves import guide, iv_figure, marks
from solver.single_diode import SingleDiode


def _load_slider(inputs: Inputs) -> list[Control]:
    curve = in_amperes(inputs.curve)
    matched = float(f"{key_point(curve, 'voc').value / key_point(curve, 'isc').value:.1g}")
    low, high = matched / 100, matched * 100
    return [Control(id="load", label="Resistor", unit="Ω", default=matched / 5, low=low, high=high, log=True)]


@view
@with_controls(_load_slider)
def load(inputs: Inputs) -> list[Shown]:
    """A resistor's line across the curve, and where the photocurrent goes at the point where they meet."""
    curve, ohms = in_amperes(inputs.curve), float(inputs.chosen["load"])
    model = reference_fit(curve, "current").model
    current = brentq(lambda i: float(model.current(i * ohms)) - i, 0, float(model.voltage(0.0)) / ohms, xtol=1e-18)
    voltage = current * ohms
    shunt = (voltage + current * model.resistance_series) / model.resistance_shunt
    flows = {"Diode": model.photocurrent - shunt - current, "Shunt": shunt, "Load": current}
    line, point = (
        guide("The resistor: V = I·R", (0, 0), (voltage, current)),
        marks("Operating point", (voltage, current)),
    )
    rows = tuple((way, f"{100 * flow / model.photocurrent:z.1f} %") for way, flow in flows.items())
    return [
        iv_figure(f"A load of {show(ohms, 'Ω', 3)}", curve, line, point),
        Table("Where the photocurrent goes", ("Way", "Share"), rows),
    ]


def cell_of(model: SingleDiode) -> dict[str, Any]:
    """A diode's parameters in the form that equations.js takes."""
    return {
        "photocurrent": model.photocurrent,
        "diodes": [[model.saturation_current, model.nNsVth]],
        "series": model.resistance_series,
        "leak": 1 / model.resistance_shunt,
    }


def _points(curve: Curve) -> dict[str, Any]:
    return {"voltage": curve.voltage.tolist(), "current": curve.current.tolist()}


def _load_scene(inputs: Inputs) -> dict[str, Any]:
    curve = in_amperes(inputs.curve)
    return {**_points(curve), "cell": cell_of(reference_fit(curve, "current").model)}


def _hand_fit_scene(inputs: Inputs) -> dict[str, Any]:
    curve = in_amperes(inputs.curve)
    return {
        **_points(curve),
        "thermal_voltage": inputs.cells_in_series * thermal_voltage(inputs.temperature_c),
        "voc": key_point(curve, "voc").value,
        "best": lowest_rmse(curve),
    }


SCENES: dict[str, Callable[[Inputs], dict[str, Any]]] = {"hand_fit": _hand_fit_scene, "load": _load_scene}
