"""Key points along a series of light levels, temperatures or angles."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import key_point
from exercises.reference.registry import view
from exercises.views.result import Shown
from exercises.work import SETTINGS, Observation, setting_of
from solver.constants import STC_IRRADIANCE_W_M2
from solver.curve import Array
from solver.efficiency import efficiency_under
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.figures.axes import axis
from solver.measurements import KEY_POINT_COLUMNS
from solver.quantities import QUANTITIES

_NORMAL = {"irradiance_w_m2": STC_IRRADIANCE_W_M2, "temperature_c": 25.0, "angle_deg": 0.0}
_NORMAL |= dict.fromkeys(("illuminance_lx", "isc_share", "inverse_square_share"), 1e9)  # the brightest


def setting_axis(name: str, log: bool = False) -> Axis:
    return Axis(SETTINGS[name].title[0].upper() + SETTINGS[name].title[1:], SETTINGS[name].unit, log=log)


def series_axis(name: str, relative: bool) -> Axis:
    if name not in (*KEY_POINT_COLUMNS, "efficiency"):
        raise DataError(f"{name!r} is not one of {', '.join(KEY_POINT_COLUMNS)}, efficiency.")
    return Axis(f"Change in {QUANTITIES[name].short}", "%") if relative else axis(name, short=True)


def _value(observation: Observation, name: str) -> float:
    if name != "efficiency":
        return key_point(observation, name).value
    efficiency = efficiency_under(key_point(observation, "pmp").value, observation.conditions)
    if efficiency is None:
        raise DataError("Efficiency needs the area and the irradiance.")
    return efficiency


def series_points(observations: Sequence[Observation], name: str, against: str, relative: bool) -> tuple[Array, Array]:
    """The setting and the key point, in the unit of `series_axis`. Measurements that lack it are left out."""
    pairs = []
    for observation in observations:
        with suppress(DataError):
            if (level := setting_of(observation, against)) is not None:
                pairs.append((float(level), _value(observation, name)))
    x, y = np.array(pairs).reshape(-1, 2).T
    if relative and x.size:
        return x, 100 * (y / y[np.argmin(np.abs(x - _NORMAL.get(against, 0.0)))] - 1)
    return x, QUANTITIES[name].scale * y


@view
def series(inputs: Inputs, *, names: list[str], against: str, relative: bool = False, log: bool = False) -> list[Shown]:
    """A chart for each key point (or efficiency) against a setting; `relative` to 1000 W/m², 25 °C or 0°."""
    parts: list[Shown] = []
    for name in names:
        up = series_axis(name, relative)
        x, y = series_points(inputs.observations, name, against, relative)
        title = f"{up.title} against {SETTINGS[against].title}"
        across = setting_axis(against, log)
        if name == "isc" and against == "irradiance_w_m2" and x.size and not (relative or log):
            # Whether Isc is proportional to the light shows only with the origin in view.
            across, up = replace(across, limits=(0, 1.05 * x.max())), replace(up, limits=(0, 1.05 * y.max()))
        figure = Figure(title, across, up, (Trace("Measured", x, y, "joined"),))
        parts.append(figure if x.size else f"Your data do not give {up.title}.")
    return parts


@view
def cosine_law(inputs: Inputs) -> list[Shown]:
    """Isc against the angle, with the cosine through its first point."""
    angles, isc = series_points(inputs.observations, "isc", "angle_deg", relative=False)
    if not angles.size:
        raise DataError("Your data do not give Isc.")
    fine = np.linspace(0, 90, 46)
    cosine = isc[0] * np.cos(np.radians(fine)) / np.cos(np.radians(angles[0]))
    traces = (Trace("Measured", angles, isc), Trace("Cosine law", fine, cosine, "guide"))
    return [Figure("Isc against angle", setting_axis("angle_deg"), axis("isc", short=True), traces)]


@view
def beyond_the_cosine(inputs: Inputs) -> list[Shown]:
    """Isc / cos θ against 1/cos θ − 1, up to 80°, where the ASHRAE model is a straight line."""
    angles, isc = series_points(inputs.observations, "isc", "angle_deg", relative=False)
    shown = np.abs(angles) < 80.5
    cosine = np.cos(np.radians(angles[shown]))
    trace = Trace("Measured", 1 / cosine - 1, isc[shown] / cosine)
    return [Figure("What the cosine leaves over", Axis("1/cos θ − 1"), Axis("Isc / cos θ", "A"), (trace,))]
