"""A figure as a Vega-Lite specification, written directly: Altair's validation takes longer than the rest of a page."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from labs.parts.charts.palette import NEUTRAL, Look, looks
from solver.curve import Array
from solver.figures import Axis, Figure, Trace
from solver.notation import si_prefix

Spec = dict[str, Any]

MAX_POINTS_PER_TRACE = 1000
MAX_POINTS = 5000
MAX_LEGEND_ENTRIES = 24
SELECTION = "chosen"
POINT_FIELDS = ["x", "y", "order"]


@dataclass(frozen=True)
class Scale:
    """An axis as it is drawn: its values are divided by `factor`, and are then in `unit`."""

    axis: Axis
    factor: float
    unit: str

    @property
    def title(self) -> str:
        return f"{self.axis.title} ({self.unit})" if self.unit else self.axis.title


def drawable(figure: Figure, trace: Trace) -> tuple[Array, Array]:
    """The points that the axes can show."""
    x, y = np.asarray(trace.x, dtype=float), np.asarray(trace.y, dtype=float)
    keep = np.isfinite(x) & np.isfinite(y)
    for axis, values in ((figure.x, x), (figure.y, y)):
        if axis.log:
            keep &= values > 0
    return x[keep], y[keep]


def thin(x: Array, y: Array, limit: int) -> tuple[Array, Array]:
    """At most about `limit` points: the ends, and the lowest and highest of each stretch, so that spikes survive."""
    if x.size <= limit:
        return x, y
    edges = np.linspace(0, x.size, limit // 2 + 1).astype(int)
    kept = {0, x.size - 1}
    for start, stop in pairwise(edges):
        kept.update((start + int(y[start:stop].argmin()), start + int(y[start:stop].argmax())))
    order = sorted(kept)
    return x[order], y[order]


def _scale(axis: Axis, columns: list[Array]) -> Scale:
    if axis.log:
        return Scale(axis, 1.0, axis.unit)
    shown = [np.array(axis.limits)] if axis.limits else columns
    largest = max((float(np.abs(column).max()) for column in shown if column.size), default=0.0)
    if axis.unit == "V" and largest >= 0.2:  # A cell's voltage is read as 0.6 V, not as 600 mV.
        return Scale(axis, 1.0, "V")
    return Scale(axis, *si_prefix(largest, axis.unit))


def scales(figure: Figure) -> tuple[Scale, Scale]:
    points = [drawable(figure, trace) for trace in figure.traces]
    return _scale(figure.x, [x for x, _ in points]), _scale(figure.y, [y for _, y in points])


def _log_ticks(rows: list[Spec], field: str, limits: tuple[float, float] | None) -> list[float]:
    """Decades, or 1, 2 and 5 times each over a short range. Within one decade, Vega's own ticks do well."""
    values = limits or [value for row in rows for value in row[field]]
    if not values or min(values) <= 0 or max(values) < 10 * min(values):
        return []
    low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))
    digits = (1, 2, 5) if high - low <= 3 else (1,)
    return [float(f"{digit}e{power}") for power in range(low, high + 1, 1 + (high - low) // 12) for digit in digits]


def _position(field: str, scale: Scale, rows: list[Spec]) -> Spec:
    domain: Spec = {"type": "log"} if scale.axis.log else {"zero": False}
    if scale.axis.limits:
        domain |= {"domain": [float(limit) / scale.factor for limit in scale.axis.limits], "nice": False}
    else:
        domain |= {"padding": 20 if field == "x" else 10, "nice": False}
    label = "abs(datum.value) >= 1e5 || (datum.value && abs(datum.value) < 1e-3) ? '.3~e' : '.6~r'"
    axis: Spec = {"grid": True, "tickCount": 6, "labelExpr": f"format(datum.value, {label})", "labelOverlap": True}
    at_zero = {"test": "datum.value === 0", "value": f"{NEUTRAL}AA"}
    axis |= {"gridColor": {"condition": at_zero, "value": f"{NEUTRAL}2E"}, "labelPadding": 6, "titlePadding": 8}
    axis["labelFlush"] = 12 if field == "x" else 6  # A label within so many pixels of the end would be cut.
    if scale.axis.log and (ticks := _log_ticks(rows, field, scale.axis.limits)):
        axis |= {"values": ticks, "tickCount": len(ticks)}
    return {"field": field, "type": "quantitative", "title": scale.title, "scale": domain, "axis": axis}


def _rounded(values: Array) -> list[float]:
    """To seven digits, which keeps a saved chart small."""
    shift = 10.0 ** (6 - np.floor(np.log10(np.maximum(np.abs(values), 1e-200))))
    return list((np.round(values * shift) / shift).tolist())


def _layer(rows: list[Spec], mark: Spec, encoding: Spec) -> Spec:
    return {
        "data": {"values": rows},
        "transform": [{"flatten": POINT_FIELDS}],
        "mark": {**mark, "clip": True, "aria": False},
        "encoding": {**encoding, "color": {"field": "colour", "type": "nominal", "scale": None}},
    }


def _entry_width(labels: Iterable[str]) -> int:
    return round(34 + 6.4 * min(44, max(map(len, labels))))


def _legend(look_of: dict[str, Look], width: int | None) -> Spec:
    """A layer that draws nothing but the legend, in which each label has its colour and its shape."""
    # Not `width`, which shrinks once the axes are laid out: the legend would then gain rows that have no room.
    room = width or "((containerSize()[0] || width) - 60 + 0 * width)"
    legend = {
        "orient": "bottom",
        "title": "",
        "columns": {"expr": f"max(1, floor({room} / {_entry_width(look_of)}))"},
        "symbolType": {"expr": f"{[look.shape for look in look_of.values()]}[datum.index]"},
        "symbolStrokeWidth": 0,
        "symbolOpacity": 1,
        "symbolSize": 90,
        "labelLimit": 280,
        "offset": 10,
    }
    scale = {"domain": list(look_of), "range": [look.colour for look in look_of.values()]}
    return {
        "data": {"values": []},
        "mark": {"type": "point", "filled": True, "aria": False},
        "encoding": {"color": {"field": "label", "type": "nominal", "scale": scale, "legend": legend}},
    }


def legend_height(figure: Figure) -> int:
    """About how many pixels the legend takes below a chart of half a page's width."""
    labels = {trace.label for trace in figure.traces}
    if not 1 < len(labels) <= MAX_LEGEND_ENTRIES:
        return 0
    return 12 + 18 * math.ceil(len(labels) / max(1, 440 // _entry_width(labels)))


def spec(figure: Figure, *, select: Literal["point", "range"] | None = None, width: int | None = None) -> Spec:
    """With `select`, the reader can click a measured point or drag across a range of x.

    The legend is laid out for `width`, or else for the width that the chart turns out to have.
    """
    x_scale, y_scale = scales(figure)
    look_of = looks(figure.traces)
    limit = max(40, min(MAX_POINTS_PER_TRACE, MAX_POINTS // max(1, len(figure.traces))))
    rows: dict[str, list[Spec]] = {"guide": [], "line": [], "joined": [], "points": [], "marks": []}
    for number, trace in enumerate(figure.traces):
        x, y = thin(*drawable(figure, trace), limit)
        rows[trace.style].append(
            {
                "trace": number,
                "label": trace.label,
                "colour": look_of[trace.label].colour,
                "shape": look_of[trace.label].shape,
                "x": _rounded(x / x_scale.factor),
                "y": _rounded(y / y_scale.factor),
                "order": list(range(x.size)),
            }
        )

    every_row = [row for of_style in rows.values() for row in of_style]
    position = {"x": _position("x", x_scale, every_row), "y": _position("y", y_scale, every_row)}
    tooltip = [
        {"field": "label", "type": "nominal", "title": "Series"},
        {"field": "x", "type": "quantitative", "title": x_scale.title, "format": ".5~g"},
        {"field": "y", "type": "quantitative", "title": y_scale.title, "format": ".5~g"},
    ]
    along = {**position, "detail": {"field": "trace"}, "order": {"field": "order", "type": "quantitative"}}
    dots = {**position, "shape": {"field": "shape", "type": "nominal", "scale": None}, "tooltip": tooltip}
    measured = rows["joined"] + rows["points"]
    count = sum(len(row["x"]) for row in measured)
    size = 60 if count <= 40 else 34 if count <= 200 else 18
    # A few points taken by hand would vanish under a dense sweep, so they are drawn larger and on top.
    densest = max((len(row["x"]) for row in measured), default=0)
    sparse = [row["trace"] for row in measured if len(row["x"]) <= min(40, densest / 3)]
    measured.sort(key=lambda row: row["trace"] in sparse)

    layers = [
        _layer(rows[style], {"type": "line", **mark}, along)
        for style, mark in (
            ("guide", {"strokeWidth": 1.4, "strokeDash": [5, 4]}),
            ("joined", {"strokeWidth": 1.3, "opacity": 0.7}),
        )
        if rows[style]
    ]
    points = _layer(measured, {"type": "point", "filled": True, "size": size, "opacity": 0.9}, dots)
    if sparse:
        larger = {"test": f"indexof({sparse}, +datum.trace) >= 0", "value": 70}
        points["encoding"]["size"] = {"condition": larger, "value": size}
    if select == "point":
        points["mark"]["cursor"] = "pointer"
        choice = {"type": "point", "fields": ["x", "y"], "nearest": True, "toggle": False}
        points["params"] = [{"name": SELECTION, "select": choice}]
    elif select == "range":
        band = {"fill": NEUTRAL, "fillOpacity": 0.18, "stroke": NEUTRAL}
        points["params"] = [{"name": SELECTION, "select": {"type": "interval", "encodings": ["x"], "mark": band}}]
    if measured or select or not every_row:
        layers.append(points)
    if rows["line"]:
        layers.append(_layer(rows["line"], {"type": "line", "strokeWidth": 2}, along))
        if not select and not measured:  # A line has no points of its own to carry a tooltip.
            layers.append(
                _layer(rows["line"], {"type": "circle", "size": 120, "opacity": 0}, {**position, "tooltip": tooltip})
            )
    if rows["marks"]:
        mark = {"type": "point", "filled": True, "size": 150, "opacity": 1, "stroke": "white", "strokeWidth": 1.2}
        layers.append(_layer(rows["marks"], mark, dots))
    named = {label: look for label, look in look_of.items() if label}
    if len(look_of) > 1 and 0 < len(named) <= MAX_LEGEND_ENTRIES:
        layers.append(_legend(named, width))

    chart: Spec = {"description": f"{figure.title}: {y_scale.title} against {x_scale.title}", "layer": layers}
    if figure.title:
        chart["title"] = {"text": figure.title, "anchor": "start", "fontSize": 14, "fontWeight": 600, "offset": 8}
    return chart
