"""Guided zero and gain calibration of a rig's voltage and current, saved between sessions."""

import hashlib
import json
import math
import re
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, runtime_checkable

from hardware.data_folder import data_folder
from hardware.profiles.format import FORMAT, Profile, ProfileError, check_format
from hardware.profiles.tables import Calibration, Correction
from hardware.rig import Point, Rig, RigError

CHANNELS = ("voltage", "current")
_READINGS = 8
# Beyond these, the cause is a wiring or typing mistake, which calibration would only hide.
LARGEST_OFFSET_FLOORS = 20
_GAIN_RANGE = (0.8, 1.25)


@dataclass(frozen=True)
class Steps:
    unit: str
    zero: str
    gain: str


STEPS = {
    "voltage": Steps(
        "V",
        "Disconnect the device, and join the rig's two terminals with a wire.",
        "Connect the device under steady light, and a multimeter across it. Type the voltage that the meter shows.",
    ),
    "current": Steps(
        "A",
        "Disconnect the device, and leave the rig's terminals open.",
        "Connect the device under steady light, through a multimeter on its ampere range. "
        "With the rig's load on, type the current that the meter shows.",
    ),
}


@runtime_checkable
class Calibratable(Protocol):
    profile: Profile
    calibration: Calibration

    @property
    def calibration_file(self) -> Path: ...

    @property
    def noise_floor(self) -> Point:
        """The smallest voltage and current that the rig can tell from zero."""

    def raw_point(self, *, loaded: bool) -> Point:
        """Uncalibrated volts and amperes, at open circuit or under the heaviest load."""

    def release_load(self) -> None: ...


def calibrate_zero(rig: Rig, channel: str) -> Correction:
    """Take the present reading as zero."""
    bench = _calibratable(rig, channel)
    raw, _ = _average(bench, channel)
    bench.release_load()
    if abs(raw) > LARGEST_OFFSET_FLOORS * bench.noise_floor[CHANNELS.index(channel)]:
        step = STEPS[channel]
        raise RigError(f"The {channel} reads {raw:.4g} {step.unit}, too much for a zero error. {step.zero}")
    return _keep(bench, channel, Correction(offset=raw, gain=getattr(bench.calibration, channel).gain))


def calibrate_gain(rig: Rig, channel: str, true_value: float) -> Correction:
    """Make the rig read `true_value`: the open-circuit voltage in V, or the current under full load in A."""
    bench, unit = _calibratable(rig, channel), STEPS[channel].unit
    if not 0 < true_value < math.inf:
        raise RigError(f"The meter's {channel} must be a number above zero, in {unit}.")
    raw, spread = _average(bench, channel)
    bench.release_load()
    offset, floor = getattr(bench.calibration, channel).offset, bench.noise_floor[CHANNELS.index(channel)]
    signal = raw - offset
    if signal < 30 * floor:
        raise RigError(f"The {channel} is only {signal:.3g} {unit}, too little to calibrate with. Use more light.")
    if spread > 0.02 * signal + floor:
        raise RigError(f"The {channel} varies by {spread / signal:.0%} between readings. Let the light settle first.")
    gain = true_value / signal
    if not _GAIN_RANGE[0] <= gain <= _GAIN_RANGE[1]:
        raise RigError(
            f"The rig reads {signal:.4g} {unit} and the meter {true_value:.4g} {unit}: too far apart for a gain error. "
            "Check the unit, and the shunt and divider in the profile."
        )
    return _keep(bench, channel, Correction(offset=offset, gain=gain))


def read_for_gain(rig: Rig, channel: str) -> float:
    """Set the load as `calibrate_gain` will, and leave it so while the user reads the meter. Returns the reading."""
    bench = _calibratable(rig, channel)
    return getattr(bench.calibration, channel).apply(_average(bench, channel)[0])


def reset_calibration(rig: Rig) -> None:
    """Go back to the profile's calibration."""
    bench = _calibratable(rig, CHANNELS[0])
    try:
        bench.calibration_file.unlink(missing_ok=True)
    except OSError as error:
        raise RigError(f"{bench.calibration_file} cannot be removed: {error.strerror}.") from None
    bench.calibration = bench.profile.calibration


def calibration_path(profile: Profile, address: str) -> Path:
    """One file for each profile on each port, so that two benches built alike do not share corrections."""
    digest = hashlib.sha256(f"{profile.driver}\n{address}\n{profile.name}".encode()).hexdigest()[:10]
    return data_folder() / "calibration" / f"{re.sub(r'[^a-z0-9]+', '-', profile.name.lower())[:40]}-{digest}.json"


def load_calibration(path: Path) -> Calibration | None:
    try:
        data = dict(json.loads(path.read_bytes()))
        check_format({"format": data.pop("format")}, str(path))
        return Calibration.model_validate(data)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, TypeError, KeyError):
        raise ProfileError(f"The saved calibration {path} cannot be read. Delete it and calibrate again.") from None


def _calibratable(rig: Rig, channel: str) -> Calibratable:
    if channel not in CHANNELS:
        raise RigError(f"There is no channel called {channel!r}. Calibrate voltage or current.")
    if not isinstance(rig, Calibratable):
        raise RigError(f"{rig.info.name} cannot be calibrated from ivlab.")
    return rig


def _average(bench: Calibratable, channel: str) -> tuple[float, float]:
    values = [bench.raw_point(loaded=channel == "current")[CHANNELS.index(channel)] for _ in range(_READINGS)]
    return statistics.fmean(values), statistics.stdev(values)


def _keep(bench: Calibratable, channel: str, correction: Correction) -> Correction:
    changed, path = bench.calibration.model_copy(update={channel: correction}), bench.calibration_file
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".new")
        draft.write_text(json.dumps({"format": FORMAT, **changed.model_dump()}, indent=2), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise RigError(f"The calibration cannot be saved in {path.parent}: {error.strerror}.") from None
    bench.calibration = changed
    return correction
