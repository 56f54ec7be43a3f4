"""What `ivlab analyze` says about each kind of measurement: a JSON record, tables and charts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solver.analysis import Analysis, analyze
from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Figure
from solver.fit_result import interval_text
from solver.fitting import ObjectiveName, SingleDiodeFit
from solver.hysteresis import scan_pairs
from solver.measurements import CONDITION_COLUMNS, KEY_POINT_COLUMNS, IscVocSeries, KeyPointTable, Measurement
from solver.notation import format_quantity
from solver.quantities import DIODE_PARAMETERS, QUANTITIES

Printable = tuple[str, Sequence[str], Sequence[Sequence[str]]]


@dataclass
class Finding:
    """Every record has the keys of a curve's, with `None` where they do not apply."""

    measurement: Measurement
    record: dict[str, Any]
    tables: list[Printable] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    refusal: str = ""


def examine(measurement: Measurement, objective: ObjectiveName) -> Finding:
    """A measurement that cannot be analysed gives its refusal, so that the others in its file are still shown."""
    finding = Finding(
        measurement,
        {
            "source": measurement.source,
            "name": measurement.name,
            "kind": measurement.kind,
            "points": len(measurement),
            "current_unit": getattr(measurement, "current_unit", "A"),
            **dict.fromkeys((*KEY_POINT_COLUMNS, "efficiency")),
            "warnings": list(measurement.warnings),
            "fit": None,
            "hysteresis_index": None,
            "paired_with": None,
            "conditions": measurement.conditions.known(),
        },
    )
    try:
        if isinstance(measurement, Curve):
            _curve(analyze(measurement, objective=objective), finding)
        elif isinstance(measurement, IscVocSeries):
            _isc_voc(measurement, finding)
        elif isinstance(measurement, KeyPointTable):
            _key_points(measurement, finding)
        else:
            raise DataError("This is a flash trace, not an I-V curve. Analyse it with `ivlab flash`.")
    except DataError as error:
        finding.refusal = str(error)
        finding.record["warnings"].append(f"{measurement.name}: {error}")
    return finding


def add_hysteresis(findings: Sequence[Finding]) -> None:
    """Both scans of a pair get their index. Its table stands below the later one."""
    for pair in scan_pairs([f.measurement for f in findings if isinstance(f.measurement, Curve)]):
        first, second = (f for f in findings if f.measurement in (pair.forward, pair.reverse))
        for own, other in ((first, second), (second, first)):
            own.record |= {"hysteresis_index": pair.index, "paired_with": other.measurement.name}
        row = (pair.forward.name, pair.reverse.name, format_quantity(100 * pair.index, "%", 3))
        second.tables.append(("Hysteresis: 1 − Pmp forward / Pmp reverse", ("Forward", "Reverse", "Index"), [row]))


def _title(measurement: Measurement, what: str) -> str:
    known = [
        f"{value:g} in series" if name == "cells_in_series" else QUANTITIES[name].text(value)
        for name, value in measurement.conditions.known().items()
    ]
    return ", ".join([f"{measurement.name}: {what}", f"{len(measurement)} points", *known])


def _curve(analysis: Analysis, finding: Finding) -> None:
    curve, fit = analysis.curve, analysis.fit
    per_area = curve.current_unit == "A/cm2"
    finding.record |= analysis.to_dict()
    rows: list[Sequence[str]] = [
        (QUANTITIES[name].short, QUANTITIES[name].text(finding.record[name], per_area), "")
        for name in (*KEY_POINT_COLUMNS, "efficiency")
        if finding.record[name] is not None
    ]
    if analysis.key_points and analysis.efficiency is None:
        rows.append(("Efficiency", "–", "needs --irradiance" + ("" if per_area else " and --area")))
    if fit:
        rows += [("", "", "")] * bool(rows) + _fit_rows(curve, fit)
    finding.tables.append((_title(curve, f"{curve.kind} curve"), ("Quantity", "Value", "95 % interval"), rows))
    if analysis.model_check:
        table = analysis.model_check.table()
        finding.tables.append((table.title, table.headings, [[str(cell) for cell in row] for row in table.rows]))
    finding.figures.append(_curve_figure(analysis))


def _fit_rows(curve: Curve, fit: SingleDiodeFit) -> list[Sequence[str]]:
    per_area = curve.current_unit == "A/cm2"
    rows: list[Sequence[str]] = []
    for name in DIODE_PARAMETERS:
        if name == "photocurrent" and curve.kind == "dark":
            continue
        interval = interval_text(fit, name, per_area)
        if name == "ideality" and curve.conditions.temperature_c is None:
            interval += " (if at 25 °C)"
        rows.append((QUANTITIES[name].label, QUANTITIES[name].text(fit.parameters[name], per_area), interval))
    return [*rows, ("RMSE of the fit", QUANTITIES["current"].text(fit.rmse, per_area), "")]


def _curve_figure(analysis: Analysis) -> Figure:
    from solver.figures.curves import dark_figure, is_per_area, iv_figure, key_marks, model_trace

    curve = analysis.curve
    traces = [model_trace("Single-diode fit", analysis.fit.model, curve)] if analysis.fit else []
    if analysis.key_points:
        traces.append(key_marks(analysis.key_points))
    figure = iv_figure(f"{curve.name}: {curve.kind} curve", curve, *traces)
    if curve.kind == "dark":
        return dark_figure(figure.title, *figure.traces, per_area=is_per_area(curve))
    return figure


def _isc_voc(series: IscVocSeries, finding: Finding) -> None:
    from solver.methods import isc_voc

    line = isc_voc(series)
    finding.record["warnings"] = list(dict.fromkeys([*series.warnings, *line.warnings]))
    finding.record["isc_voc"] = {
        "ideality": line.ideality,
        "saturation_current": line.saturation_current,
        "nNsVth": line.nNsVth,
        "voc_window": line.window,
    }
    rows = [
        *(
            (QUANTITIES[name].label, QUANTITIES[name].text(getattr(line, name), series.current_unit == "A/cm2"))
            for name in ("ideality", "saturation_current")
        ),
        ("Fitted over Voc", " to ".join(format_quantity(end, "V") for end in line.window)),
    ]
    finding.tables.append((_title(series, "Isc-Voc series"), ("Quantity", "Value"), rows))
    finding.figures.append(replace(line.figure, title=f"{series.name}: Isc-Voc series"))


def _key_points(table: KeyPointTable, finding: Finding) -> None:
    from solver.methods import relative_changes, temperature_coefficients

    names = [name for name in (*CONDITION_COLUMNS, *KEY_POINT_COLUMNS) if name in table.columns]
    headings = [QUANTITIES[name].heading() for name in names]
    columns = [table.columns[name] * QUANTITIES[name].scale for name in names]
    rows = [[f"{value:.4g}" for value in row] for row in zip(*columns, strict=True)]
    finding.tables.append((_title(table, "key points"), headings, rows))
    finding.record["columns"] = {name: table.columns[name].tolist() for name in names}
    finding.record["temperature_coefficients"] = None
    for against in CONDITION_COLUMNS:
        if against not in table.columns or np.ptp(table.columns[against]) == 0:
            continue
        try:
            finding.figures.append(relative_changes(table, against))
            if against == "temperature_c":
                _add_coefficients(temperature_coefficients(table), finding)
        except DataError as error:
            finding.record["warnings"].append(str(error))


def _add_coefficients(coefficients: dict[str, Any], finding: Finding) -> None:
    finding.record["temperature_coefficients"] = {
        name: {"relative": one.relative, "absolute": one.absolute} for name, one in coefficients.items()
    }
    rows = []
    for name, one in coefficients.items():
        label, unit = QUANTITIES[name].short, QUANTITIES[name].unit
        absolute = "" if unit == "%" else format_quantity(one.absolute, f"{unit}/K", 3)
        rows.append((label, f"{100 * one.relative:+.3f} %/K", absolute))
    finding.tables.append(("Temperature coefficients, relative to 25 °C", ("Quantity", "Relative", "Absolute"), rows))
