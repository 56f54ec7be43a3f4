"""How the key points change with temperature, irradiance and angle (Spataru et al. 2014, tasks 1 to 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar

from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C
from solver.curve import Array, Curve, finite_column
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.figures.axes import axis
from solver.measurements import CONDITION_COLUMNS, KEY_POINT_COLUMNS, KeyPointTable
from solver.methods.lines import Line, fit_line, paired
from solver.methods.smoothing import light_key_points
from solver.quantities import QUANTITIES

_REFERENCE = {"irradiance_w_m2": STC_IRRADIANCE_W_M2, "temperature_c": STC_TEMPERATURE_C, "angle_deg": 0.0}
_LEAST_TEMPERATURE_SPAN_K = 3.0
ASHRAE_LIMIT_DEG = 70.5  # the model fails past 70°; the half degree keeps a reading taken at 70°


def key_point_table(curves: Sequence[Curve]) -> KeyPointTable:
    """A row for each light curve, with the conditions that all of them state.

    Args:
        curves: Light curves of one device, each with its conditions.

    Returns:
        A `KeyPointTable`, in A, V and W.

    Source: `key_points` of each curve.
    """
    light = [curve for curve in curves if curve.kind == "light"]
    if not light:
        raise DataError("A table of key points needs curves measured in the light.")
    columns = {name: [getattr(light_key_points(curve), name) for curve in light] for name in KEY_POINT_COLUMNS}
    columns |= {name: [getattr(curve.conditions, name) for curve in light] for name in CONDITION_COLUMNS}
    return KeyPointTable({name: np.array(values) for name, values in columns.items() if None not in values})


def series_against(table: KeyPointTable, against: str, **held: float) -> KeyPointTable:
    """The rows in which one condition varies and the others stay put, in order of that condition.

    The others are held at the values given, else where the condition varies most, nearest 1000 W/m², 25 °C and 0°.

    Args:
        table: Key points, with a row for each condition.
        against: `irradiance_w_m2`, `temperature_c` or `angle_deg`.
        held: Values of the other conditions, by name, in W/m², °C or degrees.

    Returns:
        A `KeyPointTable` of those rows.

    Source: the series of Spataru et al. 2014.
    """
    if against not in CONDITION_COLUMNS:
        raise DataError(f"{against!r} is not a condition. Choose from {', '.join(CONDITION_COLUMNS)}.")
    name = QUANTITIES[against].title.lower()
    if against not in table.columns:
        raise DataError(f"The {name} of each measurement is not known. Give it with the data.")
    x, others = table.columns[against], [c for c in CONDITION_COLUMNS if c != against and c in table.columns]

    def near(column: str, value: float) -> NDArray[np.bool_]:
        return np.abs(table.columns[column] - value) <= (0.05 * value if column == "irradiance_w_m2" else 2.0)

    def rows_like(row: int) -> NDArray[np.intp]:
        alike = [near(c, held.get(c, table.columns[c][row])) for c in others]
        return np.flatnonzero(np.all([np.ones(x.size, dtype=bool), *alike], axis=0))

    def merit(row: int) -> tuple[int, float]:
        levels = np.unique(np.round(x[rows_like(row)] / (np.ptp(x) or 1) * 20)).size
        return min(levels, 3), -sum(abs(table.columns[c][row] - _REFERENCE[c]) for c in others)

    rows = rows_like(max(range(x.size), key=merit))
    if np.unique(x[rows]).size < 2:
        raise DataError(f"No two measurements differ in {name} alone. Vary it and hold everything else.")
    rows = rows[np.argsort(x[rows], kind="stable")]
    return KeyPointTable({column: values[rows] for column, values in table.columns.items()})


@dataclass(frozen=True)
class TemperatureCoefficient:
    """How a quantity changes with temperature.

    `absolute` is in the quantity's unit per kelvin, and `relative` in 1/K: multiply by 100 for %/K.
    """

    line: Line

    @property
    def absolute(self) -> float:
        return self.line.slope

    @property
    def at_25(self) -> float:
        return float(self.line(STC_TEMPERATURE_C))

    @property
    def relative(self) -> float:
        return self.absolute / self.at_25

    @property
    def relative_error(self) -> float:
        """The standard error of `relative`, in 1/K."""
        return self.line.slope_error / abs(self.at_25)


def temperature_coefficient(temperature_c: ArrayLike, values: ArrayLike) -> TemperatureCoefficient:
    """TC = (dp/dT)/p(25 °C), from the line through p(T) (Spataru et al. 2014, eq. 12).

    Args:
        temperature_c: The temperatures in °C.
        values: The quantity at each temperature, in any unit.

    Returns:
        A `TemperatureCoefficient`: `absolute` in the values' unit per K, and `relative` in 1/K.
    """
    temperatures, values = paired(temperature_c, values, ("temperature", "measured"))
    if np.ptp(temperatures) < _LEAST_TEMPERATURE_SPAN_K:
        raise DataError(f"The temperatures span only {np.ptp(temperatures):.2g} K. Measure over 20 K or more.")
    coefficient = TemperatureCoefficient(fit_line(temperatures, values))
    if coefficient.at_25 == 0:
        raise DataError("The quantity is zero at 25 °C, so it has no relative coefficient.")
    return coefficient


def temperature_coefficients(
    table: KeyPointTable, *, irradiance_w_m2: float | None = None
) -> dict[str, TemperatureCoefficient]:
    """The coefficient of each key point at one irradiance, by default the one nearest 1000 W/m².

    Currents and power are first scaled to that irradiance, so that a drifting lamp is not taken for temperature.

    Args:
        table: Key points, with a row for each condition.
        irradiance_w_m2: The irradiance in W/m².

    Returns:
        A `TemperatureCoefficient` for each key point, by name.

    Source: Spataru et al. 2014, eq. 12.
    """
    held = {} if irradiance_w_m2 is None else {"irradiance_w_m2": irradiance_w_m2}
    columns = series_against(table, "temperature_c", **held).columns
    light = columns.get("irradiance_w_m2")
    steady = np.median(light) / light if light is not None and light.all() else 1.0
    return {
        name: temperature_coefficient(
            columns["temperature_c"], columns[name] * (steady if name in ("isc", "imp", "pmp") else 1.0)
        )
        for name in KEY_POINT_COLUMNS
        if name in columns
    }


def relative_change(values: ArrayLike, reference: float) -> Array:
    """p/p_ref − 1, as a fraction (Spataru et al. 2014, figures 6 to 14).

    Args:
        values: Values in any unit.
        reference: The value to compare with, in that unit.

    Returns:
        The change of each value, as a fraction.
    """
    if reference == 0:
        raise DataError("The reference value is zero, so there is no change relative to it.")
    return finite_column(np.atleast_1d(values), "measured") / reference - 1


def relative_changes(table: KeyPointTable, against: str) -> Figure:
    """Each key point's change in per cent from the row nearest 1000 W/m², 25 °C or 0°, against that condition.

    Args:
        table: Key points, with a row for each condition.
        against: `irradiance_w_m2`, `temperature_c` or `angle_deg`.

    Returns:
        A chart with one trace for each key point.

    Source: Spataru et al. 2014, figures 6 to 14.
    """
    columns = series_against(table, against).columns
    x, across = columns[against], axis(against)
    row = np.argmin(np.abs(x - _REFERENCE[against]))
    traces = tuple(
        Trace(QUANTITIES[name].symbol, x, 100 * relative_change(columns[name], columns[name][row]), "joined")
        for name in KEY_POINT_COLUMNS
        if name in columns
    )
    unit = across.unit if against == "angle_deg" else f" {across.unit}"
    return Figure(f"Change from {x[row]:.4g}{unit}", across, Axis("Change", "%"), traces)


@dataclass(frozen=True, eq=False, kw_only=True)
class IncidenceFit:
    """The result of `fit_incidence`.

    `modifier` is Isc/(Isc(0°)·cos θ) at each of `angle_deg`: what is left after the cosine law.
    """

    a_r: float
    b0: float
    isc_normal: float
    angle_deg: Array
    modifier: Array
    figures: tuple[Figure, ...]


def _martin_ruiz(cosine: Array, a_r: float) -> Array:
    # As pvlib.iam.martin_ruiz, which would cost a second to import.
    return np.expm1(-cosine / a_r) / np.expm1(-1 / a_r)


def fit_incidence(angle_deg: ArrayLike, isc: ArrayLike) -> IncidenceFit:
    """Fit Isc(θ) = Isc(0°)·cos θ·IAM(θ), for θ in degrees (Spataru et al. 2014, task 5), with two forms of IAM.

    Martin and Ruiz:  (1 − exp(−cos θ/a_r))/(1 − exp(−1/a_r)),  a_r about 0.16 for clean glass
    ASHRAE:           1 − b0·(1/cos θ − 1),  b0 about 0.05; fitted up to 70°, past which it fails

    Args:
        angle_deg: The angles of incidence in degrees.
        isc: Isc in A at each angle.

    Returns:
        An `IncidenceFit` with a_r, b0, Isc at 0° in A, and two charts.
    """
    angles, currents = paired(angle_deg, isc, ("angle", "Isc"))
    facing = np.abs(angles) < 90
    angles, currents = angles[facing], np.abs(currents[facing])
    moderate = np.abs(angles) < ASHRAE_LIMIT_DEG
    if np.unique(np.abs(angles)).size < 3 or np.abs(angles).max() < 45 or np.unique(np.abs(angles[moderate])).size < 2:
        raise DataError("The fit needs three or more angles, from near 0° to beyond 45°. Measure up to 80° if you can.")
    if not currents[moderate].all():
        raise DataError("Isc is zero although the device faces the lamp. Check the lamp and the wiring.")
    cosine = np.cos(np.radians(angles))

    def scale_and_misfit(a_r: float) -> tuple[float, float]:
        shape = cosine * _martin_ruiz(cosine, a_r)
        scale = float(shape @ currents / (shape @ shape))
        return scale, float(np.sum((currents / scale - shape) ** 2) * (scale / currents.max()) ** 2)

    a_r = float(minimize_scalar(lambda a: scale_and_misfit(a)[1], bounds=(1e-3, 2), options={"xatol": 1e-8}).x)
    normal = scale_and_misfit(a_r)[0]
    modifier = currents / (normal * cosine)
    ashrae = fit_line(1 / cosine[moderate] - 1, modifier[moderate])
    b0 = -ashrae.slope / ashrae.intercept
    fine = np.linspace(0 if angles.min() >= 0 else -89, 89, 179)
    fine_cosine, across = np.cos(np.radians(fine)), axis("angle_deg")
    law = (
        Trace("Measured", angles, currents),
        Trace("Cosine law", fine, normal * fine_cosine, "guide"),
        Trace("Martin-Ruiz", fine, normal * fine_cosine * _martin_ruiz(fine_cosine, a_r), "line"),
    )
    departure = (
        Trace("Measured", angles, modifier),
        Trace("ASHRAE", fine, np.clip(1 - b0 * (1 / fine_cosine - 1), 0, 1.2), "guide"),
        Trace("Martin-Ruiz", fine, _martin_ruiz(fine_cosine, a_r), "line"),
    )
    figures = (
        Figure("Isc against angle", across, axis("isc", short=True), law),
        Figure("Departure from the cosine law", across, Axis("Incidence angle modifier"), departure),
    )
    return IncidenceFit(a_r=a_r, b0=b0, isc_normal=normal, angle_deg=angles, modifier=modifier, figures=figures)
