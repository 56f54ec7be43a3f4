"""The drivers of real rigs. Each is imported only when it is used, with its vendor's library."""

from importlib import import_module

from hardware.links import local_link
from hardware.links.link import Link
from hardware.links.local_port import serial_port_of
from hardware.profiles.format import Profile
from hardware.rig import Rig, RigError

__all__ = ["build_rig", "device_key"]

_CLASSES = {
    "arduino": ("arduino", "ArduinoRig"),
    "ivswinger": ("ivswinger", "IvSwingerRig"),
    "nidaq": ("ni_daq", "NiRig"),
    "visa": ("keithley", "KeithleyRig"),
}


def build_rig(profile: Profile, link: Link | None = None) -> Rig:
    """The rig that a profile describes, not yet open. Without a `link` it is plugged into this computer."""
    module, name = _CLASSES[profile.driver]
    return getattr(import_module(f"{__name__}.{module}"), name)(profile, link or local_link(profile))


def device_key(profile: Profile) -> str:
    """The same text for every name of one physical device."""
    try:
        address = local_link(profile).locate()
    except RigError:
        address = profile.address
    port = serial_port_of(profile.driver, address)
    return f"serial:{port}" if port else f"{profile.driver}:{address.lower()}"
