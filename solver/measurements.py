"""The kinds of measurement other than an I-V curve."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, TypeAlias

from solver.curve import Array, CurrentUnit, Curve, Recording, finite_column
from solver.errors import DataError

KEY_POINT_COLUMNS = ("isc", "voc", "imp", "vmp", "pmp", "fill_factor")
CONDITION_COLUMNS = ("irradiance_w_m2", "temperature_c", "angle_deg")
# The labels that give a curve's light without W/m², and those that list it for each row of a table.
ROW_LABELS = {"lamp_distance_cm": "lamp_distances_cm", "illuminance_lx": "illuminances_lx"}


@dataclass(frozen=True, eq=False)
class IscVocSeries(Recording):
    """Isc and Voc at several light levels and one temperature."""

    kind: ClassVar[str] = "isc-voc"
    isc: Array
    voc: Array
    current_unit: CurrentUnit = field(default="A", kw_only=True)

    def __post_init__(self) -> None:
        self._freeze_columns("isc", "voc")
        if len(self) < 2:
            raise DataError("An Isc-Voc series needs at least two light levels.")
        if self.current_unit == "A/cm2" and self.conditions.area_cm2 is not None:
            object.__setattr__(self, "isc", finite_column(self.isc * self.conditions.area_cm2, "isc"))
            object.__setattr__(self, "current_unit", "A")

    def __len__(self) -> int:
        return int(self.isc.size)


@dataclass(frozen=True, eq=False)
class KeyPointTable(Recording):
    """Key points against irradiance, temperature or angle, a row per condition.

    `columns` holds any of `KEY_POINT_COLUMNS` (SI, fill factor from 0 to 1) and `CONDITION_COLUMNS`.
    """

    kind: ClassVar[str] = "key-points"
    columns: Mapping[str, Array]

    def __post_init__(self) -> None:
        unknown = sorted(set(self.columns) - {*KEY_POINT_COLUMNS, *CONDITION_COLUMNS})
        if unknown:
            raise DataError(f"A table of key points has no column called {unknown[0]!r}.")
        columns = {name: finite_column(values, name) for name, values in self.columns.items()}
        if len({column.size for column in columns.values()}) != 1:
            raise DataError("The columns of a table of key points must all have the same length.")
        object.__setattr__(self, "columns", columns)

    def __len__(self) -> int:
        return int(next(iter(self.columns.values())).size)


@dataclass(frozen=True, eq=False)
class FlashTrace(Recording):
    """Voltage, current and irradiance while one flash decays into a fixed load."""

    kind: ClassVar[str] = "flash"
    time_s: Array
    voltage: Array
    current: Array
    irradiance_w_m2: Array
    load_ohm: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._freeze_columns("time_s", "voltage", "current", "irradiance_w_m2")
        if len(self) < 5:
            raise DataError(f"A flash trace needs at least 5 samples and this one has {len(self)}.")

    def __len__(self) -> int:
        return int(self.time_s.size)


Measurement: TypeAlias = Curve | IscVocSeries | KeyPointTable | FlashTrace
