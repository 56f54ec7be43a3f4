"""A student's data on one device, and the settings by which a lab tells measurements apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, TypeAlias

import numpy as np

from hardware.request import CONNECTIONS, METHODS, TRACER_NAMES
from hardware.sensor_log import listed
from solver.curve import Conditions, Curve, Recording
from solver.measurements import CONDITION_COLUMNS, KEY_POINT_COLUMNS, ROW_LABELS, KeyPointTable, Measurement


@dataclass(frozen=True, eq=False, kw_only=True)
class DeviceData:
    """Measurements are in the order made. `problems` say which files could not be read, and why.

    With `relative_light`, each observation is also given its light as a share of the brightest.
    """

    name: str
    measurements: tuple[Measurement, ...] = ()
    cells_in_series: int | None = None
    area_cm2: float | None = None
    facts: Mapping[str, float] = field(default_factory=dict)
    problems: tuple[str, ...] = ()
    simulated: bool = False
    relative_light: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class KeyPointRow(Recording):
    """One row of a table of key points, so that a lab can take it in place of a curve."""

    kind: ClassVar[str] = "key-points"
    values: Mapping[str, float]


Observation: TypeAlias = Measurement | KeyPointRow


@dataclass(frozen=True)
class Setting:
    """Two values within `same_within` (absolute) or `same_share` (relative) count as one level.

    One that is `derived` follows from the measurements, and nobody states it.
    """

    title: str
    unit: str = ""
    choices: tuple[str, ...] = ()
    same_within: float = 0.0
    same_share: float = 0.0
    derived: bool = False

    def same_level(self, first: float | str, second: float | str, slack: float = 1.0) -> bool:
        if isinstance(first, str) or isinstance(second, str):
            return first == second
        return abs(first - second) <= slack * max(self.same_within, self.same_share * max(abs(first), abs(second)))


SETTINGS = {
    "irradiance_w_m2": Setting("irradiance", "W/m²", same_share=0.03),
    "illuminance_lx": Setting("illuminance", "lx", same_share=0.03),
    "lamp_distance_cm": Setting("lamp distance", "cm", same_share=0.015),
    "isc_share": Setting("relative Isc", "%", same_share=0.03, derived=True),
    "inverse_square_share": Setting("relative light", "%", same_share=0.03, derived=True),
    "temperature_c": Setting("temperature", "°C", same_within=1.5),
    "angle_deg": Setting("angle", "°", same_within=1.0),
    "load_ohm": Setting("load", "Ω", same_share=0.02),
    "added_resistance_ohm": Setting("added resistor", "Ω", same_share=0.02),
    "thermistor_ohm": Setting("thermistor resistance", "Ω", same_share=0.02),
    "tracer": Setting("tracer circuit", choices=TRACER_NAMES),
    "wiring": Setting("wiring", choices=("two-wire", "four-wire")),
    "connection": Setting("connection", choices=CONNECTIONS),
    "method": Setting("method", choices=METHODS),
}
LIGHT_SETTINGS = ("irradiance_w_m2", *ROW_LABELS)


def setting_of(observation: Observation, name: str) -> float | str | None:
    """A condition, the flash's load, or a label, as a number where it is one."""
    if name in CONDITION_COLUMNS:
        value: float | None = getattr(observation.conditions, name)
        return value
    if name == "load_ohm" and getattr(observation, name, None) is not None:
        return float(getattr(observation, name))
    text = observation.labels.get(name)
    if text is None or (name in SETTINGS and SETTINGS[name].choices):
        return text
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return None if name in ROW_LABELS and not 1e-6 < number < math.inf else number


def observations(device: DeviceData) -> list[Observation]:
    """The device's measurements with its area and cell count filled in, and tables split into rows."""
    own = Conditions(area_cm2=device.area_cm2, cells_in_series=device.cells_in_series)
    found: list[Observation] = []
    for measurement in device.measurements:
        known = measurement.with_conditions(own)
        found.extend(_rows(known) if isinstance(known, KeyPointTable) else [known])
    return _with_shares(found) if device.relative_light else found


def _with_shares(found: list[Observation]) -> list[Observation]:
    distances = [setting_of(observation, "lamp_distance_cm") for observation in found]
    lights = {
        "isc_share": [_rough_isc(observation) for observation in found],
        "inverse_square_share": [float(distance) ** -2 if distance else 0.0 for distance in distances],
    }

    def shares(index: int) -> dict[str, str]:
        """Empty where there is none, so that no label from a file can stand in for it."""
        return {name: f"{100 * of[index] / max(of):.3g}" if of[index] > 0 else "" for name, of in lights.items()}

    return [replace(one, labels={**one.labels, **shares(index)}) for index, one in enumerate(found)]


def _rough_isc(observation: Observation) -> float:
    """An estimate of Isc that is good enough to tell light levels apart, and quicker than a fit."""
    if isinstance(observation, Curve) and observation.kind == "light":
        return float(np.median(observation.current[np.argsort(np.abs(observation.voltage))[:3]]))
    return observation.values.get("isc", 0.0) if isinstance(observation, KeyPointRow) else 0.0


def _rows(table: KeyPointTable) -> list[KeyPointRow]:
    def row(index: int, names: tuple[str, ...]) -> dict:
        return {name: float(table.columns[name][index]) for name in names if name in table.columns}

    lights = {name: listed(table.labels, label) for name, label in ROW_LABELS.items()}
    lights = {name: levels for name, levels in lights.items() if len(levels) == len(table)}
    return [
        KeyPointRow(
            name=f"{table.name}, row {index + 1}",
            source=table.source,
            conditions=table.conditions.overridden_by(Conditions(**row(index, CONDITION_COLUMNS))),
            labels={**table.labels, **{name: f"{levels[index]:g}" for name, levels in lights.items()}},
            values=row(index, KEY_POINT_COLUMNS),
        )
        for index in range(len(table))
    ]
