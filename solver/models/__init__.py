"""Device models beyond one single diode at one condition, and their fits."""

from solver.models.datasheet import from_datasheet
from solver.models.device import Device
from solver.models.double_diode import DoubleDiode
from solver.models.double_diode_fit import DoubleDiodeFit, fit_double_diode
from solver.models.joint_fit import DeviceModelFit, fit_device_model
from solver.models.module import Module, Substring, shaded_module
from solver.models.translation import DeviceModel, series_resistance_at

__all__ = [
    "Device",
    "DeviceModel",
    "DeviceModelFit",
    "DoubleDiode",
    "DoubleDiodeFit",
    "Module",
    "Substring",
    "fit_device_model",
    "fit_double_diode",
    "from_datasheet",
    "series_resistance_at",
    "shaded_module",
]
