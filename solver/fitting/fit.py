"""The single-diode fit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from solver.constants import STC_TEMPERATURE_C, thermal_voltage
from solver.curve import Array, Conditions, Curve
from solver.errors import DataError
from solver.fitting.clipping import fit_without_clipped
from solver.fitting.messages import parameter_warnings, pattern_warning, point_warnings
from solver.fitting.misfit import Misfit, lack_of_fit
from solver.fitting.parameters import NAMES, Scales, limits_from, to_model
from solver.fitting.problem import Problem, Solution
from solver.fitting.residuals import Distance
from solver.fitting.result import ObjectiveName, SingleDiodeFit, require_objective
from solver.fitting.search import least_squares
from solver.fitting.uncertainty import uncertainty, with_ideality
from solver.memory import once_per_curve
from solver.orientation import Kind, orient, upright
from solver.robust import despiked, resolution, voltage_order
from solver.shape import curve_shape

# Every real device departs a little from one diode. Below this share of the curve's extent nobody would see it.
_VISIBLE_MISFIT = 0.005
# A pattern below this share may be the rounding of the numbers in a file.
_LEAST_PATTERN = 1e-4


def fit_single_diode(
    voltage: ArrayLike,
    current: ArrayLike,
    *,
    cells_in_series: int = 1,
    temperature_c: float = STC_TEMPERATURE_C,
    objective: ObjectiveName = "auto",
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    kind: Kind | None = None,
) -> SingleDiodeFit:
    """Fit I = Iph − I0·(exp(Vj/a) − 1) − Vj/Rsh, with Vj = V + I·Rs, to volts and amperes in any order and sign.

    `objective` is what to minimise:

    - `auto`: the orthogonal distance, with the noise of both meters estimated from the data, and without glitches
      and clipped points;
    - `current`: the error of the solved current, at every point;
    - `implicit`: the error of the equation with the measured current on both sides, as most papers do.

    `fixed` and `bounds` take the names of `to_pvlib()` and `ideality`. `cells_in_series` and `temperature_c` only
    turn a = nNsVth into the ideality per cell. A dark curve, recognised unless `kind` is given, has Iph = 0.

    Args:
        voltage: Volts, in any order and either sign.
        current: Amperes, one for each voltage.
        cells_in_series: The number of cells in series.
        temperature_c: The cells' temperature in °C.
        objective: What to minimise, as described above.
        fixed: Values at which to hold parameters, by name, in SI units.
        bounds: (low, high) for parameters, by name, in SI units.
        kind: `light` or `dark`; by default it is recognised from the points.

    Returns:
        A `SingleDiodeFit`: the parameters in A, V and Ω, their 95 % intervals, and warnings.

    Source: Spataru et al. 2014, eq. 1, for the model; Boggs, Byrd and Schnabel 1987 for the orthogonal distance.
    """
    if kind not in (None, "light", "dark"):
        raise DataError(f"There is no kind of curve called {kind!r}. Choose light or dark.")
    conditions = Conditions(cells_in_series=cells_in_series, temperature_c=temperature_c)
    points = Curve(np.asarray(voltage), np.asarray(current), conditions=conditions)
    return _fit(points, kind, objective, fixed or {}, bounds or {})


def fit_curve(
    curve: Curve,
    *,
    objective: ObjectiveName = "auto",
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> SingleDiodeFit:
    """`fit_single_diode` with the curve's own kind and conditions: one cell at 25 °C where they are unknown.

    Args:
        curve: A `Curve`, in V and A.
        objective: What to minimise; see `fit_single_diode`.
        fixed: Values at which to hold parameters, by name, in SI units.
        bounds: (low, high) for parameters, by name, in SI units.

    Returns:
        A `SingleDiodeFit`, in A, V and Ω.

    Source: see `fit_single_diode`.
    """
    return _fit(curve, curve.kind, objective, fixed or {}, bounds or {})


default_fit = once_per_curve(fit_curve)  # key points, methods and the grader all ask for it


def rough_fit(curve: Curve, fixed: Mapping[str, float]) -> SingleDiodeFit:
    """A diode curve through a few points, found quickly. Its shape is reliable, but its parameters are not."""
    return _fit(curve, curve.kind, "current", fixed, {}, rough=True)


def good_points(curve: Curve) -> Curve:
    """The curve in our signs, without the glitches and clipped points that the default fit leaves out."""
    fit, points = default_fit(curve), upright(curve)
    bad = [*fit.rejected, *fit.clipped]
    return replace(points, voltage=np.delete(points.voltage, bad), current=np.delete(points.current, bad))


def _fit(
    curve: Curve,
    kind: Kind | None,
    objective: ObjectiveName,
    fixed: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
    rough: bool = False,
) -> SingleDiodeFit:
    require_objective(objective)
    v, as_given, kind = orient(curve.voltage, curve.current, kind)
    order = voltage_order(v, as_given)
    v, i = v[order], as_given[order]
    smooth = despiked(i)
    scales = _scales(v, smooth, kind, curve.conditions)
    if kind == "dark" and "photocurrent" not in bounds:
        fixed = {"photocurrent": 0.0, **fixed}
    limits = limits_from(scales, fixed, bounds)
    v, i, smooth = v / scales.voltage, i / scales.current, smooth / scales.current
    problem = Problem(v, i, smooth, resolution(i), kind, limits)
    _require_enough_points(problem)

    with np.errstate(all="ignore"):
        if objective == "auto":
            solution, misfit, clipped = fit_without_clipped(problem)
        else:
            solution, clipped = least_squares(problem, objective == "implicit", rough), np.zeros(v.size, dtype=bool)
            misfit = lack_of_fit(solution, problem)
        used = np.flatnonzero(~clipped)[solution.kept]
        rmse = _rmse(problem, used, solution, objective) * scales.current
    if not math.isfinite(rmse):
        raise DataError("No single-diode curve comes near these points. Check that they are voltage and current.")

    model = to_model(solution.state.parameters, scales, limits)
    spread = uncertainty(solution, misfit, model, scales, limits)
    doubts = tuple(_shape_warnings(problem, used, solution, misfit, scales))
    fit = SingleDiodeFit(
        model=model,
        ideality=model.nNsVth / scales.thermal_voltage,
        rmse=rmse,
        intervals=spread.intervals,
        standard_errors=spread.standard_errors,
        objective=objective,
        kind=kind,
        fixed=with_ideality([NAMES[k] for k in sorted(limits.held)]),
        undetermined=spread.undetermined,
        at_bound=spread.at_bound,
        rejected=tuple(sorted(order[~clipped][~solution.kept].tolist())),
        clipped=tuple(sorted(order[clipped].tolist())),
        voltage_noise=solution.sigma * math.sqrt(solution.noise.ratio) * scales.voltage,
        current_noise=solution.sigma * scales.current,
        describes_curve=not doubts,
        warnings=(),
        patterned=bool(doubts)
        or (misfit.chance < 1e-3 and misfit.size > max(_LEAST_PATTERN, 0.5 * problem.resolution)),
    )
    if fit.patterned and not doubts:
        doubts = (pattern_warning(misfit.size),)
    per_area = curve.current_unit == "A/cm2"
    warnings = (*doubts, *point_warnings(fit, as_given / scales.current), *parameter_warnings(fit, per_area))
    if not solution.converged:
        warnings += ("The fit did not settle: very different parameters describe these points about equally well.",)
    return replace(fit, warnings=warnings) if warnings else fit


def _scales(v: Array, smooth: Array, kind: Kind, conditions: Conditions) -> Scales:
    """About Voc and Isc; for a dark curve, its largest voltage and current."""
    current = smooth[min(int(v.searchsorted(0)), v.size - 1)] if kind == "light" else -smooth.min()
    current = max(current, -1e-3 * smooth[-1])
    if v[-1] <= 0 or current <= 0:
        raise DataError("The points show no diode in forward bias. Check the columns, and sweep from 0 V upwards.")
    temperature_c = STC_TEMPERATURE_C if conditions.temperature_c is None else conditions.temperature_c
    return Scales(float(v[-1]), float(current), (conditions.cells_in_series or 1) * thermal_voltage(temperature_c))


def _require_enough_points(problem: Problem) -> None:
    distinct = 1 + np.count_nonzero(problem.voltage[1:] != problem.voltage[:-1])
    if distinct < len(problem.limits.free):
        raise DataError(
            f"The curve has only {distinct} different voltages, too few for {len(problem.limits.free)} parameters. "
            "Measure more points between short circuit and open circuit."
        )


def _rmse(problem: Problem, used: np.ndarray, solution: Solution, objective: ObjectiveName) -> float:
    state = solution.state
    if objective == "auto":
        state = Distance(problem.voltage[used], problem.current[used], 0.0, 1.0, 1e-4)(state.parameters)
    return math.sqrt(state.cost / used.size)


def _shape_warnings(
    problem: Problem, used: np.ndarray, solution: Solution, misfit: Misfit, scales: Scales
) -> Iterator[str]:
    """Why a single diode does not describe the curve, if it does not."""
    if misfit.size < max(_VISIBLE_MISFIT, problem.resolution):
        return
    proven = misfit.chance < 1e-4
    shapes: tuple[str, ...] = ()
    if problem.kind == "light":
        # A few points cannot prove a pattern, but no working meter is this far off.
        proven |= misfit.size > 0.025 and (misfit.chance < 0.02 or solution.freedom < 25 or misfit.size > 0.07)
        proven |= misfit.scatter > 0.08
        if misfit.chance < 0.01 or misfit.size > 0.02 or used.size < 50:
            shapes = curve_shape(problem.voltage[used] * scales.voltage, problem.current[used]).warnings
    if proven or shapes:
        yield (
            f"A single diode does not describe this curve: it misses the points by up to {100 * misfit.size:.2g} % "
            "of full scale, more than a meter's noise explains. Treat the fitted parameters with caution."
        )
        yield from shapes
