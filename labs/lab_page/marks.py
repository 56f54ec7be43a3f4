"""What a student has marked on a chart with a tool: picked points, or a straight line through a range."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from exercises.line_tool import line_through
from labs.charts.vega import scales
from solver.figure import Figure, Table, Trace


def measured_labels(figure: Figure) -> list[str]:
    """The series that a tool can work on."""
    return list(dict.fromkeys(trace.label for trace in figure.traces if trace.style in ("points", "joined")))


def series_of(figure: Figure, marked: Mapping[str, Any]) -> str:
    labels = measured_labels(figure)
    return marked["series"] if marked.get("series") in labels else labels[0]


def with_marks(figure: Figure, marked: Mapping[str, Any]) -> tuple[Figure, Table | None]:
    """The figure with the marks drawn in, and what they read. Raises `DataError` if a range holds too few points."""
    if points := marked.get("points"):
        x_scale, y_scale = scales(figure)
        rows = tuple((f"{x / x_scale.factor:.5g}", f"{y / y_scale.factor:.5g}") for x, y in points)
        x, y = np.array(points).T
        trace, table = Trace("Your points", x, y, "marks"), Table("", (x_scale.title, y_scale.title), rows)
    elif marked.get("low") is not None and marked.get("high") is not None:
        line = line_through(figure, series_of(figure, marked), *sorted((marked["low"], marked["high"])))
        trace, table = line.trace, line.table
    else:
        return figure, None
    return replace(figure, traces=(*figure.traces, trace)), table
