"""A sweep's signs and kind, and the points that the instrument did not really measure."""

import numpy as np
from numpy.typing import NDArray

from solver.curve import Array
from solver.files.notes import Notes
from solver.files.options import ReadOptions
from solver.notation import counted
from solver.orientation import Kind, orient

_VOLTAGE_FLIPPED = "The sign of the voltage was flipped, so that forward bias is positive."
_CURRENT_FLIPPED = "The sign of the current was flipped, so that current which the device delivers is positive."
_TAKEN_FOR_DARK = "A curve that delivers no power was read as a dark curve."
CONVENTIONS = {_VOLTAGE_FLIPPED, _CURRENT_FLIPPED, _TAKEN_FOR_DARK}
_SIGNS = {"keep": 1.0, "flip": -1.0}
_LIMIT_TOLERANCE = 0.002


def with_our_signs(
    voltage: Array, current: Array, options: ReadOptions, called_dark: bool, notes: Notes
) -> tuple[Array, Array, Kind]:
    """Forward voltage and delivered current positive, unless the options say otherwise."""
    given: Kind | None = "light" if options.kind == "light" else "dark" if options.kind == "dark" else None
    if options.current_sign is None and given != "dark":
        current = _unfolded(voltage, current, notes)
    v, i, kind = orient(voltage, current, given)
    if given is None and kind == "light" and _is_offset(v, i, called_dark):
        v, i, kind = orient(voltage, current, "dark")
    voltage_sign = _SIGNS.get(options.voltage_sign or "", 1.0 if v @ voltage >= 0 else -1.0)
    current_sign = _SIGNS.get(options.current_sign or "", 1.0 if i @ current >= 0 else -1.0)
    if voltage_sign < 0:
        notes.assume(_VOLTAGE_FLIPPED)
    if current_sign < 0:
        notes.assume(_CURRENT_FLIPPED)
    if kind == "dark" and given is None and not called_dark:
        notes.assume(_TAKEN_FOR_DARK)
    return voltage_sign * voltage + 0.0, current_sign * current + 0.0, kind


def _is_offset(voltage: Array, current: Array, called_dark: bool) -> bool:
    """Whether what looks like a photocurrent is small enough to be the ammeter's offset."""
    nearest = np.argsort(np.abs(voltage), kind="stable")[: max(3, voltage.size // 20)]
    at_zero = np.median(current[nearest])  # not one point, which may be a glitch
    return bool(at_zero < (0.05 if called_dark else 0.001) * -current.min())


def _unfolded(voltage: Array, current: Array, notes: Notes) -> Array:
    """Some instruments save |I|. Beyond the zero of a curve that comes down and goes up again, restore the sign."""
    if current.min() < 0:
        return current
    order = np.argsort(voltage)
    size = current[order]
    lowest = int(size.argmin())
    left, right = size[: lowest + 1], size[lowest:]
    if left.size < 3 or right.size < 3 or size[lowest] > 0.3 * min(left[0], right[-1]):
        return current
    clean = (np.diff(right) >= -_LIMIT_TOLERANCE * right.max()).all() and (np.diff(left[-3:]) < 0).all()
    through_origin = abs(voltage[order[lowest]]) < 0.05 * voltage.max() and voltage.min() < -0.1 * voltage.max()
    if not clean or not (through_origin or right[-1] > 0.2 * left[0]):
        return current
    notes.doubt("The current comes down to zero and rises again, so it was taken for a magnitude and given its sign.")
    # The smallest point takes the sign that a parabola through its neighbours has there.
    neighbours = order[[lowest - 1, lowest + 1]]
    between = np.interp(voltage[order[lowest]], voltage[neighbours], current[neighbours] * [1, -1])
    onward = 2 * size[lowest - 1] - size[lowest - 2]
    restored = current.copy()
    restored[order[lowest + (2 * between + onward >= 0) :]] *= -1
    return restored


def clipped_points(voltage: Array, current: Array, notes: Notes) -> NDArray[np.bool_]:
    """The points at the forward end at which the current stands still while the voltage moves on."""
    limit = current.min()
    at_limit = current <= limit * (1 - _LIMIT_TOLERANCE)
    if limit > 0 or at_limit.sum() < (2 if limit else 3) or (~at_limit).sum() < 5:
        return np.zeros(current.size, bool)
    stretch, others = voltage[at_limit], voltage[~at_limit]
    is_limit = np.ptp(stretch) > 0.02 * np.ptp(voltage) and stretch.min() >= np.quantile(others, 0.98, method="higher")
    if not is_limit:
        return np.zeros(current.size, bool)
    cause = "the instrument's current limit" if limit else "zero, as the instrument cannot measure beyond open circuit"
    notes.doubt(
        f"Left out {counted(stretch.size, 'point')} from {stretch.min():.4g} V on, with the current at {cause}."
    )
    return at_limit
