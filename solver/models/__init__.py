"""Device models beyond one single diode at one condition, and their fits."""

from solver.models.datasheet import from_datasheet
from solver.models.device import Device
from solver.models.double_diode import DoubleDiode
from solver.models.module import Module, Substring, shaded_module
from solver.models.translation import DeviceModel, series_resistance_at

__all__ = [
    "Device",
    "DeviceModel",
    "DoubleDiode",
    "Module",
    "Substring",
    "from_datasheet",
    "series_resistance_at",
    "shaded_module",
]
