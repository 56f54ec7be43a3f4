"""Quantities that detect steps in a curve."""

from exercises.reference.estimate import Estimate
from exercises.reference.inputs import Inputs
from exercises.reference.registry import quantity
from solver.shape import curve_shape


@quantity.giving("")
def steps(inputs: Inputs) -> Estimate:
    """How many times the curve drops to a lower plateau, as it does where a bypass diode stops conducting."""
    return Estimate(len(curve_shape(inputs.curve.voltage, inputs.curve.current).steps))
