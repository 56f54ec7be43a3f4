"""What a marker looks at: a student's values drawn over their data, and where each lies in its band."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exercises.lab import Answer, Lab, Need, Question, Source
from exercises.own_bench import work_on_bench
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import key_point, reference_fit
from exercises.reference.values import Reference
from exercises.views.curves import iv
from exercises.views.fitting import models_figure
from exercises.views.flashes import flash_records
from exercises.views.low_cost import isc_against_voc
from exercises.views.result import Shown
from exercises.views.series import series_axis, series_points, setting_axis
from exercises.work import DeviceData
from grading.marking.bands import Band
from grading.marking.results import Item
from solver.constants import STC_TEMPERATURE_C, thermal_voltage
from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Figure, Table, Trace
from solver.measurements import FlashTrace, IscVocSeries
from solver.methods import fit_line
from solver.single_diode import SingleDiode

REFERENCE, STUDENT = "Reference fit", "The student's values"


def evidence(lab: Lab, device: DeviceData, items: Iterable[Item]) -> list[Figure | Table]:
    """Each measurement of the checklist, with those of the student's values that have a place on a chart."""
    lab, device = work_on_bench(lab, device)
    reference = Reference(lab, device)
    values = {
        item.id: item.value
        for item in items
        if item.kind == "answer" and item.device == device.name and item.value is not None
    }
    parts: list[Figure | Table] = []
    for need in lab.measurements:
        if reference.selections[need.id].observations:
            with np.errstate(all="ignore"):  # a wild answer overflows, and the chart leaves such points out
                parts += _for_need(reference, need, values)
    return parts


def band_position(lab: Lab, item: Item) -> float | None:
    """The student's value on the scale of comparison, where the band runs from -1 to 1."""
    answer = next((answer for answer in lab.answers if answer.id == item.id), None)
    if answer is None or answer.options or item.value is None or item.low is None or item.high is None:
        return None
    from_zero = Band(answer.scale, centre=0, below=0, above=0, cap=0, is_noisy=False)
    low, high, value = map(from_zero.offset, (item.low, item.high, item.value))
    position = (2 * value - low - high) / (high - low) if low != high else math.nan
    return None if math.isnan(position) else position


def rubric_points(question: Question, item: Item, met: Collection[int]) -> float:
    """The marks for the criteria at these positions, scaled to what the instructor made the question worth."""
    return item.max_points * question.points_for(met) / question.max_points if question.max_points else 0.0


def _as_measured(inputs: Inputs, need: Need) -> list[Shown]:
    with suppress(DataError):
        if inputs.all_of(FlashTrace):
            return flash_records(inputs, name="voltage", against="irradiance_w_m2")
        if inputs.all_of(IscVocSeries):
            return isc_against_voc(inputs)
    return iv(inputs, by=need.vary or "")


def _for_need(reference: Reference, need: Need, values: Mapping[str, float]) -> list[Figure | Table]:
    inputs = reference.inputs(Source(of=(need.id,)))
    parts = [part for part in _as_measured(inputs, need) if not isinstance(part, str)]
    curves = inputs.all_of(Curve)
    if len(curves) == 1 and curves[0].kind == "light":
        with suppress(DataError):
            parts[0] = _over_the_fit(inputs, values)
    for answer in reference.lab.answers:
        if need.id in answer.of and math.isfinite(values.get(answer.id, math.nan)):
            with suppress(DataError, ArithmeticError):
                if answer.quantity == "temperature_coefficient":
                    parts.append(_over_the_trend(inputs, str(answer.args["name"]), values[answer.id]))
                elif curves and isinstance(parts[0], Figure):
                    drawn = _constructions(inputs, answer, values[answer.id])
                    parts[0] = replace(parts[0], traces=(*parts[0].traces, *drawn))
    return [replace(parts[0], title=need.title), *parts[1:]] if parts else []


def _over_the_fit(inputs: Inputs, values: Mapping[str, float]) -> Figure:
    fitted = reference_fit(inputs.curve).model
    models = {REFERENCE: fitted}
    if {"photocurrent", "saturation_current", "ideality", "resistance_series"} <= values.keys():
        with suppress(DataError):  # such as a negative resistance, which has no curve
            models[STUDENT] = SingleDiode(
                photocurrent=values["photocurrent"],
                saturation_current=values["saturation_current"],
                nNsVth=values["ideality"] * inputs.cells_in_series * thermal_voltage(inputs.temperature_c),
                resistance_series=values["resistance_series"],
                resistance_shunt=values.get("resistance_shunt", values.get("rsh0", math.inf)),
            )
    figure = models_figure(inputs.curve, models)
    *lines, measured = figure.traces
    return replace(figure, traces=(measured, *lines))


def _constructions(inputs: Inputs, answer: Answer, value: float) -> Iterator[Trace]:
    """A point, a tangent or a line of equal power. What lies far off the curve is left to the band."""
    isc, voc = (max(key_point(curve, name).value for curve in inputs.all_of(Curve)) for name in ("isc", "voc"))
    what = answer.args.get("name") if answer.quantity == "key_point" else answer.quantity
    x, y = np.empty((2, 0))
    if what in ("isc", "voc"):
        x, y = np.array([[0.0], [value]] if what == "isc" else [[value], [0.0]])
    elif what == "voltage_at":
        x, y = np.array([[value], [inputs.estimate(str(answer.args["current"])).value]])
    elif what == "pmp":
        x = np.linspace(0.5 * voc, 1.05 * voc, 40)
        y = value / x
    elif what == "rs0":
        y = np.linspace(0, 0.7 * isc, 40)
        x = voc - value * y
    elif what == "rsh0":
        x = np.linspace(0, 0.7 * voc, 40)
        y = isc - x / value
    near = (np.abs(x / voc - 0.5) < 0.75) & (np.abs(y / isc - 0.5) < 0.75)
    if near.any():
        yield Trace(STUDENT, x[near], y[near], "marks" if x.size == 1 else "guide")


def _over_the_trend(inputs: Inputs, name: str, percent_per_kelvin: float) -> Figure:
    celsius, points = series_points(inputs.observations, name, "temperature_c", relative=False)
    warming = np.sort(celsius) - STC_TEMPERATURE_C
    line = fit_line(celsius - STC_TEMPERATURE_C, points)
    traces = (
        Trace("Measured", celsius, points),
        Trace(REFERENCE, np.sort(celsius), line.intercept + line.slope * warming, "line"),
        Trace(STUDENT, np.sort(celsius), line.intercept * (1 + percent_per_kelvin / 100 * warming), "guide"),
    )
    axis = series_axis(name, relative=False)
    return Figure(f"{axis.title} against temperature", setting_axis("temperature_c"), axis, traces)
