"""What a rig with few instruments gives: a thermistor's reading, and the diode from Isc and Voc alone."""

import math
from typing import Literal

from exercises.reference.estimate import Estimate, attempts
from exercises.reference.inputs import Inputs
from exercises.reference.registry import quantity, unit_by_name
from exercises.work import setting_of
from solver import methods
from solver.errors import DataError
from solver.measurements import IscVocSeries
from solver.methods.levels import lit_points


def light_series(inputs: Inputs) -> IscVocSeries:
    """The Isc-Voc series itself, or the one that curves at several light levels give."""
    found = inputs.all_of(IscVocSeries)
    series = found[-1] if found else methods.isc_voc_series(inputs.curves)
    if series.current_unit != "A":
        raise DataError("The current is a density. State the device's area.")
    return series


@quantity.giving("")
def thermistor_count(inputs: Inputs, *, coefficients: list[str], fixed_ohm: float = 10e3, bits: int = 10) -> Estimate:
    """What a converter reads across a thermistor on the ground side of a divider.

    With no thermistor reading recorded, the resistance is that at the stated temperature, by the Steinhart-Hart
    A, B and C that `coefficients` names.
    """
    if len(coefficients) != 3:
        raise DataError("`coefficients` must name three values: A, B and C.")
    recorded = setting_of(inputs.observations[-1], "thermistor_ohm")
    thermistor = methods.SteinhartHart(*(inputs.estimate(name).value for name in coefficients))
    ohms = float(recorded) if recorded else thermistor.resistance(inputs.temperature_c)
    return Estimate(round(2**bits * ohms / (ohms + fixed_ohm)))


@quantity.giving(unit_by_name)
def isc_voc_line(inputs: Inputs, *, name: Literal["nNsVth", "saturation_current"]) -> Estimate:
    """nNsVth in V, or saturation_current in A, from the straight line of ln Isc against Voc."""
    series = light_series(inputs)
    voc = sorted(lit_points(series)[1])
    fit = methods.isc_voc(series, cells_in_series=1)
    ranges = {"all levels": (voc[0], voc[-1]), "bright half": (voc[(len(voc) - 1) // 2], voc[-1])}
    choices = attempts(lambda window: getattr(methods.isc_voc(series, window=window), name), ranges)
    value = getattr(fit, name)
    share = fit.line.slope_error / fit.line.slope if name == "nNsVth" else fit.line.intercept_error
    return Estimate.measured(value, value * math.expm1(min(share, 50)) if math.isfinite(share) else 0.0, choices)
