"""The views that fit a model: to one curve, to several together, and to flashes."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import streamlit as st

from labs.pages.workbench.data import Desk, Needs, choose
from labs.pages.workbench.findings import Findings, Value
from labs.parts.messages import refusals
from solver import Curve, DataError, FlashTrace, KeyPoints, analyze, fit_curve
from solver.figures import Axis, Figure, Table, Trace
from solver.figures.axes import VOLTAGE, axis
from solver.figures.curves import (
    dark_figure,
    is_per_area,
    iv_figure,
    key_marks,
    measured,
    model_trace,
    power_figure,
    units,
)
from solver.fit_result import FitResult, interval_text
from solver.fitting import ObjectiveName
from solver.flash import fit_dynamic, fit_figure, fit_quasi_stationary, rebuilt_figure
from solver.flash.result import PARAMETER_LABELS
from solver.measurements import KEY_POINT_COLUMNS
from solver.methods import extrapolate, moving_average, nrmse, rmse, smooth
from solver.models import Device, DoubleDiodeFit, fit_device_model, fit_double_diode
from solver.quantities import QUANTITIES, unit_for

_OBJECTIVES: dict[str, ObjectiveName] = {
    "Distance, without glitches": "auto",
    "Error in current": "current",
    "Implicit equation": "implicit",
}
_HELD: dict[str, dict[str, float]] = {
    "Five parameters": {},
    "Four: no shunt": {"resistance_shunt": math.inf},
    "Three: no resistances": {"resistance_series": 0.0, "resistance_shunt": math.inf},
}
_DOUBLE = ("Two diodes, n = 1 and 2", "Two diodes, free n")

# Measurements are immutable and hash by identity, so a slow fit need not be repeated at every click.
_joint_fit = lru_cache(maxsize=4)(fit_device_model)
_quasi_stationary_fit = lru_cache(maxsize=4)(fit_quasi_stationary)
_dynamic_fit = lru_cache(maxsize=4)(fit_dynamic)


@lru_cache(maxsize=4)
def _double_diode_fit(curve: Curve, free: bool, implicit: bool) -> DoubleDiodeFit:
    known = curve.conditions
    return fit_double_diode(
        curve.voltage,
        curve.current,
        cells_in_series=known.cells_in_series or 1,
        temperature_c=25.0 if known.temperature_c is None else known.temperature_c,
        objective="implicit" if implicit else "current",
        fixed={} if free else {"ideality_1": 1.0, "ideality_2": 2.0},
    )


def _labels(curve: Curve, fit: FitResult) -> dict[str, tuple[str, str]]:
    hidden = {"nNsVth"} if curve.kind == "light" else {"nNsVth", "photocurrent"}
    shown = {name: quantity for name, quantity in QUANTITIES.items() if name in fit.parameters.keys() - hidden}
    return {name: (quantity.label, unit_for(quantity.unit, is_per_area(curve))) for name, quantity in shown.items()}


def value_of(name: str, value: float | None, per_area: bool, note: str = "") -> Value:
    quantity = QUANTITIES[name]
    label = quantity.short if name in (*KEY_POINT_COLUMNS, "efficiency") else quantity.label
    return Value(label, None if value is None else quantity.scale * value, unit_for(quantity.unit, per_area), note)


def key_point_values(key: KeyPoints, curve: Curve | None = None) -> list[Value]:
    return [value_of(name, getattr(key, name), is_per_area(curve)) for name in KEY_POINT_COLUMNS]


def _prepared(curve: Curve, how: str) -> Curve:
    if how == "As measured":
        return curve
    curve = moving_average(curve) if how == "Moving average of 5" else smooth(curve)
    return extrapolate(curve) if how == "Smoothed and extended" and curve.kind == "light" else curve


def _fit_figures(curve: Curve, model: Device, key: KeyPoints | None, dropped: list[int]) -> list[Figure]:
    points, line, unit = measured(curve), model_trace("Fit", model, curve), units(curve)
    extra = [Trace("Left out", points.x[dropped], points.y[dropped], "marks")] if dropped else []
    first = iv_figure("Current", curve, line, *extra, *([key_marks(key)] if key else []))
    if curve.kind == "dark":
        second = dark_figure("Current, logarithmic", *first.traces, per_area=is_per_area(curve))
    else:
        delivering = (replace(t, x=t.x[t.x * t.y >= 0], y=t.y[t.x * t.y >= 0]) for t in (points, line))
        second = power_figure("Power", *delivering, per_area=is_per_area(curve))
    v, i = np.delete(points.x, dropped), np.delete(points.y, dropped)
    errors = (Trace("Measured − fit", v, i - model.current(v)), Trace("Zero", line.x[[0, -1]], np.zeros(2), "guide"))
    return [first, second, Figure("Residuals", first.x, Axis("Error in current", unit["A"]), errors)]


def curve_and_fit(desk: Desk, findings: Findings) -> None:
    with st.container(horizontal=True):
        curve = choose(desk, "Curve", desk.used(Curve), "an I-V curve, light or dark")
        model_name = st.selectbox("Model", [*_HELD, *_DOUBLE], key="workbench:model")
        objective = _OBJECTIVES[st.selectbox("What the fit minimises", list(_OBJECTIVES), key="workbench:objective")]
        ways = ("As measured", "Smoothed", "Smoothed and extended", "Moving average of 5")
        how = st.selectbox("Points", ways, key="workbench:points")
    curve = _prepared(curve, how)
    analysis, per_area = analyze(curve, objective=objective), is_per_area(curve)
    if key := analysis.key_points:
        hint = "Needs the irradiance and the area." if analysis.efficiency is None else ""
        efficiency = value_of("efficiency", analysis.efficiency, per_area, hint or QUANTITIES["efficiency"].definition)
        findings.headline("Key points", *key_point_values(key, curve), efficiency)
    elif analysis.ends:
        findings.headline("Key points", *(value_of(name, end, per_area) for name, end in analysis.ends.items()))
    findings.warn(*analysis.warnings)
    if how != "As measured":
        findings.warn("Smoothing hides the noise, so the uncertainties below are too small.")
    model: Device
    dropped: list[int] = []
    if model_name in _DOUBLE:
        double = _double_diode_fit(curve, model_name == _DOUBLE[1], objective == "implicit")
        model, warnings = double.model, double.warnings
        if objective == "auto":
            st.caption("The two-diode fit minimises the error in current, at every point.")
    elif analysis.fit is None:
        findings.show(iv_figure("Current", curve))
        return
    else:
        fit = fit_curve(curve, objective=objective, fixed=_HELD[model_name]) if _HELD[model_name] else analysis.fit
        model, warnings, dropped = fit.model, fit.warnings, list(fit.rejected + fit.clipped)
    findings.warn(*warnings)
    *figures, residuals = _fit_figures(curve, model, key, dropped)
    findings.show(*figures)
    left, right = st.columns(2, gap="medium")
    with left:
        if model_name in _DOUBLE:
            findings.parameters(model_name, _labels(curve, double), double.parameters, double.standard_errors)
        else:
            values = [
                value_of(name, fit.parameters[name], per_area, interval_text(fit, name, per_area))
                for name in _labels(curve, fit)
            ]
            findings.values(model_name, *values, notes="95 % interval")
        v, i = (np.delete(column, dropped) for column in (measured(curve).x, measured(curve).y))
        quality = [Value("RMSE", rmse(i, model.current(v)), units(curve)["A"])]
        findings.headline("Quality", *quality, Value("NRMSE", 100 * nrmse(i, model.current(v)), "%"))
    with right:
        findings.show(residuals)
    if analysis.model_check:
        findings.show(analysis.model_check.table())


def joint_fit(desk: Desk, findings: Findings) -> None:
    curves = desk.light_curves()
    if len(curves) < 2:
        raise Needs("two or more light curves, each with its irradiance and temperature")
    seven = st.toggle("Seven parameters: Rs follows temperature, and I0 follows irradiance", key="workbench:seven")
    fit = _joint_fit(tuple(curves), parameters=7 if seven else 5)
    findings.warn(*fit.warnings)
    traces, errors = [], []
    for curve, error in zip(curves, fit.rmse_by_curve, strict=True):
        known = curve.conditions
        name, device = curve.name or curve.source, fit.model.at(known.irradiance_w_m2 or 0, known.temperature_c or 0)
        traces += [measured(curve, name), model_trace(name, device, curve)]
        errors.append((name, error))
    unit = units(curves[0])["A"]
    findings.show(
        Figure("One model for every curve", VOLTAGE, axis("current", per_area=is_per_area(curves[0])), tuple(traces))
    )
    left, right = st.columns([3, 2], gap="medium")
    with left:
        findings.parameters("At 1000 W/m² and 25 °C", _labels(curves[0], fit), fit.parameters, fit.standard_errors)
    with right:
        findings.show(Table("How well each curve is met", ("Curve", f"RMSE [{unit}]"), tuple(errors)))


def flash(desk: Desk, findings: Findings) -> None:
    traces = tuple(desk.used(FlashTrace))
    if not traces:
        raise Needs("flashes: time, voltage, current and irradiance, into two or more loads")
    with st.container(horizontal=True):
        irradiance = st.number_input("Rebuild the curve at [W/m²]", 1.0, 1e6, 1000.0, 100.0, format="%g")
        lowest = st.number_input("Drop samples below [W/m²]", 0.0, 1e6, 230.0, 10.0, format="%g")
        built_in = st.number_input("Built-in voltage, all cells [V]", 0.0, value=None, placeholder="automatic")
    with st.spinner("Fitting the flashes"):
        fits = [_quasi_stationary_fit(traces, min_irradiance_w_m2=lowest)]
        try:
            fits.append(_dynamic_fit(traces, built_in_v=built_in, min_irradiance_w_m2=lowest))
        except DataError as error:
            findings.warn(f"There is no dynamic fit. {error}")
    findings.headline(f"Steady curve, {fits[-1].method} fit", *key_point_values(fits[-1].key_points(irradiance)))
    findings.warn(*(w for trace in traces for w in trace.warnings))
    for column, fit in zip(st.columns(len(fits), gap="medium"), fits, strict=True):
        with column, refusals():
            findings.show(fit_figure(fit))
            findings.parameters(fit.method.capitalize(), PARAMETER_LABELS, fit.parameters, fit.standard_errors)
            findings.warn(*fit.warnings)
    findings.show(rebuilt_figure(fits, (irradiance,)))
