"""Which rigs this computer has. Nothing is opened, and no network is searched."""

from dataclasses import dataclass

from hardware.data_folder import data_folder
from hardware.links.local_port import ADAPTER_CHIPS, ARDUINO_CHIPS, usb_ports
from hardware.profiles.format import ProfileError, load_profile
from hardware.rig import RigError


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
    """The rigs that each USB serial port may lead to. A chip that does not tell is listed as both kinds."""
    found = []
    for port in usb_ports():
        adapter = ADAPTER_CHIPS.get(port.vid)
        if board := ARDUINO_CHIPS.get(port.vid) or (adapter and f"{adapter} chip, if it is on an Arduino Nano"):
            found.append(FoundRig(f"arduino:{port.device}", "arduino", f"{board} ({port.description})"))
        if port.vid not in ARDUINO_CHIPS:
            description = f"{adapter or 'Serial'} adapter, if it leads to a Keithley 2400 ({port.description})"
            found.append(FoundRig(f"visa:ASRL{port.device.removeprefix('COM')}::INSTR", "visa", description))
    return found


def ni_rigs() -> list[FoundRig]:
    from hardware.links.ni_device import local_devices

    return [FoundRig(f"nidaq:{name}", "nidaq", f"NI {product}") for name, product in local_devices().items()]
