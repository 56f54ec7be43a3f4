"""The single-diode fit."""

import math
from typing import Literal

from exercises.reference.estimate import OTHER_FIT, Estimate, attempts
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import fit_scales, in_amperes, reference_fit
from exercises.reference.memo import memoised
from exercises.reference.registry import quantity, unit_by_name
from solver.fitting.alternatives import alternative_fits

Parameter = Literal["photocurrent", "saturation_current", "resistance_series", "resistance_shunt", "nNsVth", "ideality"]
OTHER_OBJECTIVES = {f"objective {name}": name for name in ("current", "implicit")}

_other_fits = memoised(alternative_fits)


@quantity.giving(unit_by_name)
def fitted(inputs: Inputs, *, name: Parameter) -> Estimate:
    """A parameter of the single-diode fit: photocurrent, saturation_current, resistance_series, resistance_shunt,
    nNsVth or ideality."""
    curve = in_amperes(inputs.curve)
    fit = reference_fit(curve)
    value = getattr(fit, name)
    if name == "saturation_current":
        shifted = value * math.exp(min(fit.standard_errors["log_saturation_current"], 50))
    elif name == "resistance_shunt":
        conductance = 1 / value + fit.standard_errors["conductance_shunt"]
        shifted = 1 / conductance if conductance else math.inf
    else:
        shifted = value + fit.standard_errors[name]
    choices = attempts(lambda objective: getattr(reference_fit(curve, objective), name), OTHER_OBJECTIVES)
    if fit.patterned:
        choices |= {OTHER_FIT + label: getattr(other, name) for label, other in _other_fits(curve).items()}
    return Estimate(value, choices, {} if math.isnan(shifted) else {"error": shifted})


@quantity.giving(unit_by_name)
def fit_scale(inputs: Inputs, *, name: Literal["current", "voltage"]) -> Estimate:
    """The current I* or the voltage V* by which the `least_squares` view scales its variables."""
    amps, volts = fit_scales(inputs.curve)
    return Estimate(amps if name == "current" else volts)
