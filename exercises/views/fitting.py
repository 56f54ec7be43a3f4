"""Fitting a curve: by hand, by least squares, and with a second diode."""

import math
from collections.abc import Mapping
from typing import Literal

from exercises.reference.hand_model import hand_model
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import fit_scales, in_amperes, key_point, reference_fit
from exercises.reference.memo import memoised
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.result import Control, Shown, with_controls
from solver.constants import thermal_voltage
from solver.curve import Array, Curve
from solver.figures import Axis, Figure, Table, Trace
from solver.figures.axes import VOLTAGE, axis
from solver.figures.curves import is_per_area, measured, model_trace
from solver.fitting import fit_curve
from solver.methods import rmse
from solver.models import Device, fit_double_diode
from solver.quantities import QUANTITIES

OBJECTIVES: dict[str, Literal["auto", "current", "implicit"]] = {
    "Both meters (the reference)": "auto",
    "Current only": "current",
    "Implicit equation": "implicit",
}
LIMITS: dict[str, dict] = {
    "None": {},
    "Ideality between 1 and 2": {"bounds": {"ideality": (1.0, 2.0)}},
    "Ideality between 1 and 1.2": {"bounds": {"ideality": (1.0, 1.2)}},
    "No shunt": {"fixed": {"resistance_shunt": math.inf}},
    "No shunt and no Rs": {"fixed": {"resistance_shunt": math.inf, "resistance_series": 0.0}},
}

_limited_fit = memoised(fit_curve)
_double_diode_fit = memoised(fit_double_diode)


def _rounded_up(value: float) -> float:
    """The next of 1, 2, 5, 10, ..., so that a slider's ends tell nothing."""
    decade = 10 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value)


def models_figure(curve: Curve, models: Mapping[str, Device]) -> Figure:
    """Each model's curve, and last the measured points."""
    low, high = min(curve.current.min(), 0), curve.current.max()
    limits = (low - 0.05 * (high - low), high + 0.25 * (high - low))
    current = axis("current", per_area=is_per_area(curve), limits=limits)
    lines = (model_trace(label, model, curve) for label, model in models.items())
    return Figure("Model and data", VOLTAGE, current, (*lines, measured(curve)))


def fit_figures(curve: Curve, models: Mapping[str, Device]) -> list[Figure]:
    """The charts of one model over the points, and of its residuals.

    Several models get only the residuals, as their curves would cover each other.
    """
    up = Axis("Measured − model", axis("current", per_area=is_per_area(curve)).unit)
    if len(models) > 1:
        traces = (Trace(label, curve.voltage, _residuals(curve, model)) for label, model in models.items())
        return [Figure("Residuals", VOLTAGE, up, tuple(traces))]
    (model,) = models.values()
    return [
        models_figure(curve, models),
        Figure("Residuals", VOLTAGE, up, (Trace("Measured", curve.voltage, _residuals(curve, model)),)),
    ]


def _residuals(curve: Curve, model: Device) -> Array:
    return curve.current - model.current(curve.voltage)


def _misfit(curve: Curve, model: Device) -> float:
    return rmse(curve.current, model.current(curve.voltage))


def _sliders(inputs: Inputs) -> list[Control]:
    isc, voc = (key_point(inputs.curve, name).value for name in ("isc", "voc"))
    top, ohms = _rounded_up(1.15 * isc), _rounded_up(voc / isc)
    # Several junctions in one sample give a large lumped ideality.
    most = max(3.0, _rounded_up(voc / (7 * inputs.cells_in_series * thermal_voltage(inputs.temperature_c))))
    return [
        Control(id="iph", label="Photocurrent Iph", unit="A", default=top / 2.5, high=top, step=top / 1000),
        Control(id="n", label="Ideality n", default=most / 2, low=most / 10, high=most, step=most / 500),
        Control(id="rs", label="Series resistance Rs", unit="Ω", default=0.0, high=ohms / 4, step=ohms / 2000),
        Control(
            id="rsh", label="Shunt resistance Rsh", unit="Ω", default=5 * ohms, low=ohms / 2, high=1e4 * ohms, log=True
        ),
        Control(
            id="i0",
            label="Saturation current I0",
            unit="A",
            default=top / 1e6,
            low=top / 1e15,
            high=top / 100,
            log=True,
        ),
        Control(id="tied", label="Let I0 follow, so that Voc stays put", default=False),
    ]


@view
@with_controls(_sliders)
def hand_fit(inputs: Inputs) -> list[Shown]:
    """The single-diode model under five sliders, with its residuals."""
    curve = in_amperes(inputs.curve)
    model = hand_model(inputs)
    yours, best = _misfit(curve, model), _misfit(curve, reference_fit(curve, "current").model)
    row = (show(yours, "A", 3), show(best, "A", 3), show(model.saturation_current, "A", 3))
    table = Table("", ("Your RMSE", "The lowest possible", "I0 in use"), (row,))
    cheer = ["Within three times the best. That is a very good fit by hand."] if yours < 3 * best else []
    return [*fit_figures(curve, {"Your model": model}), table, *cheer]


def _fit_options(inputs: Inputs) -> list[Control]:
    return [
        Control(id="objective", label="Minimise the error of", default=next(iter(OBJECTIVES)), choices=(*OBJECTIVES,)),
        Control(id="limit", label="Limits", default=next(iter(LIMITS)), choices=(*LIMITS,)),
    ]


@view
@with_controls(_fit_options)
def least_squares(inputs: Inputs) -> list[Shown]:
    """The fit under a choice of objective and limits, reported in scaled variables that the student converts."""
    curve = in_amperes(inputs.curve)
    objective, limit = OBJECTIVES[str(inputs.chosen["objective"])], LIMITS[str(inputs.chosen["limit"])]
    fit = _limited_fit(curve, objective=objective, **limit) if limit else reference_fit(curve, objective)
    amps, volts = fit_scales(curve)
    errors = fit.standard_errors
    variables = (
        ("Iph / I*", fit.photocurrent / amps, errors["photocurrent"] / amps),
        ("ln(I0 / I*)", math.log(fit.saturation_current / amps), errors["log_saturation_current"]),
        ("a / V*", fit.nNsVth / volts, errors["nNsVth"] / volts),
        ("Rs · I* / V*", fit.resistance_series * amps / volts, errors["resistance_series"] * amps / volts),
        ("V* / (Rsh · I*)", volts / amps / fit.resistance_shunt, errors["conductance_shunt"] * volts / amps),
    )
    rows = tuple(
        (f"x{k} = {meaning}", f"{value:.5g}", show(error, "", 2))
        for k, (meaning, value, error) in enumerate(variables, start=1)
    )
    title = f"The optimiser's result, with I* = {show(amps, 'A')} and V* = {show(volts, 'V')}"
    notes = [f"RMSE of the current: {show(_misfit(curve, fit.model), 'A', 3)}."]
    if not fit.describes_curve:
        notes.append("The residuals are more than noise, as for most real cells, so the standard errors are too small.")
    if fit.rejected:
        notes.append(f"Glitches left out of the fit: {len(fit.rejected)}.")
    return [
        *fit_figures(curve, {"Fit": fit.model}),
        Table(title, ("Variable", "Value", "Standard error"), rows),
        *notes,
    ]


@view
def two_diodes(inputs: Inputs) -> list[Shown]:
    """The residuals of the single-diode and the double-diode fit, side by side."""
    curve = inputs.curve
    double = _double_diode_fit(
        curve.voltage, curve.current, cells_in_series=inputs.cells_in_series, temperature_c=inputs.temperature_c
    )
    single = reference_fit(curve, "current").model
    models: dict[str, Device] = {"One diode": single, "Two diodes": double.model}
    ratio = (
        f"{100 * double.model.resistance_series / single.resistance_series:.0f} %" if single.resistance_series else "–"
    )
    rows = tuple(
        (label, QUANTITIES["current"].text(_misfit(curve, model), is_per_area(curve), 3), series)
        for (label, model), series in zip(models.items(), ("100 %", ratio), strict=True)
    )
    return [
        *fit_figures(curve, models),
        Table("", ("Model", "RMSE", "Relative Rs"), rows),
    ]
