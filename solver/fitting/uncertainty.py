"""Standard errors and intervals, and which parameters the data leave open."""

import math
from dataclasses import dataclass

from scipy.special import stdtrit

from solver.fitting.misfit import Misfit
from solver.fitting.noise import LEAST_SIGMA
from solver.fitting.optimiser import inverse_normal
from solver.fitting.parameters import DEPTH, IPH, NAMES, RS, A, G, Limits, Scales
from solver.fitting.problem import Solution
from solver.single_diode import SingleDiode


@dataclass(frozen=True)
class Uncertainty:
    intervals: dict[str, tuple[float, float]]
    standard_errors: dict[str, float]
    undetermined: tuple[str, ...]
    at_bound: tuple[str, ...]


def uncertainty(solution: Solution, misfit: Misfit, model: SingleDiode, scales: Scales, limits: Limits) -> Uncertainty:
    """Student's t on the linearised model, in ln I0 and 1/Rsh, cut off at the limits.

    Residuals that follow a pattern are not independent, so the size of the pattern then stands in for the noise.
    """
    variance, freedom = max(solution.sigma, LEAST_SIGMA) ** 2, float(solution.freedom)
    if misfit.chance < 1e-3:
        variance, freedom = max(variance, misfit.variance), min(freedom, misfit.freedom)
    quantile = float(stdtrit(max(freedom, 1), 0.975))
    diagonal = inverse_normal(solution.state, limits).diagonal().tolist()
    errors = [math.sqrt(variance * abs(entry)) for entry in diagonal]
    values, lowest, highest = solution.state.parameters.tolist(), limits.low.tolist(), limits.high.tolist()
    intervals = {NAMES[k]: (value, value) for k, value in limits.held.items()}
    undetermined, at_bound = [], []
    # Without a knee, series and shunt resistance offset each other nonlinearly, so the error of Rs is too small.
    if G in limits.free and RS in limits.free and quantile * errors[G] * values[RS] > 0.5:
        errors[RS] = max(errors[RS], values[RS])
    for k in limits.free:
        if not solution.freedom:
            errors[k] = math.inf
        value, reach = values[k], quantile * errors[k]
        ends = (max(value - reach, lowest[k]), min(value + reach, highest[k]))
        low, high = sorted(scales.physical(k, end) for end in ends)
        intervals[NAMES[k]] = (low, high)
        if value in (lowest[k], highest[k]):
            at_bound.append(NAMES[k])
        if not reach < {IPH: 0.2 * value, DEPTH: math.log(100), A: 0.5 * value, RS: value, G: value}[k]:
            undetermined.append(NAMES[k])
    resistance = scales.voltage / scales.current
    conductance_error, shunt = errors[G] / resistance, model.resistance_shunt
    standard_errors = {
        "photocurrent": errors[IPH] * scales.current,
        "saturation_current": errors[DEPTH] * model.saturation_current,
        "log_saturation_current": errors[DEPTH],
        "resistance_series": errors[RS] * resistance,
        "resistance_shunt": conductance_error * shunt * shunt if conductance_error else 0.0,
        "conductance_shunt": conductance_error,
        "nNsVth": errors[A] * scales.voltage,
        "ideality": errors[A] * scales.voltage / scales.thermal_voltage,
    }
    intervals = {name: intervals[name] for name in model.to_pvlib()}
    low, high = intervals["nNsVth"]
    intervals["ideality"] = (low / scales.thermal_voltage, high / scales.thermal_voltage)
    return Uncertainty(intervals, standard_errors, with_ideality(undetermined), with_ideality(at_bound))


def with_ideality(names: list[str]) -> tuple[str, ...]:
    """Add `ideality` to a list of names that has `nNsVth`, since the two are one parameter."""
    return (*names, "ideality") if "nNsVth" in names else tuple(names)
