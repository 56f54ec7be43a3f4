"""Key points along a series of light levels, temperatures or angles."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import KEY_POINTS, key_point
from exercises.reference.registry import view
from exercises.views.result import Shown
from exercises.work import SETTINGS, Observation, setting_of
from solver.constants import STC_IRRADIANCE_W_M2
from solver.curve import Array
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.methods import efficiency

SHARES = {"fill_factor": "Fill factor", "efficiency": "Efficiency"}
_NORMAL = {"irradiance_w_m2": STC_IRRADIANCE_W_M2, "temperature_c": 25.0, "angle_deg": 0.0}


def setting_axis(name: str, log: bool = False) -> Axis:
    return Axis(SETTINGS[name].title.capitalize(), SETTINGS[name].unit, log=log)


def series_axis(name: str, relative: bool) -> Axis:
    if name not in SHARES and name not in KEY_POINTS:
        raise DataError(f"{name!r} is not one of {', '.join(KEY_POINTS)}, efficiency.")
    symbol, unit = (SHARES[name], "%") if name in SHARES else KEY_POINTS[name]
    return Axis(f"Change in {symbol}", "%") if relative else Axis(symbol, unit)


def _value(observation: Observation, name: str) -> float:
    if name != "efficiency":
        return key_point(observation, name).value
    known = observation.conditions
    if not known.irradiance_w_m2 or not known.area_cm2:
        raise DataError("Efficiency needs the area and the irradiance.")
    return efficiency(key_point(observation, "pmp").value, known.irradiance_w_m2, known.area_cm2)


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
    return x, 100 * y if name in SHARES else y


@view
def series(inputs: Inputs, *, names: list[str], against: str, relative: bool = False, log: bool = False) -> list[Shown]:
    """A chart for each key point (or efficiency) against a setting; `relative` to 1000 W/m², 25 °C or 0°."""
    parts: list[Shown] = []
    for name in names:
        axis = series_axis(name, relative)
        x, y = series_points(inputs.observations, name, against, relative)
        title = f"{axis.title} against {SETTINGS[against].title}"
        figure = Figure(title, setting_axis(against, log), axis, (Trace("Measured", x, y, "joined"),))
        parts.append(figure if x.size else f"Your data do not give {axis.title}.")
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
    return [Figure("Isc against angle", setting_axis("angle_deg"), Axis("Isc", "A"), traces)]


@view
def beyond_the_cosine(inputs: Inputs) -> list[Shown]:
    """Isc / cos θ against 1/cos θ − 1, up to 80°, where the ASHRAE model is a straight line."""
    angles, isc = series_points(inputs.observations, "isc", "angle_deg", relative=False)
    shown = np.abs(angles) < 80.5
    cosine = np.cos(np.radians(angles[shown]))
    trace = Trace("Measured", 1 / cosine - 1, isc[shown] / cosine)
    return [Figure("What the cosine leaves over", Axis("1/cos θ − 1"), Axis("Isc / cos θ", "A"), (trace,))]
