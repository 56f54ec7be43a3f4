"""A simulated bench: devices from the literature under a lamp, on a heater and a tilt stage."""

from hardware.simulator.device_type import DeviceType, Nameplate
from hardware.simulator.devices import DEVICES, cec_names, device
from hardware.simulator.rig import SimulatedRig, simulated_rig
from hardware.simulator.specimen import Seed
from hardware.simulator.surroundings import THERMISTOR

__all__ = [
    "DEVICES",
    "THERMISTOR",
    "DeviceType",
    "Nameplate",
    "Seed",
    "SimulatedRig",
    "cec_names",
    "device",
    "simulated_rig",
]
