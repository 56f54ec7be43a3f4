"""The model that the sliders of a fit by hand stand for, the same on the chart and for the grader."""

import math

from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point, reference_fit
from solver.constants import thermal_voltage
from solver.curve import Curve
from solver.methods import rmse
from solver.single_diode import SingleDiode


def hand_model(inputs: Inputs) -> SingleDiode:
    """With the switch `tied` on, I0 follows the other sliders so that the model ends at the measured Voc."""
    iph, n, rs, rsh, i0 = (float(inputs.chosen[name]) for name in ("iph", "n", "rs", "rsh", "i0"))
    a = n * inputs.cells_in_series * thermal_voltage(inputs.temperature_c)
    voc = key_point(in_amperes(inputs.curve), "voc").value
    if inputs.chosen["tied"] and iph > voc / rsh:
        i0 = (iph - voc / rsh) / math.expm1(min(voc / a, 600))
    return SingleDiode(photocurrent=iph, saturation_current=i0, nNsVth=a, resistance_series=rs, resistance_shunt=rsh)


def lowest_rmse(curve: Curve) -> float:
    """The RMSE in A of the least-squares fit, which no setting of the sliders can beat."""
    return rmse(curve.current, reference_fit(curve, "current").model.current(curve.voltage))
