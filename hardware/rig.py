"""The one protocol that the simulator and every driver share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol, runtime_checkable

from solver.curve import Conditions, Curve
from solver.errors import IvlabError
from solver.measurements import FlashTrace

Point = tuple[float, float]


class Capability(StrEnum):
    SWEEP = "sweep"
    DARK_SWEEP = "dark-sweep"
    MANUAL_LOAD = "manual-load"  # the student changes a resistor, and `read` gives the point
    LAMP = "lamp"
    HEATER = "heater"
    TILT = "tilt"
    SENSORS = "sensors"
    FLASH = "flash"


class RigError(IvlabError):
    """A fault in plain words. `points` are the (V, A) pairs measured before it."""

    def __init__(self, message: str, points: Sequence[Point] = ()) -> None:
        super().__init__(message)
        self.points = tuple(points)


class SweepStopped(RigError):
    """The user stopped the measurement."""


@dataclass(frozen=True, kw_only=True)
class RigInfo:
    """What an open rig is and can do. A range is `None` where the rig cannot set that condition."""

    name: str
    capabilities: frozenset[Capability]
    simulated: bool = False
    irradiance_range_w_m2: tuple[float, float] | None = None
    temperature_range_c: tuple[float, float] | None = None
    angle_range_deg: tuple[float, float] | None = None
    details: Mapping[str, str] = field(default_factory=dict)
    device: Conditions = field(default_factory=Conditions)  # the area and cells in series, where known


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The present, calibrated values. `None` where the rig has no such sensor."""

    voltage: float | None = None
    current: float | None = None
    irradiance_w_m2: float | None = None
    illuminance_lx: float | None = None
    temperature_c: float | None = None
    ambient_c: float | None = None
    thermistor_ohm: float | None = None
    angle_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class Observer:
    """How a caller follows and stops a sweep.

    `on_point` gets volts, amperes and the share done; `on_status` gets what is being waited for and the share done.
    """

    on_point: Callable[[float, float, float], None] = lambda voltage, current, done: None
    should_stop: Callable[[], bool] = lambda: False
    on_status: Callable[[str, float], None] = lambda text, done: None


@runtime_checkable
class Rig(Protocol):
    """A bench. Every method raises only `RigError`, also for what the rig cannot do.

    After a fault the outputs are safe, and `open` makes the same object usable again.
    """

    @property
    def info(self) -> RigInfo:
        """The rig's name and abilities. Only the name is known before it is open."""

    def open(self) -> None:
        """Connect, or reconnect, with all outputs safe."""

    def close(self) -> None:
        """Make the outputs safe and let go of the device. Never raises; may be called twice."""

    def make_safe(self) -> None:
        """Lamp, heater and load off."""

    def set_irradiance(self, irradiance_w_m2: float) -> None:
        """Set the lamp to this irradiance in W/m². Zero switches it off."""

    def set_temperature(self, temperature_c: float | None) -> None:
        """Set the heater's target and return at once. `None` switches it off."""

    def set_angle(self, angle_deg: float) -> None: ...

    def wait(self, seconds: float) -> None:
        """Wait while the thermostat keeps running. The simulator advances its own clock instead."""

    def read(self) -> Reading: ...

    def sweep(self, *, points: int = 101, dark: bool = False, observer: Observer | None = None) -> Curve:
        """Trace a curve over a range that the rig finds itself, with the conditions that it knows."""

    def flash(self, load_ohm: float) -> FlashTrace:
        """Record one flash into a fixed load."""
