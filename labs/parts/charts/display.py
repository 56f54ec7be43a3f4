"""Figures and tables on a page."""

import html
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import streamlit as st

from labs.parts.charts.cells import cell_text
from labs.parts.charts.vega import POINT_FIELDS, SELECTION, Spec, drawable, legend_height, scales, spec
from solver.figures import Figure, Table

Pair = tuple[float, float]

LONG_TABLE = 40  # rows, above which a table scrolls in a frame of its own
MOST_SVG_POINTS = 300  # Each is an element of the page, so more are painted on a canvas.
_SHORT_NAME = 20  # letters. On a phone, a row with a longer name has its values on a line of their own.
_VALUE = re.compile(r"[-−]?\d\S* \S{1,8}")


def _arrow(rows: list[Spec]) -> bytes:
    """A chart's data as an Arrow table with a row per point, from a row per trace."""
    owners = pa.array(np.repeat(np.arange(len(rows)), [len(row["x"]) for row in rows]))
    columns = {name: pa.array(np.concatenate([row[name] for row in rows], dtype=np.float64)) for name in POINT_FIELDS}
    for name in ("trace", "label", "colour", "shape"):
        columns[name] = pa.array([str(row[name]) for row in rows], pa.string()).take(owners)
    table, sink = pa.table(columns), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as stream:
        stream.write_table(table)
    return sink.getvalue().to_pybytes()


def _live(chart: Spec) -> Spec:
    """With the data apart from the specification, the browser moves the marks instead of building a new chart."""
    datasets = {}
    dots = [layer["data"]["values"] for layer in chart["layer"] if layer["mark"]["type"] != "line"]
    if sum(len(row["x"]) for rows in dots for row in rows) > MOST_SVG_POINTS:
        chart["usermeta"] = {"embedOptions": {"renderer": "canvas"}}
    for number, layer in enumerate(chart["layer"]):
        if layer["data"]["values"]:
            datasets[f"layer{number}"] = _arrow(layer["data"]["values"])
            layer["data"] = {"name": f"layer{number}"}
            del layer["transform"]
    return {**chart, "datasets": datasets}


def show_figure(figure: Figure, *, key: str | None = None, height: int = 320) -> None:
    st.vega_lite_chart(spec=_live(spec(figure)), key=key, width="stretch", height=height + legend_height(figure))


def _cell(text: str) -> str:
    """A value stays on one line with its unit."""
    return f"<span>{html.escape(text)}</span>" if _VALUE.fullmatch(text) else html.escape(text)


def show_table(table: Table, *, halved: bool = False) -> None:
    """Plain HTML: it is quick, a screen reader can read it, and no cell is taken for Markdown.

    If `halved`, its second half stands beside the first where there is room.
    """
    numeric = [any(isinstance(row[column], int | float) for row in table.rows) for column in range(len(table.headings))]

    def line(tag: str, cells: Iterable[str]) -> str:
        kinds = (' class="number"' if is_number else "" for is_number in numeric)
        shown = (f"<{tag}{kind}>{_cell(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=False))
        return f"<tr>{''.join(shown)}</tr>"

    caption = f"<caption>{html.escape(table.title)}</caption>" if table.title else ""
    long = " long" if len(table.rows) > LONG_TABLE else ""
    more = f'<div class="iv-more">{len(table.rows)} rows. Scroll the table to see them all.</div>' if long else ""
    rows = [line("td", map(cell_text, row)) for row in table.rows]
    middle = (len(rows) + 1) // 2
    tables = "".join(
        f"<table>{caption}<thead>{line('th', table.headings)}</thead><tbody>{''.join(part)}</tbody></table>"
        for part in ((rows[:middle], rows[middle:]) if halved else (rows,))
    )
    wide = 3 < len(table.headings) <= 6 and any(len(cell_text(row[0])) > _SHORT_NAME for row in table.rows)
    st.html(f'<div class="iv-table{long}{" halved" * halved}{" wide" * wide}" tabindex="0">{tables}</div>{more}')


def show_all(items: Iterable[Figure | Table], *, abreast: int = 2, height: int = 320) -> None:
    """Tables take the whole width; figures that follow one another stand side by side."""
    for _, run in groupby(items, type):
        group = list(run)
        figures = [item for item in group if isinstance(item, Figure)]
        for table in (item for item in group if isinstance(item, Table)):
            show_table(table)
        for start in range(0, len(figures), abreast):
            row = figures[start : start + abreast]
            for column, figure in zip(st.columns(min(abreast, len(figures)), gap="medium"), row, strict=False):
                with column:
                    show_figure(figure, height=height)


def nearest_point(figure: Figure, x: float | None = None, y: float | None = None) -> Pair | None:
    """The measured point nearest to a place on the chart, or to a value on one axis."""
    measured = [drawable(figure, trace) for trace in figure.traces if trace.style in ("points", "joined")]
    if not any(xs.size for xs, _ in measured):
        return None
    xs, ys = np.concatenate(measured, axis=1)
    distance = np.zeros(xs.size)
    for values, wanted in ((xs, x), (ys, y)):
        if wanted is not None:
            distance += np.abs(values - wanted) / (np.ptp(values) or 1)
    nearest = distance.argmin()
    return float(xs[nearest]), float(ys[nearest])


def _clicked(figure: Figure, selection: Any) -> Pair | None:
    if not selection or not isinstance(selection, list):
        return None
    x_scale, y_scale = scales(figure)
    return nearest_point(figure, selection[0]["x"] * x_scale.factor, selection[0]["y"] * y_scale.factor)


def _dragged(figure: Figure, selection: Any) -> Pair | None:
    if not isinstance(selection, Mapping) or len(selection.get("x", ())) != 2:
        return None
    factor = scales(figure)[0].factor
    return min(selection["x"]) * factor, max(selection["x"]) * factor


def _selectable(
    figure: Figure, select: Literal["point", "range"], key: str, height: int, on_change: Callable[[Pair], object] | None
) -> Pair | None:
    def chosen(event: Any) -> Pair | None:
        return (_clicked if select == "point" else _dragged)(figure, event["selection"].get(SELECTION))

    def report() -> None:
        if on_change and (value := chosen(st.session_state[key])):
            on_change(value)

    return chosen(
        st.vega_lite_chart(
            spec=_live(spec(figure, select=select)),
            key=key,
            on_select=report,
            width="stretch",
            height=height + legend_height(figure),
        )
    )


def pick_point(
    figure: Figure, *, key: str, height: int = 360, on_change: Callable[[Pair], object] | None = None
) -> Pair | None:
    """Draw the figure, and return the measured point that was last clicked, in the axes' own units."""
    return _selectable(figure, "point", key, height, on_change)


def brush_range(
    figure: Figure, *, key: str, height: int = 360, on_change: Callable[[Pair], object] | None = None
) -> Pair | None:
    """Draw the figure, and return the range of x that was last dragged across, in the axis' own unit."""
    return _selectable(figure, "range", key, height, on_change)
