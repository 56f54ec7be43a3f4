"""Which rigs this computer has. Nothing is opened, and no network is searched."""

import os
import re
from dataclasses import dataclass

from hardware.data_folder import data_folder
from hardware.profiles.format import AUTO, Profile, ProfileError, load_profile
from hardware.rig import RigError

_UNO_CHIPS = {0x2341: "Arduino", 0x2A03: "Arduino", 0x1A86: "CH340 board, perhaps an Uno"}


@dataclass(frozen=True)
class FoundRig:
    spec: str
    driver: str
    description: str


@dataclass(frozen=True)
class Discovery:
    rigs: tuple[FoundRig, ...]
    notes: tuple[str, ...]


def discover() -> Discovery:
    rigs, notes = [FoundRig("simulated", "simulated", "The simulated bench")], []
    for path in sorted((data_folder() / "rigs").glob("*.toml")):
        try:
            profile = load_profile(path)
            rigs.append(FoundRig(str(path), profile.driver, profile.name))
        except ProfileError as error:
            notes.append(str(error))
    rigs += serial_rigs()
    if any(rig.spec.startswith("arduino:") for rig in rigs):
        notes.append("An IV Swinger 2 looks like any Arduino: name it ivswinger:PORT.")
    try:
        rigs += ni_rigs()
    except RigError as error:
        notes.append(str(error))
    return Discovery(tuple(rigs), tuple(notes))


def serial_rigs() -> list[FoundRig]:
    """USB serial ports, named after the rig that each most likely is."""
    from serial.tools import list_ports

    found = []
    for port in sorted(list_ports.comports(), key=lambda port: port.device):
        if port.vid in _UNO_CHIPS:
            found.append(FoundRig(f"arduino:{port.device}", "arduino", f"{_UNO_CHIPS[port.vid]} ({port.description})"))
        elif port.vid is not None:
            description = f"Serial adapter, perhaps to a Keithley 2400 ({port.description})"
            found.append(FoundRig(f"visa:ASRL{port.device.removeprefix('COM')}::INSTR", "visa", description))
    return found


def ni_rigs() -> list[FoundRig]:
    from hardware.drivers.ni_device import local_devices

    return [FoundRig(f"nidaq:{name}", "nidaq", f"NI {product}") for name, product in local_devices().items()]


def resolve_address(profile: Profile) -> str:
    """The profile's address or, for `auto`, that of the only device of its kind."""
    if profile.address != AUTO:
        return profile.address
    is_ni = profile.driver == "nidaq"
    found = ni_rigs() if is_ni else [rig for rig in serial_rigs() if rig.driver == "arduino"]
    addresses, noun = [rig.spec.partition(":")[2] for rig in found], "NI device" if is_ni else "Arduino"
    if not addresses:
        raise RigError(f"No {noun} was found. Plug it in, or give its address in the profile.")
    if len(addresses) > 1:
        raise RigError(f"There is more than one {noun}: {', '.join(addresses)}. Give one as the profile's address.")
    return addresses[0]


def serial_port_of(driver: str, address: str) -> str | None:
    """The system's own name for the serial port behind an address, if it is one."""
    if driver == "visa" and (match := re.fullmatch(r"ASRL(.+?)(::INSTR)?", address, re.IGNORECASE)):
        address = f"COM{match[1]}" if match[1].isdigit() else match[1]
    elif driver not in ("arduino", "ivswinger"):
        return None
    return os.path.realpath(address) if address.startswith("/") else address.upper()
