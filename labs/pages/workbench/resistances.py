"""The views of the series-resistance methods, the slopes and the Werner plots."""

from functools import lru_cache

import numpy as np
import streamlit as st

from labs.pages.workbench.data import Desk, Needs, choose
from labs.pages.workbench.findings import Cell, Findings, Value
from labs.parts.messages import plain, refusals
from labs.parts.sliders import typed_slider
from solver import Curve, DataError, IscVocSeries, key_points
from solver.figures import Table
from solver.figures.curves import iv_figure, model_trace, units
from solver.methods import (
    RS_METHODS,
    Choices,
    RsData,
    RsResult,
    Window,
    all_series_resistances,
    analytical_parameters,
    compare_methods,
    green_fill_factor,
    ideality_factor,
    slope_resistances,
    werner,
    werner_roc,
)
from solver.methods.smoothing import shape_warnings
from solver.notation import format_quantity
from solver.quantities import DIODE_PARAMETERS, QUANTITIES


def voltage_window(desk: Desk, label: str, voltage: np.ndarray) -> Window | None:
    """A slider over these voltages, unless the choice is left to the method."""
    low, high = float(voltage.min()), float(voltage.max())
    key = desk.key(f"{label}:{low}:{high}")
    if not st.toggle(f"Choose {label}", key=f"{key}:by hand"):
        return None
    step = 10.0 ** np.floor(np.log10((high - low) / 100))
    low, high = (float(f"{end * step:.6g}") for end in (np.floor(low / step), np.ceil(high / step)))
    start = typed_slider(f"From the voltage (V), for {label}", low, high, low, step, key=f"{key}:from")
    end = typed_slider(f"To the voltage (V), for {label}", low, high, high, step, key=f"{key}:to")
    return min(start, end), max(start, end)


@lru_cache(maxsize=4)
def _results(
    measurements: tuple[Curve | IscVocSeries, ...], ideality: float | None, choices: Choices
) -> list[RsResult]:
    return all_series_resistances(RsData.of(measurements, ideality=ideality), choices)


def _group(method: str) -> str:
    needs = RS_METHODS[method].needs
    if needs.startswith("key points"):
        return "From the key points"
    return "From one curve" if needs in ("curve", "curve, n", "curve, light or dark") else "From dark or dimmer light"


def _summary(results: list[RsResult], truth: float | None) -> list[Table]:
    """The comparison by kind of data, with what each method assumes in place of warnings that most of them share."""
    table = compare_methods(results, truth)
    groups: dict[str, list[tuple[Cell, ...]]] = {}
    for (name, value, off, _), result in zip(table.rows, results, strict=True):
        row = (name, value, None if off is None else round(float(off), 1))
        groups.setdefault(_group(result.method), []).append((*row, result.reason or RS_METHODS[result.method].assumes))
    headings = (*table.headings[:3], "What it assumes, or why it fails")
    return [Table(title, headings, tuple(rows)) for title, rows in groups.items()]


def _working(desk: Desk, results: list[RsResult], findings: Findings) -> None:
    by_title = {RS_METHODS[result.method].title: result for result in results}
    result = by_title[st.selectbox("Method", list(by_title), key=desk.key("method"), width=420)]
    method = RS_METHODS[result.method]
    st.latex(method.equation)
    st.caption(plain(f"Needs: {method.needs}. Assumes: {method.assumes} Source: {method.source}."))
    findings.warn(*([result.reason] if result.reason else []), *result.warnings)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        findings.show(result.table())
    with right:
        for figure in result.figures:
            findings.show(figure)


def series_resistance(desk: Desk, findings: Findings) -> None:
    curves = desk.used(Curve)
    if not curves:
        raise Needs("an I-V curve. More light levels, a dark curve and an Isc-Voc series each bring in more methods")
    with st.container(horizontal=True):
        ideality = st.number_input("Ideality n, per cell", 0.1, value=None, step=0.05, placeholder="from the fit")
        truth = st.number_input(
            f"True Rs, if you know it [{units(curves[0])['Ω']}]",
            0.0,
            value=desk.example.true_rs if desk.example else None,
            format="%g",
            placeholder="unknown",
            key=desk.key("truth"),
        )
        delta = st.number_input("ΔI for two light levels [A]", 0.0, value=None, format="%g", placeholder="automatic")
    measurements: tuple[Curve | IscVocSeries, ...] = (*curves, *desk.used(IscVocSeries))
    results = _results(measurements, ideality, Choices(delta_current=delta))
    tried = [result for result in results if not result.missing_data]
    overview, working = st.tabs(["All methods", "The working of each"])
    with overview:
        main = RsData.of(measurements).curve
        findings.warn(*(main.warnings + shape_warnings(main) if main else ()))
        findings.show(*_summary(tried, truth or None))
        source = f"Methods that need one curve use “{main.name or main.source}”. " if main and len(curves) > 1 else ""
        fitted = "Those that need n use the fitted one. " if ideality is None else ""
        lesson = "" if truth else "Agreement is not accuracy: methods that share an assumption share its error."
        st.caption(plain(source + fitted + lesson))
        if lacking := tuple((RS_METHODS[r.method].title, r.reason) for r in results if r.missing_data):
            findings.show(Table("With more data", ("Method", "What it lacks"), lacking))
    with working:
        _working(desk, tried, findings)
    findings.tables += [result.table() for result in tried if result.table() not in findings.tables]
    findings.warnings += dict.fromkeys(w for result in tried for w in result.warnings if w not in findings.warnings)


def slopes(desk: Desk, findings: Findings) -> None:
    curve = choose(desk, "Light curve", desk.light_curves(), "an I-V curve measured in the light")
    left, right = st.columns(2, gap="medium")
    with left:
        flat = voltage_window(desk, "the range at short circuit", curve.voltage)
    with right:
        steep = voltage_window(desk, "the range at open circuit", curve.voltage)
    found, unit = slope_resistances(curve, open_circuit_window=steep, short_circuit_window=flat), units(curve)
    findings.headline(
        "Slope resistances",
        Value("Rsh0", found.rsh0, unit["Ω"], f"From {window_text(found.short_circuit_window)}."),
        Value("Rs0", found.rs0, unit["Ω"], f"From {window_text(found.open_circuit_window)}. About Rs + a/Isc."),
    )
    findings.warn(*curve.warnings, *found.warnings)
    key, known = key_points(curve), curve.conditions
    try:
        model = analytical_parameters(key, rs0=found.rs0, rsh0=found.rsh0)
    except DataError as error:
        findings.show(found.figure)
        findings.warn(f"There are no analytical parameters. {error}")
        return
    findings.show(found.figure, iv_figure("The curve rebuilt", curve, model_trace("Analytical", model, curve)))
    five = model.to_pvlib() | {"ideality": ideality_factor(model.nNsVth, known.cells_in_series, known.temperature_c)}
    findings.values(
        "The five parameters, from the slopes and the key points",
        *(Value(QUANTITIES[n].label, five[n], unit.get(QUANTITIES[n].unit, "")) for n in DIODE_PARAMETERS),
        Value("Fill factor, measured", 100 * key.fill_factor, "%"),
        Value("Fill factor with no resistances (Green)", 100 * green_fill_factor(key.voc, model.nNsVth), "%"),
    )
    _say_what_is_assumed(curve)


def window_text(window: Window) -> str:
    return " to ".join(format_quantity(end, "V", 3) for end in window)


def _say_what_is_assumed(curve: Curve) -> None:
    known = curve.conditions
    assumed = ["one cell"] * (known.cells_in_series is None) + ["25 °C"] * (known.temperature_c is None)
    if assumed:
        st.caption(f"n is for {' at '.join(assumed)}, as the data do not say. Correct that in the table of your data.")


def werner_plots(desk: Desk, findings: Findings) -> None:
    curve = choose(desk, "Curve", desk.used(Curve), "an I-V curve, light or dark")
    window, unit = voltage_window(desk, "the straight region", curve.voltage), units(curve)
    with refusals():
        found = werner(curve, diode_window=window)
        findings.headline(
            "Werner's first and second methods",
            Value("Rs", found.resistance_series if found.resistance_series >= 0 else None, unit["Ω"], "From panel d."),
            Value("Rsh0", found.resistance_shunt, unit["Ω"], "From panel a."),
            Value("n1", found.n1, "", "From panel d."),
            Value("n2", found.n2, "", "From panel c."),
            Value("I0", found.saturation_current, unit["A"], "From panel c."),
        )
        findings.warn(*curve.warnings, *found.warnings)
        st.caption(f"The straight region runs from {window_text(found.diode_window)}.")
        _say_what_is_assumed(curve)
        findings.show(*found.panels)
    if len(desk.light_curves()) < 2:
        st.caption("The third method needs curves at two or more light levels.")
        return
    st.header("The third method, over light levels")
    try:
        third = werner_roc(desk.light_curves())
    except DataError as error:
        st.caption(plain(str(error)))
        return
    rs = third.resistance_series
    findings.headline("Werner's third method", Value("Rs", rs if rs >= 0 else None, unit["Ω"]), Value("n3", third.n3))
    findings.warn(*third.warnings, *["The line meets the axis below zero, so it gives no Rs."] * (rs < 0))
    findings.show(third.figure)
