"""Flashes into fixed loads: what can be read off one, and what the two fits make of them all."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from exercises.quantities.basic import KeyPointName
from exercises.reference.estimate import Estimate, attempts
from exercises.reference.inputs import Inputs
from exercises.reference.memo import memoised
from exercises.reference.registry import quantity, unit_by_name
from solver import methods
from solver.errors import DataError
from solver.flash import FlashFit, fit_dynamic, fit_quasi_stationary
from solver.measurements import FlashTrace

Method = Literal["quasi-stationary", "dynamic"]
Channel = Literal["time_s", "voltage", "current", "irradiance_w_m2"]

# Half the ranges that a student might brush, as shares of the time in which the light halves.
SLOPE_REACHES = {f"reach {share}": share for share in (0.07, 0.2, 0.3)}
_SLOPE_REACH = 0.14


@memoised
def flash_fit(flashes: Sequence[FlashTrace], method: Method) -> FlashFit:
    return fit_dynamic(flashes) if method == "dynamic" else fit_quasi_stationary(flashes)


def flashes_of(inputs: Inputs) -> tuple[FlashTrace, ...]:
    flashes = inputs.all_of(FlashTrace)
    if not flashes:
        raise DataError("This needs a flash. Record or upload one.")
    return flashes


def _moment(flash: FlashTrace, share: float) -> float:
    """The time at which the light has fallen to this share of its peak."""
    if not 0 < share <= 1:
        raise DataError(f"The share of the peak is {share:g}. It must be above 0, and 1 at most.")
    peak = int(np.argmax(flash.irradiance_w_m2))
    time, light = flash.time_s[peak:], flash.irradiance_w_m2[peak:]
    level = share * light[0]
    below = np.flatnonzero(light < level)
    if not below.size:
        raise DataError(f"The record ends before the light has fallen to {share:.0%} of its peak. Record for longer.")
    last, first = below[0] - 1, below[0]
    return float(np.interp(level, light[[first, last]], time[[first, last]]))


def _halving_time(flash: FlashTrace) -> float:
    return _moment(flash, 0.5) - _moment(flash, 1.0)


def _nearest_sample(flash: FlashTrace, share: float) -> int:
    return int(np.argmin(np.abs(flash.time_s - _moment(flash, share))))


def samples_around(flash: FlashTrace, share: float, reach: float) -> NDArray[np.bool_]:
    distance = np.abs(flash.time_s - flash.time_s[_nearest_sample(flash, share)])
    return distance <= max(reach * _halving_time(flash), np.sort(distance)[2])


@quantity.giving("s")
def flash_halving_time(inputs: Inputs) -> Estimate:
    """The time from a flash's peak until its light has halved, in s."""
    flash = flashes_of(inputs)[-1]
    sampled = float(flash.time_s[_nearest_sample(flash, 0.5)]) - _moment(flash, 1.0)
    return Estimate(_halving_time(flash), {"read": sampled})


@quantity.giving(unit_by_name)
def flash_reading(inputs: Inputs, *, name: Channel, share: float) -> Estimate:
    """time_s, voltage, current or irradiance_w_m2 of the sample at which the light is this share of its peak."""
    flash = flashes_of(inputs)[-1]
    readings, nearest = getattr(flash, name), _nearest_sample(flash, share)
    beside = {f"sample {step:+d}": nearest + step for step in (-1, 1) if 0 <= nearest + step < readings.size}
    return Estimate(float(readings[nearest]), {way: float(readings[k]) for way, k in beside.items()})


@quantity.giving("V/s")
def flash_voltage_slope(inputs: Inputs, *, share: float) -> Estimate:
    """dV/dt in V/s, when the light has fallen to this share of its peak."""
    flash = flashes_of(inputs)[-1]

    def line(reach: float) -> methods.Line:
        near = samples_around(flash, share, reach)
        return methods.fit_line(flash.time_s[near], flash.voltage[near])

    best = line(_SLOPE_REACH)
    return Estimate.measured(best.slope, best.slope_error, attempts(lambda reach: line(reach).slope, SLOPE_REACHES))


@quantity.giving("F")
def flash_capacitance(inputs: Inputs, *, voltage: str, current: str) -> Estimate:
    """The dynamic fit's capacitance in F, where the terminals have the voltage and the current that are named."""
    model = flash_fit(flashes_of(inputs), "dynamic").model
    junction = inputs.estimate(voltage).value + inputs.estimate(current).value * model.resistance_series
    return Estimate(float(model.capacitance.at(junction, model.at(0.0))) if model.capacitance else 0.0)


@quantity.giving(unit_by_name)
def flash_key_point(inputs: Inputs, *, name: KeyPointName, method: Method, irradiance_w_m2: float = 1000) -> Estimate:
    """A key point of the steady curve that the quasi-stationary or the dynamic fit rebuilds from all the flashes."""
    value = getattr(flash_fit(flashes_of(inputs), method).key_points(irradiance_w_m2), name)
    if not math.isfinite(value):
        raise DataError(f"The {method} fit gives no curve. Add flashes into other loads.")
    # The student reads this very curve, so the fit's own uncertainty is no part of the tolerance.
    return Estimate(value)
