"""The tables of a rig profile. Their defaults describe the circuits in the documentation."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt, model_validator

from solver.thermistor import SteinhartHart


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class MountedDevice(Section):
    area_cm2: PositiveFloat | None = None
    cells_in_series: PositiveInt | None = None


class Limits(Section):
    max_voltage_v: PositiveFloat = 25.0
    max_current_a: PositiveFloat = 3.0
    max_power_w: PositiveFloat = 20.0
    max_temperature_c: float = Field(default=70.0, ge=30, le=80)


class Correction(Section):
    """value = (raw − offset) × gain"""

    offset: float = 0.0
    gain: PositiveFloat = 1.0

    def apply(self, raw: float) -> float:
        return (raw - self.offset) * self.gain


class Calibration(Section):
    voltage: Correction = Correction()
    current: Correction = Correction()


class Load(Section):
    """In `voltage` mode a higher command holds a higher voltage; in `current` mode it draws more current."""

    mode: Literal["voltage", "current"] = "voltage"
    settle_ms: int | None = Field(default=None, ge=0, le=500)

    def command(self, drive: float) -> float:
        """The share of full scale for a drive from 0, the lightest load, to 1, the heaviest."""
        return 1 - drive if self.mode == "voltage" else drive


class Lamp(Section):
    """`table` pairs a share of full drive with the irradiance that it gives, in W/m²."""

    table: list[Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(
        default=[[0.05, 10.0], [0.1, 30.0], [0.2, 90.0], [0.4, 280.0], [0.6, 530.0], [0.8, 840.0], [1.0, 1200.0]],
        min_length=2,
    )
    measured: bool = False
    settle_s: float = Field(default=0.5, ge=0, le=30)

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if not all(0 < share <= 1 and light > 0 for share, light in self.table):
            raise ValueError("each row of table must hold a drive above 0 and up to 1, then an irradiance above 0")
        if not all(low[0] < high[0] and low[1] < high[1] for low, high in pairwise(self.table)):
            raise ValueError("both columns of table must rise from row to row")
        return self

    @property
    def range_w_m2(self) -> tuple[float, float]:
        return self.table[0][1], self.table[-1][1]

    def drive(self, irradiance_w_m2: float) -> float:
        """The share of full drive for an irradiance, interpolated as a power law, which a lamp roughly follows."""
        if irradiance_w_m2 == 0:
            return 0.0
        shares, lights = np.log(self.table).T
        return float(np.exp(np.interp(math.log(irradiance_w_m2), lights, shares)))


class Stepper(Section):
    steps_per_turn: PositiveInt = 3200
    max_angle_deg: float = Field(default=85.0, gt=0, le=90)


class Thermistor(Section):
    """An NTC from the supply to the input, over `fixed_ohm` to ground. 1/T = a + b·ln R + c·(ln R)³."""

    fixed_ohm: PositiveFloat = 10_000.0
    a: float = 1.022285e-3  # 10 kΩ at 25 °C with β = 3950 K
    b: PositiveFloat = 2.531646e-4
    c: float = Field(default=0.0, ge=0)

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if not self._curve.inverse_kelvin(0.0) < 1 / 400 < 1 / 250 < self._curve.inverse_kelvin(25.0):
            raise ValueError("a, b and c do not describe an NTC thermistor; check their powers of ten")
        return self

    @property
    def _curve(self) -> SteinhartHart:
        return SteinhartHart(self.a, self.b, self.c)

    def ohm(self, share: float) -> float:
        return self.fixed_ohm * (1 / share - 1)

    def temperature_c(self, share: float) -> float:
        return self._curve.temperature_c(self.ohm(share))

    def share(self, temperature_c: float) -> float:
        """The input, as a share of the supply, at this temperature."""
        return self.fixed_ohm / (self.fixed_ohm + self._curve.resistance(temperature_c))


class ArduinoWiring(Section):
    load: Literal["auto", "dac", "pwm", "manual"] = "auto"
    voltage_sensor: Literal["auto", "ads1115", "ina219"] = "auto"
    temperature_sensor: Literal["auto", "ds18b20", "thermistor", "none"] = "auto"
    shunt_ohm: PositiveFloat = 0.1
    voltage_divider: float = Field(default=1.0, ge=1)
    lux_per_w_m2: PositiveFloat | None = None
    samples: int = Field(default=2, ge=1, le=32)


class NiInput(Section):
    """quantity = (volts at the input − `zero_v`) × `scale`"""

    channel: str = Field(pattern=r"^ai\d+$")
    terminal: Literal["diff", "rse", "nrse"] = "diff"
    range_v: PositiveFloat = 2.0
    scale: PositiveFloat = 1.0
    zero_v: float = 0.0


class NiOutput(Section):
    channel: str = Field(pattern=r"^ao\d+$")
    full_scale_v: PositiveFloat = 5.0


Line = Annotated[str, Field(pattern=r"^port\d+/line\d+$")]


class NiLines(Section):
    """Digital outputs. With `active_low`, a switch is on while its line is low; the stepper's are never inverted."""

    active_low: bool = True
    load: Line | None = None
    bias: Line | None = None
    heater: Line | None = None
    flash: Line | None = None
    step: Line | None = None
    direction: Line | None = None

    def wired(self) -> dict[str, str]:
        return self.model_dump(exclude={"active_low"}, exclude_none=True)


class NiWiring(Section):
    voltage: NiInput = NiInput(channel="ai0")
    current: NiInput = NiInput(channel="ai1", range_v=1.0, scale=4.0)
    irradiance: NiInput | None = None
    temperature: NiInput | None = None
    load: NiOutput | None = None
    lamp: NiOutput | None = None
    lines: NiLines = NiLines()
    samples: int = Field(default=50, ge=2, le=10_000)
    rate_hz: PositiveFloat = 5000.0

    def inputs(self) -> dict[str, NiInput]:
        return {name: value for name, value in self if isinstance(value, NiInput)}

    def outputs(self) -> dict[str, NiOutput]:
        return {name: value for name, value in self if isinstance(value, NiOutput)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        used = [item.channel for _, item in self if isinstance(item, NiInput | NiOutput)]
        used += self.lines.wired().values()
        if twice := sorted({name for name in used if used.count(name) > 1}):
            raise ValueError(f"{twice[0]} is used twice")
        if self.lines.heater and not self.temperature:
            raise ValueError("a heater needs a temperature input to guard it")
        if bool(self.lines.step) != bool(self.lines.direction):
            raise ValueError("a stepper needs both lines.step and lines.direction")
        return self


class Flash(Section):
    """`trigger` is a digital terminal such as PFI0, or `irradiance` for an analog trigger on that input."""

    trigger: str = Field(default="PFI0", pattern=r"^(PFI\d+|irradiance)$")
    edge: Literal["rising", "falling"] = "rising"
    level_w_m2: PositiveFloat = 200.0
    duration_ms: float = Field(default=5.0, gt=0, le=1000)
    samples: int = Field(default=128, ge=16, le=100_000)
    timeout_s: float = Field(default=10.0, gt=0, le=60)


class IvSwingerWiring(Section):
    """The circuit's values, for a board whose EEPROM holds none."""

    r1_ohm: float = Field(default=150_000.0, ge=0)
    r2_ohm: PositiveFloat = 7500.0
    rf_ohm: float = Field(default=75_000.0, ge=0)
    rg_ohm: PositiveFloat = 1000.0
    shunt_ohm: PositiveFloat = 0.005
    reference_v: PositiveFloat = 5.0
    min_isc_counts: int = Field(default=100, ge=1, le=4095)


class VisaWiring(Section):
    four_wire: bool = False
    terminals: Literal["front", "rear"] = "front"
    power_line_cycles: float = Field(default=1.0, ge=0.01, le=10)
    dark_current_a: PositiveFloat = 0.3
    baud: PositiveInt = 9600
    termination: Literal["auto", "cr", "lf"] = "auto"
    library: str = ""
