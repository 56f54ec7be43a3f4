"""Key points and conditions."""

from typing import Literal

from exercises.reference.estimate import Estimate
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import key_point as key_point_of
from exercises.reference.registry import quantity, unit_by_name
from exercises.work import SETTINGS, setting_of
from solver.errors import DataError

KeyPointName = Literal["isc", "voc", "imp", "vmp", "pmp", "fill_factor"]
NumericSetting = Literal[
    "irradiance_w_m2", "temperature_c", "angle_deg", "load_ohm", "added_resistance_ohm", "thermistor_ohm"
]
ROOM_TEMPERATURES_C = {"cool room": 20.0, "warm room": 30.0}


@quantity.giving(unit_by_name)
def key_point(inputs: Inputs, *, name: KeyPointName) -> Estimate:
    """isc, voc, imp, vmp, pmp or fill_factor of a curve, in A, V and W."""
    return key_point_of(inputs.observations[-1], name)


@quantity.giving(unit_by_name)
def setting(inputs: Inputs, *, name: NumericSetting) -> Estimate:
    """A stated condition of a measurement, such as irradiance_w_m2 or angle_deg."""
    value = setting_of(inputs.observations[-1], name)
    if value is None:
        raise DataError(f"The {SETTINGS[name].title} is not stated. Edit the measurement to enter it.")
    return Estimate(float(value))


@quantity.giving("°C")
def temperature(inputs: Inputs) -> Estimate:
    """The measurements' mean temperature in °C; room temperature if none is stated."""
    is_stated = any(o.conditions.temperature_c is not None for o in inputs.observations)
    return Estimate(inputs.temperature_c, {} if is_stated else ROOM_TEMPERATURES_C)


@quantity.giving("°")
def angle(inputs: Inputs) -> Estimate:
    """The device's tilt in degrees; 0, facing the lamp, if none is stated."""
    return Estimate(inputs.observations[-1].conditions.angle_deg or 0.0)


@quantity.giving("", alone=True)
def cells(inputs: Inputs) -> Estimate:
    """The number of cells in series; one if it is not stated."""
    return Estimate(inputs.cells_in_series)


@quantity.giving("cm²", alone=True)
def area(inputs: Inputs) -> Estimate:
    """The device's area in cm²."""
    for stated in (inputs.device.area_cm2, *(o.conditions.area_cm2 for o in inputs.observations)):
        if stated:
            return Estimate(stated)
    raise DataError("The area is not stated. Enter it with the device's details.")


@quantity.giving(None, alone=True)
def standard_error(inputs: Inputs, *, name: str) -> Estimate:
    """The standard error that the noise of the data gives the named value, in that value's unit."""
    return Estimate(inputs.estimate(name).standard_error)
