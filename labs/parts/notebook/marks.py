"""What a student has marked on a chart with a tool: picked points, or a straight line through a range."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from exercises.reference.line_tool import line_through
from labs.parts.charts.vega import Scale, scales
from solver.figures import Figure, Table, Trace


def measured_labels(figure: Figure) -> list[str]:
    """The series that a tool can work on."""
    return list(dict.fromkeys(trace.label for trace in figure.traces if trace.style in ("points", "joined")))


def series_of(figure: Figure, marked: Mapping[str, Any]) -> str:
    labels = measured_labels(figure)
    return marked["series"] if marked.get("series") in labels else labels[0]


def _reading(value: float, scale: Scale) -> str:
    """A voltage beside zero reads 0.00002, not 2.0027e-05."""
    shown = value / scale.factor
    return f"{shown:.5f}" if scale.unit == "V" and not scale.axis.log and abs(shown) < 0.1 else f"{shown:.5g}"


def _series_at(figure: Figure, x: float, y: float) -> str:
    return next((trace.label for trace in figure.traces if np.any((trace.x == x) & (trace.y == y))), "–")


def with_marks(figure: Figure, marked: Mapping[str, Any]) -> tuple[Figure, Table | None]:
    """The figure with the marks drawn in, and what they read. Raises `DataError` if a range holds too few points."""
    if points := marked.get("points"):
        x_scale, y_scale = scales(figure)
        rows: tuple[tuple[str, ...], ...]
        rows = tuple((_reading(x, x_scale), _reading(y, y_scale)) for x, y in points)
        headings: tuple[str, ...] = (x_scale.title, y_scale.title)
        if len(measured_labels(figure)) > 1:
            headings = ("Series", *headings)
            rows = tuple((_series_at(figure, *point), *row) for point, row in zip(points, rows, strict=True))
        x, y = np.array(points).T
        trace, table = Trace("Your points", x, y, "marks"), Table("", headings, rows)
    elif marked.get("low") is not None and marked.get("high") is not None:
        line = line_through(figure, series_of(figure, marked), *sorted((marked["low"], marked["high"])))
        trace, table = replace(line.trace, style="line"), line.table
    else:
        return figure, None
    return replace(figure, traces=(*figure.traces, trace)), table
