"""A student's data on one device, and the settings by which a lab tells measurements apart."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, TypeAlias

from hardware.request import CONNECTIONS, METHODS
from solver.curve import Conditions, Recording
from solver.measurements import CONDITION_COLUMNS, KEY_POINT_COLUMNS, KeyPointTable, Measurement


@dataclass(frozen=True, eq=False, kw_only=True)
class DeviceData:
    """Measurements are in the order made. `problems` say which files could not be read, and why."""

    name: str
    measurements: tuple[Measurement, ...] = ()
    cells_in_series: int | None = None
    area_cm2: float | None = None
    facts: Mapping[str, float] = field(default_factory=dict)
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class KeyPointRow(Recording):
    """One row of a table of key points, so that a lab can take it in place of a curve."""

    kind: ClassVar[str] = "key-points"
    values: Mapping[str, float]


Observation: TypeAlias = Measurement | KeyPointRow


@dataclass(frozen=True)
class Setting:
    """Two values within `same_within` (absolute) or `same_share` (relative) count as one level."""

    title: str
    unit: str = ""
    choices: tuple[str, ...] = ()
    same_within: float = 0.0
    same_share: float = 0.0

    def same_level(self, first: float | str, second: float | str, slack: float = 1.0) -> bool:
        if isinstance(first, str) or isinstance(second, str):
            return first == second
        return abs(first - second) <= slack * max(self.same_within, self.same_share * max(abs(first), abs(second)))


SETTINGS = {
    "irradiance_w_m2": Setting("irradiance", "W/m²", same_share=0.03),
    "temperature_c": Setting("temperature", "°C", same_within=1.5),
    "angle_deg": Setting("angle", "°", same_within=1.0),
    "load_ohm": Setting("load", "Ω", same_share=0.02),
    "added_resistance_ohm": Setting("added resistor", "Ω", same_share=0.02),
    "thermistor_ohm": Setting("thermistor resistance", "Ω", same_share=0.02),
    "tracer": Setting("tracer circuit", choices=("source-meter", "resistor-box", "capacitor", "mosfet", "dc-dc")),
    "wiring": Setting("wiring", choices=("two-wire", "four-wire")),
    "connection": Setting("connection", choices=CONNECTIONS),
    "method": Setting("method", choices=METHODS),
}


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
        return float(text.replace(",", "."))
    except ValueError:
        return None


def observations(device: DeviceData) -> list[Observation]:
    """The device's measurements with its area and cell count filled in, and tables split into rows."""
    own = Conditions(area_cm2=device.area_cm2, cells_in_series=device.cells_in_series)
    found: list[Observation] = []
    for measurement in device.measurements:
        known = measurement.with_conditions(own)
        found.extend(_rows(known) if isinstance(known, KeyPointTable) else [known])
    return found


def _rows(table: KeyPointTable) -> list[KeyPointRow]:
    def row(index: int, names: tuple[str, ...]) -> dict:
        return {name: float(table.columns[name][index]) for name in names if name in table.columns}

    return [
        KeyPointRow(
            name=f"{table.name}, row {index + 1}",
            source=table.source,
            conditions=table.conditions.overridden_by(Conditions(**row(index, CONDITION_COLUMNS))),
            labels=table.labels,
            values=row(index, KEY_POINT_COLUMNS),
        )
        for index in range(len(table))
    ]
