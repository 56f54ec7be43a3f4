"""The slopes at a curve's two ends, and voltages read off a curve."""

import math

import numpy as np

from exercises.reference.estimate import Estimate, attempts, combine
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point
from exercises.reference.memo import memoised
from exercises.reference.registry import quantity
from solver import methods
from solver.curve import Curve
from solver.errors import DataError

# The ranges that a student might brush: shares of Isc about open circuit, and of Voc about short circuit.
STEEP_SHARES = {f"steep end {share}": share for share in (0.05, 0.1, 0.15, 0.2)}
FLAT_SHARES = {f"flat end {share}": share for share in (0.1, 0.15, 0.25, 0.3)}
TAUGHT_FLAT_SHARE = 0.2


def _reciprocal(conductance: float) -> float:
    return 1 / conductance if conductance > 0 else math.inf


@memoised
def open_circuit_resistance(curve: Curve) -> Estimate:
    slopes, isc = methods.slope_resistances(curve), key_point(curve, "isc").value

    def over(share: float) -> float | None:
        reach = share * isc
        found = []
        for near in (np.abs(curve.current) <= reach, (curve.current >= -0.02 * isc) & (curve.current <= reach)):
            if near.sum() >= 3:
                voltage, current = curve.voltage[near], curve.current[near]
                # With noise, V on I and I on V (as the line tool has it) are different lines.
                found += [-methods.fit_line(current, voltage).slope, -1 / methods.fit_line(voltage, current).slope]
        return max(found, key=lambda rs0: abs(rs0 - slopes.rs0), default=None)

    return Estimate.measured(slopes.rs0, slopes.rs0_error, attempts(over, STEEP_SHARES))


@memoised
def short_circuit_resistance(curve: Curve) -> Estimate:
    voc, start = key_point(curve, "voc").value, max(float(curve.voltage.min()), 0.0)

    def line_over(share: float | None) -> methods.Line:
        return methods.shunt_slope(curve, (start - 1e-3 * voc, start + share * voc) if share else None)

    try:
        line = line_over(TAUGHT_FLAT_SHARE)
    except DataError:  # too few points there, so let the solver widen the range
        line = line_over(None)
    conductance = max(-line.slope, 0.0)
    choices = attempts(lambda share: _reciprocal(-line_over(share).slope), {**FLAT_SHARES, "automatic": None})
    return Estimate(_reciprocal(conductance), choices, {"error": _reciprocal(conductance + line.slope_error)})


@quantity.giving("Ω")
def rs0(inputs: Inputs) -> Estimate:
    """−dV/dI at open circuit, in Ω."""
    return open_circuit_resistance(in_amperes(inputs.curve))


@quantity.giving("Ω")
def rsh0(inputs: Inputs) -> Estimate:
    """−dV/dI at short circuit, in Ω."""
    return short_circuit_resistance(in_amperes(inputs.curve))


@quantity.giving("V")
def voltage_at(inputs: Inputs, *, current: str) -> Estimate:
    """The curve's voltage at the current that the named value gives."""
    curve = in_amperes(inputs.curve)
    wanted = inputs.estimate(current)
    if not curve.current.min() <= wanted.value <= curve.current.max():
        raise DataError("The curve does not reach the current at which it is to be read. Sweep it further.")
    voltage = combine(lambda given: methods.voltage_at(curve, given["current"]), {"current": wanted})
    order = np.argsort(curve.current)
    between = float(np.interp(wanted.value, curve.current[order], curve.voltage[order]))
    nearest = float(curve.voltage[np.argmin(np.abs(curve.current - wanted.value))])
    return Estimate(voltage.value, {**voltage.choices, "between": between, "nearest": nearest}, voltage.noise)
