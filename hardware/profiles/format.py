"""Rig profiles: TOML files that describe a bench's wiring, limits and calibration."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, get_args

from pydantic import BaseModel, Field, ValidationError, model_validator

from hardware.profiles import tables
from hardware.rig import RigError
from solver.errors import IvlabError
from solver.files.decoding.text import decode_text

FORMAT = 1
AUTO = "auto"


class ProfileError(RigError):
    """A profile or a saved calibration cannot be used."""


class Profile(tables.Section):
    """What every profile holds. `address` is a port, an NI device name or a VISA resource."""

    format: int = Field(ge=1)
    driver: str
    address: str = Field(min_length=1)
    name: str = Field(min_length=1)
    timeout_s: float = Field(default=3.0, gt=0, le=120)
    device: tables.MountedDevice = tables.MountedDevice()
    limits: tables.Limits = tables.Limits()
    calibration: tables.Calibration = tables.Calibration()


class BenchProfile(Profile):
    """A rig that may have a load of our design, a lamp and a stepper."""

    load: tables.Load = tables.Load()
    lamp: tables.Lamp = tables.Lamp()
    stepper: tables.Stepper = tables.Stepper()


class ArduinoProfile(BenchProfile):
    wiring: tables.ArduinoWiring = tables.ArduinoWiring()
    thermistor: tables.Thermistor = tables.Thermistor()


class NiProfile(BenchProfile):
    wiring: tables.NiWiring = tables.NiWiring(load=tables.NiOutput(channel="ao0"))
    flash: tables.Flash | None = None

    @model_validator(mode="after")
    def _flash_is_seen(self) -> Self:
        if self.flash and not self.wiring.irradiance:
            raise ValueError("[flash] needs a [wiring.irradiance] input")
        return self


class IvSwingerProfile(Profile):
    timeout_s: float = Field(default=10.0, gt=0, le=120)
    wiring: tables.IvSwingerWiring = tables.IvSwingerWiring()


class VisaProfile(Profile):
    wiring: tables.VisaWiring = tables.VisaWiring()

    @model_validator(mode="after")
    def _within_the_instrument(self) -> Self:
        volts, amperes = self.limits.max_voltage_v, self.limits.max_current_a
        if not ((volts <= 21 and amperes <= 1.05) or (volts <= 210 and amperes <= 0.105)):
            raise ValueError("[limits] must lie within the Keithley 2400's: 21 V and 1.05 A, or 210 V and 0.105 A")
        if self.address == AUTO:
            raise ValueError("address must be a VISA resource, such as GPIB0::24::INSTR or ASRL3::INSTR")
        return self


_KINDS: dict[str, tuple[type[Profile], str, dict[str, float]]] = {
    "arduino": (ArduinoProfile, "Arduino", {}),
    "ivswinger": (IvSwingerProfile, "IV Swinger 2", {"max_voltage_v": 80, "max_current_a": 10, "max_power_w": 800}),
    "nidaq": (NiProfile, "NI-DAQ", {}),
    "visa": (VisaProfile, "Keithley 2400", {"max_voltage_v": 21, "max_current_a": 1}),
}
DRIVERS = tuple(_KINDS)


def default_profile(driver: str, address: str) -> Profile:
    """The profile behind a short name such as `arduino:COM3`."""
    return validated_profile({"format": FORMAT, "driver": driver, "address": address}, f"{driver}:{address}")


def example_profiles() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.toml"))}


def load_profile(path: Path | str) -> Profile:
    path = Path(path)
    try:
        text = decode_text(path.read_bytes()).text
    except OSError as error:
        advice = "Check the path; `ivlab rigs --example NAME` prints a profile to start from."
        raise ProfileError(f"The profile {path} cannot be read: {error.strerror}. {advice}") from None
    except IvlabError as error:
        raise ProfileError(f"{path.name}: {error}") from None
    try:
        data = tomllib.loads(text.replace("\u00a0", " ") + "\n")
    except tomllib.TOMLDecodeError as error:
        advice = 'Put text in straight quotes, as in address = "COM3", and write numbers with a point and no unit.'
        raise ProfileError(f"{path.name} is not valid TOML: {error}. {advice}") from None
    return validated_profile(data, path.name)


def check_format(data: Mapping[str, Any], source: str) -> None:
    version = data.get("format")
    if not isinstance(version, int):
        raise ProfileError(f"{source} has no format number. Begin it with this line, without quotes: format = {FORMAT}")
    if version > FORMAT:
        raise ProfileError(f"{source} has format {version}, and this ivlab reads up to {FORMAT}. Upgrade ivlab.")


def validated_profile(data: dict[str, Any], source: str) -> Profile:
    check_format(data, source)
    driver = data.get("driver")
    if driver not in DRIVERS:
        found = "is missing" if driver is None else f"is {driver!r}"
        raise ProfileError(f"{source}: driver {found}. It must be one of {', '.join(DRIVERS)}.")
    kind, title, limits = _KINDS[driver]
    address = data.get("address", AUTO)
    data = {"address": address, "name": title if address == AUTO else f"{title} on {address}", **data}
    if isinstance(given := data.get("limits", {}), dict):
        data["limits"] = limits | given
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise ProfileError(f"{source}: {' '.join(_explained(kind, item) for item in error.errors())}") from None


def _explained(kind: type[BaseModel], problem: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        known = _keys_of(kind, problem["loc"][:-1])
        near = difflib.get_close_matches(problem["loc"][-1].lower(), known, n=1)
        return f"there is no key {key}. " + (f"Did you mean {near[0]}?" if near else f"Use {', '.join(known)}.")
    if problem["type"] == "missing":
        return f"{key} is missing."
    if problem["type"] == "value_error":
        return f"{f'in [{key}], ' if key else ''}{problem['ctx']['error']}."
    if problem["type"] == "model_type":
        return f"{key} must be a table, headed [{key}]."
    return f"{key} is {problem['input']!r}. It {problem['msg'].partition(' ')[2]}."


def _keys_of(kind: type[BaseModel], path: tuple[str, ...]) -> list[str]:
    for name in path:
        annotation: Any = kind.model_fields[name].annotation
        kind = next(iter(get_args(annotation)), annotation)
    return list(kind.model_fields)
