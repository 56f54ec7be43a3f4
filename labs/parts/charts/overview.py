"""Raw measurements as they are: charts and one line of words for each. Nothing here is derived from them."""

from collections.abc import Sequence

from exercises.units import show
from exercises.work import SETTINGS, setting_of
from solver.curve import Curve
from solver.figures import Axis, Figure, Table, Trace
from solver.measurements import FlashTrace, IscVocSeries, KeyPointTable, Measurement

_VOLTAGE = Axis("Voltage", "V")


def describe(measurement: Measurement, settings: Sequence[str]) -> str:
    """Its size, and those of the settings that it states."""
    parts = [f"{len(measurement)} {'rows' if isinstance(measurement, KeyPointTable) else 'points'}"]
    for name in dict.fromkeys(("irradiance_w_m2", "temperature_c", *settings)):
        value = setting_of(measurement, name)
        if value is not None and (value or name != "angle_deg"):
            parts.append(value if isinstance(value, str) else show(value, SETTINGS[name].unit, 4))
    return " · ".join(parts)


def _plot(measurement: Curve | IscVocSeries | FlashTrace, label: str) -> tuple[tuple[str, Axis, Axis], Trace]:
    if isinstance(measurement, FlashTrace):
        return ("Flashes", Axis("Time", "s"), _VOLTAGE), Trace(label, measurement.time_s, measurement.voltage, "line")
    unit = "A" if measurement.current_unit == "A" else "A/cm²"
    if isinstance(measurement, IscVocSeries):
        axes = ("Isc-Voc series", Axis("Open-circuit voltage", "V"), Axis("Short-circuit current", unit, log=True))
        return axes, Trace(label, measurement.voc, measurement.isc)
    if measurement.kind == "dark":
        axes = ("Dark curves", _VOLTAGE, Axis("Size of the current", unit, log=True))
        return axes, Trace(label, measurement.voltage, abs(measurement.current))
    order = measurement.voltage.argsort(kind="stable")
    trace = Trace(label, measurement.voltage[order], measurement.current[order], "joined")
    return ("I-V curves", _VOLTAGE, Axis("Current", unit)), trace


def overview(measurements: Sequence[Measurement]) -> list[Figure | Table]:
    """A chart for each kind of measurement."""
    charts: dict[tuple[str, Axis, Axis], list[Trace]] = {}
    tables, seen = list[Table](), list[str]()
    for measurement in measurements:
        name = measurement.name or measurement.source or "Measurement"
        label = f"{name} ({seen.count(name) + 1})" if name in seen else name
        seen.append(name)
        if isinstance(measurement, KeyPointTable):
            rows = zip(*(column.tolist() for column in measurement.columns.values()), strict=True)
            tables.append(Table(f"{label} (SI units)", tuple(measurement.columns), tuple(rows)))
        else:
            axes, trace = _plot(measurement, label)
            charts.setdefault(axes, []).append(trace)
    return [*(Figure(*axes, tuple(traces)) for axes, traces in charts.items()), *tables]
