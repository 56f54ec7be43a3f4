"""For each quantity that a student reads off a chart: which points, and which ranges are sensible."""

import numpy as np

from exercises.quantities.diode_plots import semilog_plot, straight_plot
from exercises.quantities.flashes import flashes_of, samples_around
from exercises.quantities.low_cost import light_series
from exercises.quantities.trends import along
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point
from exercises.reference.readings import ByCursor, ByLine, ByPick, Mask, Reading, reading_of
from solver.constants import STC_TEMPERATURE_C
from solver.curve import Array, Curve
from solver.methods.dependence import ASHRAE_LIMIT_DEG
from solver.methods.levels import lit_points

# How far a sensible range may reach: shares of Isc from open circuit, and of Voc from short circuit.
STEEP_END, FLAT_END = 0.3, 0.52
_LEAK = "1 / max(-slope, 0)"  # a line that does not fall shows no leak
DARK_FLAT = 0.25  # of the highest voltage


def _nearest(distance: Array, reach: float) -> Mask:
    """The points within reach, or the nearest three."""
    return distance <= max(reach, np.sort(distance)[:3][-1])


def _flat_end(curve: Curve, formula: str) -> ByLine:
    share = np.abs(curve.voltage) / key_point(curve, "voc").value
    bent = (share > FLAT_END) & (curve.voltage > 0)
    return ByLine(x=curve.voltage, y=curve.current, formula=formula, usual=_nearest(share, 0.2), bent=bent)


@reading_of("key_point")
def _key_point(inputs: Inputs, *, name: str) -> list[Reading]:
    curve = inputs.observations[-1]
    if not isinstance(curve, Curve) or name == "fill_factor":
        return []
    pick = ByPick(curve, name, {key: key_point(curve, key).value for key in ("isc", "voc", "imp", "vmp", "pmp")})
    return [pick, _flat_end(curve, "intercept")] if name == "isc" else [pick]


@reading_of("voltage_at")
def _voltage_at(inputs: Inputs, *, current: str) -> list[Reading]:
    return [ByCursor(in_amperes(inputs.curve), inputs.estimate(current).value)]


@reading_of("rs0")
def _rs0(inputs: Inputs) -> list[Reading]:
    curve = in_amperes(inputs.curve)
    share = curve.current / key_point(curve, "isc").value
    usual = _nearest(np.abs(share), 0.1)
    return [ByLine(x=curve.voltage, y=curve.current, formula="-1 / slope", usual=usual, bent=share > STEEP_END)]


@reading_of("series_resistance")
def _series_resistance(inputs: Inputs, *, method: str, ideality: str = "") -> list[Reading]:
    return _rs0(inputs) if method == "slope" else []


@reading_of("rsh0")
def _rsh0(inputs: Inputs) -> list[Reading]:
    return [_flat_end(in_amperes(inputs.curve), _LEAK)]


@reading_of("dark_shunt")
def _dark_shunt(inputs: Inputs) -> list[Reading]:
    curve = in_amperes(inputs.curve)
    share = curve.voltage / curve.voltage.max()
    usual, bend = _nearest(np.abs(share), 0.1), "reaches to where the diode conducts"
    return [
        ByLine(x=curve.voltage, y=-curve.current, formula="1 / slope", usual=usual, bent=share > DARK_FLAT, bend=bend)
    ]


@reading_of("plot_line")
def _plot_line(inputs: Inputs, *, plot: str, part: str, resistance: str = "") -> list[Reading]:
    if plot != "semilog":
        points = straight_plot(inputs.curves, plot)  # type: ignore[arg-type]
        return [ByLine(x=points.x, y=points.y, formula=part, usual=_nearest(1 - points.share, 0.7))]
    ohms = inputs.estimate(resistance) if resistance else None
    points = semilog_plot(inputs.curve, ohms.value if ohms else 0.0)
    line = ByLine(
        x=points.x,
        y=np.exp(points.y),
        log=True,
        formula=part,
        usual=_nearest(1 - points.share, 0.95),
        bent=points.share < 0.005,
        bend="reaches down to where the shunt and the noise rule",
        corrected_for=(ohms.value, *ohms.choices.values()) if ohms else (0.0,),
    )
    return [line]


@reading_of("temperature_coefficient")
def _temperature_coefficient(inputs: Inputs, *, name: str) -> list[Reading]:
    celsius, points = along(inputs, name, "temperature_c")
    values, every = np.array([point.value for point in points]), np.isfinite(celsius)
    formula = "100 * (slope / height)"
    return [ByLine(x=celsius, y=values, formula=formula, usual=every, at=STC_TEMPERATURE_C, at_text="25 °C")]


@reading_of("reflection_coefficient")
def _reflection_coefficient(inputs: Inputs) -> list[Reading]:
    angles, points = along(inputs, "isc", "angle_deg")
    cosine, usual = np.cos(np.radians(angles)), np.abs(angles) < ASHRAE_LIMIT_DEG
    heights, bend = np.array([point.value for point in points]) / cosine, "reaches past 70°, where the model fails"
    return [ByLine(x=1 / cosine - 1, y=heights, formula="-slope / intercept", usual=usual, bent=~usual, bend=bend)]


@reading_of("isc_voc_line")
def _isc_voc_line(inputs: Inputs, *, name: str) -> list[Reading]:
    isc, voc = lit_points(light_series(inputs))
    formula = "1 / slope" if name == "nNsVth" else "exp(intercept)"
    return [ByLine(x=voc, y=isc, log=True, formula=formula, usual=voc >= np.median(voc))]


@reading_of("flash_voltage_slope")
def _flash_voltage_slope(inputs: Inputs, *, share: float) -> list[Reading]:
    flash = flashes_of(inputs)[-1]
    usual, bent = samples_around(flash, share, 0.14), ~samples_around(flash, share, 0.6)
    bend = "reaches far from the moment asked for"
    return [ByLine(x=flash.time_s, y=flash.voltage, formula="slope", usual=usual, bent=bent, bend=bend)]
