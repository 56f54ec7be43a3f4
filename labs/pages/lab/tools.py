"""Picking points and fitting a line, with the mouse or with the keyboard."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from labs.pages.lab.saving import attempt, show_if_unsaved, widget_key
from labs.parts.charts.display import Pair, brush_range, nearest_point, pick_point, show_figure, show_table
from labs.parts.charts.vega import scales
from labs.parts.messages import plain
from labs.parts.notebook.marks import Marked, measured_labels, picked_points, series_of, with_marks
from labs.parts.notebook.work import Notebook
from solver.errors import DataError
from solver.figures import Figure

MAX_PICKED = 8
_LINE_FIELDS = {"low": "From", "high": "To", "at": "Value at"}


@dataclass(frozen=True)
class Tool:
    """A tool on one figure. `place` is where the scratch pad keeps what it marked."""

    notebook: Notebook
    place: str
    figure: Figure

    @property
    def marked(self) -> dict[str, Any]:
        return self.notebook.scratch.get(self.place) or {}

    def key(self, part: str) -> str:
        return widget_key(self.notebook.lab.id, self.place, part)

    def mark(self, **changes: object) -> None:
        attempt(self.key("marks"), lambda value: self.notebook.remember(self.place, value), self.marked | changes)

    def show(self, kind: str, above: DeltaGenerator | None, show_controls: Callable[[], None]) -> DeltaGenerator:
        """Returns the column of its fields, which the task's controls head if it is beside the charts.

        In a narrow column, what the tool reads goes `above` the charts.
        """
        problem = None
        try:
            drawn = with_marks(self.figure, self.marked)
        except DataError as error:
            drawn, problem = Marked(self.figure), str(error)
        # A chart keeps its last selection, and would not report the same one again after Clear.
        chart_key = self.key(f"chart{self.marked.get('cleared', 0)}")
        if above is not None:
            chart, side, readings = st.container(gap=None), st.container(), above
        else:
            chart, side = st.columns([5, 3], gap="large")
            readings = side
            with side:
                show_controls()
        with chart:
            if kind == "pick":
                pick_point(drawn.figure, key=chart_key, height=340 if above is None else 280, on_change=self._add_point)
            else:
                brush_range(replace(drawn.figure, title=""), key=chart_key, height=250, on_change=self._set_range)
            if drawn.residuals:
                show_figure(drawn.residuals, height=140)
        with side:
            if kind == "pick":
                self._ask_point()
            else:
                self._ask_range()
            if problem:
                st.warning(plain(problem))
            show_if_unsaved(self.key("marks"))
        if drawn.reading:
            with readings, st.container(horizontal=above is not None, wrap=above is None, gap="xsmall"):
                show_table(drawn.reading)
                st.button(
                    "Clear", key=self.key("clear"), type="tertiary", icon=":material/close:", on_click=self._clear
                )
        return side

    def _clear(self) -> None:
        self.mark(points=[], low=None, high=None, at=None, cleared=self.marked.get("cleared", 0) + 1)
        for part in _LINE_FIELDS:
            st.session_state[self.key(part)] = None

    def _ask_series(self) -> None:
        labels, key = measured_labels(self.figure), self.key("series")
        if len(labels) > 1:
            index = labels.index(series_of(self.figure, self.marked))
            st.selectbox("Series", labels, index, key=key, on_change=lambda: self.mark(series=st.session_state[key]))

    def _add_point(self, point: Pair) -> None:
        others = [earlier for earlier in picked_points(self.figure, self.marked) if tuple(earlier) != point]
        self.mark(points=[*others, list(point)][-MAX_PICKED:])

    def _ask_point(self) -> None:
        def pick_nearest(axis: str, key: str, factor: float) -> None:
            label = series_of(self.figure, self.marked)
            series = replace(self.figure, traces=tuple(t for t in self.figure.traces if t.label == label))
            wanted = st.session_state[key]
            if wanted is not None and (point := nearest_point(series, **{axis: wanted * factor})):
                self._add_point(point)
            st.session_state[key] = None  # so that the same value can be asked of another series

        st.caption(":material/ads_click: Click a point to read it, or type a value and press Enter.")
        self._ask_series()
        with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
            for axis, part, scale in zip("xy", ("near", "level"), scales(self.figure), strict=True):
                key = self.key(part)
                st.number_input(
                    plain(scale.title),
                    value=None,
                    format="%g",
                    key=key,
                    placeholder="nearest to",
                    on_change=pick_nearest,
                    args=(axis, key, scale.factor),
                )

    def _set_range(self, ends: Pair) -> None:
        self.mark(low=ends[0], high=ends[1])
        for end in ("low", "high"):
            st.session_state[self.key(end)] = self._shown(end)

    def _shown(self, end: str) -> float | None:
        value = self.marked.get(end)
        return None if value is None else float(f"{value / scales(self.figure)[0].factor:.4g}")

    def _ask_range(self) -> None:
        scale = scales(self.figure)[0]

        def typed(end: str) -> None:
            value = st.session_state[self.key(end)]
            st.session_state[self.key("typed-in")] = st.query_params.get("step")
            self.mark(**{end: None if value is None else value * scale.factor})

        st.caption(":material/highlight_alt: Drag across the chart to fit a straight line, or type the range.")
        self._ask_series()
        row = st.container(horizontal=True, wrap=False, vertical_alignment="bottom", gap="xsmall")
        # Fields that are drawn anew come up empty unless they are set again, and would then erase the line.
        # Just after typing they are left alone, since the student may be filling in the next one.
        is_typing = st.session_state.pop(self.key("typed-in"), "") == st.query_params.get("step")
        for end, word in _LINE_FIELDS.items():
            if not is_typing or self.key(end) not in st.session_state:
                st.session_state[self.key(end)] = self._shown(end)
            label = f"{word} ({plain(scale.unit)})" if scale.unit else word
            row.number_input(label, value=None, format="%g", key=self.key(end), on_change=typed, args=(end,))
