"""Raw measurements as they are: charts and one line of words for each. Nothing here is derived from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exercises.units import show
from exercises.work import LIGHT_SETTINGS, SETTINGS, setting_of
from hardware.request import TRACER_TITLES
from solver.figures import Axis, Figure, Table, Trace
from solver.figures.axes import TIME, VOLTAGE, axis
from solver.figures.curves import dark_figure, is_per_area, isc_voc_figure
from solver.measurements import FlashTrace, IscVocSeries, KeyPointTable, Measurement
from solver.quantities import QUANTITIES


def describe(measurement: Measurement, settings: Sequence[str]) -> str:
    """Its size, and those of the settings that it states."""
    parts = [f"{len(measurement)} {'rows' if isinstance(measurement, KeyPointTable) else 'points'}"]
    for name in dict.fromkeys((*LIGHT_SETTINGS, "temperature_c", *settings)):
        value = setting_of(measurement, name)
        if name == "tracer":
            value = next((title for tracer, title in TRACER_TITLES.items() if tracer == value), value)
        is_in_name = isinstance(value, str) and value.lower() in measurement.name.lower()
        if value is not None and (value or name != "angle_deg") and not is_in_name:
            parts.append(value if isinstance(value, str) else show(value, SETTINGS[name].unit, 4))
    return " · ".join(parts)


def _is_repeated(table: KeyPointTable) -> bool:
    return "method" in table.labels and "pmp" in table.columns


def _plot(measurement: Measurement, label: str) -> Figure:
    if isinstance(measurement, KeyPointTable):
        trace = Trace(label, np.arange(1.0, len(measurement) + 1), measurement.columns["pmp"], "joined")
        return Figure("Repeated readings", Axis("Reading"), axis("pmp", short=True), (trace,))
    if isinstance(measurement, FlashTrace):
        return Figure("Flashes", TIME, VOLTAGE, (Trace(label, measurement.time_s, measurement.voltage, "line"),))
    per_area = is_per_area(measurement)
    if isinstance(measurement, IscVocSeries):
        return isc_voc_figure("Isc-Voc series", Trace(label, measurement.voc, measurement.isc), per_area=per_area)
    if measurement.kind == "dark":
        return dark_figure("Dark curves", Trace(label, measurement.voltage, measurement.current), per_area=per_area)
    order = measurement.voltage.argsort(kind="stable")
    trace = Trace(label, measurement.voltage[order], measurement.current[order], "joined")
    return Figure("I-V curves", VOLTAGE, axis("current", per_area=per_area), (trace,))


def _key_points(table: KeyPointTable, label: str) -> Table:
    columns = [(QUANTITIES[name], values) for name, values in table.columns.items()]
    rows = zip(*((quantity.scale * values).tolist() for quantity, values in columns), strict=True)
    return Table(label, tuple(quantity.heading() for quantity, _ in columns), tuple(rows))


def overview(measurements: Sequence[Measurement]) -> list[Figure | Table]:
    """A chart for each kind of measurement."""
    charts: dict[Figure, list[Trace]] = {}
    tables, seen = list[Table](), list[str]()
    for measurement in measurements:
        name = measurement.name or measurement.source or "Measurement"
        label = f"{name} ({seen.count(name) + 1})" if name in seen else name
        seen.append(name)
        if isinstance(measurement, KeyPointTable) and not _is_repeated(measurement):
            tables.append(_key_points(measurement, label))
        else:
            figure = _plot(measurement, label)
            first = next((other for other in charts if (other.title, other.y) == (figure.title, figure.y)), figure)
            charts.setdefault(first, []).extend(figure.traces)
    return [*(replace(figure, traces=tuple(traces)) for figure, traces in charts.items()), *tables]
