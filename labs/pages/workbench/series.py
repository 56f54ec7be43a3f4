"""The views of a device under changing conditions."""

from contextlib import suppress

import streamlit as st

from labs.pages.workbench.data import Desk, choose
from labs.pages.workbench.findings import Findings, Value
from labs.pages.workbench.fits import key_point_values, value_of
from labs.pages.workbench.resistances import voltage_window, window_text
from labs.parts.messages import plain, refusals
from solver import DataError, IscVocSeries, KeyPointTable, fit_curve, key_points, methods
from solver.figures import Table
from solver.figures.curves import is_per_area, iv_figure, measured, units
from solver.files import measurement_to_bytes
from solver.measurements import CONDITION_COLUMNS, KEY_POINT_COLUMNS
from solver.methods.iec60891 import absolute_coefficients, irradiance_factor_of
from solver.methods.levels import lit_points
from solver.quantities import QUANTITIES, Quantity, unit_for


def isc_voc(desk: Desk, findings: Findings) -> None:
    curves, needs = desk.light_curves(), "an Isc-Voc series, or curves at two or more light levels"
    if desk.used(IscVocSeries) or len(curves) < 2:
        series = choose(desk, "Series", desk.used(IscVocSeries), needs)
    else:
        series = methods.isc_voc_series(curves)
    isc, voc = lit_points(series)
    fit = methods.isc_voc(series, window=voltage_window(desk, "the straight part", voc) if voc.std() else None)
    values = [value_of(name, getattr(fit, name), is_per_area(series)) for name in ("ideality", "saturation_current")]
    with suppress(DataError):  # A short series has a line but no pseudo curve.
        pseudo = methods.pseudo_fill_factor(series, float(isc.max()))
        values.append(Value("Pseudo fill factor", 100 * pseudo, "%", "With no Rs, at the brightest level."))
    findings.headline("The Isc-Voc method", *values)
    findings.warn(*fit.warnings)
    st.caption(f"The line is fitted over Voc from {window_text(fit.window)}. Rs does not enter, as no current flows.")
    findings.show(fit.figure)


def _coefficients(table: KeyPointTable, per_area: bool) -> Table:
    def row(quantity: Quantity, found: methods.TemperatureCoefficient) -> tuple[str | float, ...]:
        absolute = quantity.scale * found.absolute, f"{unit_for(quantity.unit, per_area)}/K"
        return quantity.symbol, 100 * found.relative, 100 * found.relative_error, *absolute

    rows = tuple(row(QUANTITIES[name], found) for name, found in methods.temperature_coefficients(table).items())
    headings = ("Quantity", "Relative [%/K]", "Standard error [%/K]", "Absolute", "Unit")
    return Table("Temperature coefficients, relative to 25 °C", headings, rows)


def trends(desk: Desk, findings: Findings) -> None:
    curves = desk.light_curves()
    needs = "curves or a table of key points at several irradiances, temperatures or angles"
    per_area = False
    if desk.used(KeyPointTable) or len(curves) < 2:
        table = choose(desk, "Table", desk.used(KeyPointTable), needs)
    else:
        table = methods.key_point_table(curves)
        per_area = is_per_area(curves[0])
    findings.warn(*table.warnings)
    varied = {}
    for against in CONDITION_COLUMNS:
        with suppress(DataError):
            varied[against] = methods.relative_changes(table, against)
    if not varied:
        st.info("No condition varies while the others stay put. Give each measurement's conditions in the table above.")
    findings.show(*varied.values())
    if "temperature_c" in varied:
        with refusals():
            findings.show(_coefficients(table, per_area))
    if "angle_deg" in varied and "isc" in table.columns:
        with refusals():
            turned = methods.series_against(table, "angle_deg").columns
            fit = methods.fit_incidence(turned["angle_deg"], turned["isc"])
            findings.headline("Loss with angle", Value("Martin-Ruiz a_r", fit.a_r), Value("ASHRAE b0", fit.b0))
            findings.show(*fit.figures)
    names = [name for name in (*CONDITION_COLUMNS, *KEY_POINT_COLUMNS) if name in table.columns]
    rows = tuple(zip(*((QUANTITIES[name].scale * table.columns[name]).tolist() for name in names), strict=True))
    findings.show(Table("Key points", tuple(QUANTITIES[name].heading(per_area) for name in names), rows))


def translation(desk: Desk, findings: Findings) -> None:
    # A curve already at standard conditions would show nothing, so it is offered last.
    curves = sorted(
        desk.light_curves(), key=lambda c: (c.conditions.irradiance_w_m2, c.conditions.temperature_c) == (1000, 25)
    )
    curve = choose(desk, "Light curve", curves, "a light curve with its irradiance and temperature")
    unit = units(curve)
    alpha, beta, origin = 0.05, -0.33, "typical of crystalline silicon: put in your device's"
    with suppress(DataError):
        own = methods.temperature_coefficients(methods.key_point_table(desk.light_curves()))
        alpha, beta, origin = 100 * own["isc"].relative, 100 * own["voc"].relative, "those of your own curves"
    fit = fit_curve(curve)

    def number(label: str, start: float) -> float:
        value = float(f"{start:.4g}")
        return st.number_input(label, value=value, step=abs(value) / 20 or 0.001, format="%g")

    with st.container(horizontal=True):
        procedure = st.selectbox("IEC 60891", ["Procedure 1", "Procedure 2"], key="workbench:procedure")
        irradiance, celsius = number("To irradiance [W/m²]", 1000), number("To temperature [°C]", 25)
    with st.container(horizontal=True):
        alpha, beta = number("α of Isc [%/K]", alpha) / 100, number("β of Voc [%/K]", beta) / 100
        rs, kappa = number(f"Rs [{unit['Ω']}]", fit.resistance_series), number(f"κ [{unit['Ω']}/K]", 0)
        factor = number("Irradiance factor", irradiance_factor_of(curve)) if procedure == "Procedure 2" else 0.0
    st.caption(plain(f"α and β start as {origin}. Rs starts as that of the fit."))
    target = {"irradiance_w_m2": irradiance, "temperature_c": celsius, "resistance_series": rs, "kappa": kappa}
    if procedure == "Procedure 1":
        alpha, beta = absolute_coefficients(curve, alpha, beta, irradiance)
        moved = methods.translate_procedure_1(curve, alpha=alpha, beta=beta, **target)
    else:
        moved = methods.translate_procedure_2(
            curve, alpha_relative=alpha, beta_relative=beta, irradiance_factor=factor, **target
        )
    with refusals():
        after = key_points(moved)
        findings.headline(f"At {irradiance:g} W/m² and {celsius:g} °C", *key_point_values(after, moved))
        findings.warn(*after.warnings)
    findings.warn(*moved.warnings)
    findings.show(iv_figure("The curve, moved", curve, measured(moved, "Translated")))
    st.download_button(
        "Translated curve (CSV)",
        measurement_to_bytes(moved),
        "translated.csv",
        icon=":material/download:",
        on_click="ignore",
    )
