"""What the drivers share: refusals, limits, calibration, and outputs that are safe on every way out."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from hardware.links.link import Link, LinkError
from hardware.profiles.calibration import calibration_path, load_calibration
from hardware.profiles.format import Profile
from hardware.rig import Capability, Observer, Point, Reading, RigError, RigInfo
from hardware.safety.exits import cancel_close_on_exit, close_on_exit
from hardware.safety.guard import Guard
from hardware.sweeping import Sweep, coverage_warnings
from solver.curve import MIN_POINTS, Conditions, Curve
from solver.errors import DataError
from solver.measurements import FlashTrace

P = TypeVar("P", bound=Profile)
L = TypeVar("L", bound=Link)

MAX_POINTS = 5000
_TEND_EVERY_S = 0.25
_LACKS = {
    Capability.SWEEP: "has no load of its own. Change the resistor by hand and read each point",
    Capability.DARK_SWEEP: "cannot drive a current through a dark device",
    Capability.LAMP: "has no lamp. Set the light by hand",
    Capability.HEATER: "has no heater. Set the temperature by hand",
    Capability.TILT: "has no stepper. Set the angle by hand",
    Capability.FLASH: "cannot record a flash",
}


class Driver(ABC, Generic[P, L]):
    """A rig on real hardware. Subclasses touch the device only inside `_hardware`."""

    _keeps_outputs = False  # True if the device leaves its outputs on when ivlab falls silent.

    def __init__(self, profile: P, link: L) -> None:
        self._link = link
        self.profile, self.calibration, self.address = profile, profile.calibration, profile.address
        self._info = self._described(set(), {})
        self._lock = threading.RLock()
        self._connected = False
        self._closed = threading.Event()
        self._unreported: RigError | None = None
        self._tended_at = 0.0
        self._guard: Guard | None = None

    @abstractmethod
    def _connect(self) -> RigInfo:
        """Open the link, and switch the device's outputs off."""

    @abstractmethod
    def _switch_off(self) -> None: ...

    @abstractmethod
    def _read(self) -> Reading: ...

    @abstractmethod
    def _trace(self, points: int, dark: bool, observer: Observer) -> tuple[list[Point], list[str]]:
        """The points of a sweep, and warnings."""

    def _tend(self) -> None:
        """Called a few times a second while the rig is open."""
        return

    @property
    def info(self) -> RigInfo:
        return self._info

    @property
    def calibration_file(self) -> Path:
        return calibration_path(self.profile, self.address)

    def open(self) -> None:
        with self._lock:
            self._release()
            self._unreported = None
            self.address = self._link.locate()
            self.calibration = load_calibration(self.calibration_file) or self.profile.calibration
            try:
                self._info = self._connect()
                self._start_guard()
            except BaseException:
                self._link.close()
                raise
            self._connected, self._closed = True, threading.Event()
            close_on_exit(self.close)
            threading.Thread(target=self._keep_tending, args=[self._closed], name="ivlab rig", daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._release()

    def make_safe(self) -> None:
        with self._lock:
            if self._connected:
                try:
                    self._switch_off()
                except RigError:
                    self._release()
                    raise

    def wait(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        with self._safe_on_failure():
            while True:
                with self._hardware():
                    left = end - time.monotonic()
                if not left > 0:
                    return
                time.sleep(min(left, _TEND_EVERY_S))

    def read(self) -> Reading:
        with self._hardware():
            return self._read()

    def sweep(self, *, points: int = 101, dark: bool = False, observer: Observer | None = None) -> Curve:
        self._require(Capability.DARK_SWEEP if dark else Capability.SWEEP)
        if not MIN_POINTS <= points <= MAX_POINTS:
            raise RigError(f"A sweep cannot have {points} points. Ask for {MIN_POINTS} to {MAX_POINTS}.")
        with self._safe_on_failure():
            if dark and Capability.LAMP in self.info.capabilities:
                self.set_irradiance(0)
            before = self.read()
            taken, warnings = self._trace(points, dark, observer or Observer())
            voltage, current = np.array(taken).reshape(-1, 2).T
            try:
                curve = Curve(voltage, current, kind="dark" if dark else "light", source=self.info.name)
            except DataError as error:
                raise RigError(str(error), taken) from None
        return replace(
            curve,
            conditions=self._conditions(before, 0.0 if dark else before.irradiance_w_m2),
            labels=self._labels(),
            warnings=(*warnings, *coverage_warnings(taken, dark=dark)),
        )

    def set_irradiance(self, irradiance_w_m2: float) -> None:
        self._require(Capability.LAMP)

    def set_temperature(self, temperature_c: float | None) -> None:
        self._require(Capability.HEATER)

    def set_angle(self, angle_deg: float) -> None:
        self._require(Capability.TILT)

    def flash(self, load_ohm: float) -> FlashTrace:
        self._require_open()
        raise RigError(f"{self.info.name} {_LACKS[Capability.FLASH]}.")

    def _described(self, capabilities: set[Capability], details: Mapping[str, str]) -> RigInfo:
        device = Conditions(**self.profile.device.model_dump())
        return RigInfo(name=self.profile.name, capabilities=frozenset(capabilities), details=details, device=device)

    def _conditions(self, reading: Reading, irradiance_w_m2: float | None) -> Conditions:
        return replace(
            self.info.device,
            irradiance_w_m2=None if irradiance_w_m2 is None else max(irradiance_w_m2, 0.0),
            temperature_c=reading.temperature_c,
            angle_deg=reading.angle_deg,
        )

    def _labels(self) -> dict[str, str]:
        set_up = {key: value for key, value in self.info.details.items() if key in ("tracer", "wiring")}
        return {"rig": self.info.name, **set_up}

    def _calibrated(self, raw: Point) -> Point:
        return self.calibration.voltage.apply(raw[0]), self.calibration.current.apply(raw[1])

    def _within_limits(self, point: Point) -> Point:
        for noun, value, unit, key in (
            ("voltage", point[0], "V", "max_voltage_v"),
            ("current", point[1], "A", "max_current_a"),
            ("power", point[0] * point[1], "W", "max_power_w"),
        ):
            if abs(value) > (limit := getattr(self.profile.limits, key)):
                raise RigError(
                    f"The {noun} reached {abs(value):.3g} {unit}, above this rig's limit of {limit:g} {unit} "
                    f"(limits.{key}). Use less light or a smaller device."
                )
        return point

    def _require_open(self) -> None:
        with self._lock:
            fault, self._unreported = self._unreported, None
            if fault:
                raise fault
            if not self._connected:
                raise RigError(f"{self.info.name} is not connected. Connect to it first.")

    def _require(self, capability: Capability) -> None:
        self._require_open()
        if capability not in self.info.capabilities:
            raise RigError(f"{self.info.name} {_LACKS[capability]}.")

    @contextmanager
    def _hardware(self) -> Iterator[None]:
        """Lock the device for one exchange. The lock is held no longer, so that another thread can close the rig."""
        with self._lock:
            self._require_open()
            with self._safe_on_failure():
                if time.monotonic() - self._tended_at >= _TEND_EVERY_S:
                    self._tend()
                    self._tended_at = time.monotonic()
                yield

    @contextmanager
    def _safe_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            with self._lock, suppress(RigError):
                # After a broken link or an interrupt, half an answer may be waiting: only a new connection is safe.
                if isinstance(error, LinkError) or not isinstance(error, RigError):
                    self._release()
                self.make_safe()
            raise

    def _release(self) -> None:
        if not self._connected:
            return
        self._connected = False
        self._closed.set()
        try:
            with suppress(RigError):
                self._switch_off()
            # Not reached after an interrupt, so the guard then finishes the job.
            if self._guard:
                self._guard.dismiss()
                self._guard = None
        finally:
            self._link.close()
            cancel_close_on_exit(self.close)

    def _start_guard(self) -> None:
        if self._keeps_outputs and not self._guard:
            try:
                self._guard = Guard(self.profile.model_copy(update={"address": self.address}).model_dump_json())
            except OSError as error:
                raise RigError(
                    f"The process that switches {self.profile.name} off after a crash cannot be started ({error}). "
                    "Close other programs, or allow Python to start processes, and try again."
                ) from None

    def _keep_tending(self, closed: threading.Event) -> None:
        while not closed.wait(_TEND_EVERY_S):
            with self._lock:
                if closed.is_set():
                    return
                try:
                    with self._hardware():
                        pass
                except RigError as error:
                    self._unreported = error


class PointDriver(Driver[P, L]):
    """A rig whose load the host sets point by point."""

    _load_steps = 4095

    @property
    @abstractmethod
    def noise_floor(self) -> Point: ...

    @abstractmethod
    def _set_load(self, drive: float | None, *, dark: bool = False) -> None:
        """A drive from 0, the lightest load, to 1, the heaviest. `None` is open circuit."""

    @abstractmethod
    def _sample(self) -> Point:
        """Uncalibrated volts and amperes, once the load has settled."""

    def _announce(self, drives: list[float | None], *, dark: bool) -> None:
        """These loads are about to be set and sampled in turn. A driver may send their requests ahead."""

    def raw_point(self, *, loaded: bool) -> Point:
        with self._hardware():
            if Capability.SWEEP in self.info.capabilities:
                self._set_load(1.0 if loaded else None)
            return self._within_limits(self._sample())

    def release_load(self) -> None:
        with self._hardware():
            self._set_load(None)

    def _trace(self, points: int, dark: bool, observer: Observer) -> tuple[list[Point], list[str]]:
        def measure(drives: list[float]) -> Iterator[Point]:
            loads = [drive if drive or dark else None for drive in drives]
            for place, load in enumerate(loads):
                with self._hardware():
                    self._announce(loads[place:], dark=dark)
                    self._set_load(load, dark=dark)
                    point = self._within_limits(self._calibrated(self._sample()))
                yield point

        sweep = Sweep(measure, steps=self._load_steps, noise_floor=self.noise_floor, observer=observer)
        try:
            taken = sweep.run(points, dark=dark)
            self.release_load()
        except RigError as error:
            error.points = tuple(sweep.points)
            raise
        return taken, []
