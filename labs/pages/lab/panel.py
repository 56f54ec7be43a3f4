"""One task of the analysis: its text, its controls, its charts and their tools."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from exercises.lab import Panel
from exercises.views.live import SCENES
from exercises.views.result import Control, Shown
from labs.pages.lab.choices import remembered_choice
from labs.pages.lab.saving import attempt, show_if_unsaved, widget_key
from labs.pages.lab.tools import Tool
from labs.parts.charts.cells import cell_text
from labs.parts.charts.display import show_all, show_figure, show_table
from labs.parts.live import FOLDER, show_scene
from labs.parts.messages import plain, refusals
from labs.parts.notebook.drawings import MeasuredDevice
from labs.parts.notebook.marks import measured_labels
from labs.parts.notebook.work import Notebook, panel_key
from labs.parts.sliders import typed_slider
from solver.errors import DataError
from solver.figures import Figure, Table
from solver.notation import si_prefix


@st.fragment
def show_panel(notebook: Notebook, measured: MeasuredDevice, panel: Panel, *, narrow: bool = False) -> None:
    """`narrow` is for the column beside the answers."""
    place = panel_key(measured, panel)
    with refusals():
        try:
            controls = measured.controls(panel)
            stored = notebook.scratch.get(place) or {}
            chosen = {control.id: control.accept(stored.get(control.id)) for control in controls}
            if panel.view in SCENES:
                _show_live(notebook, measured, panel, chosen)
                return
            drawing = measured.draw(panel, chosen)
        except DataError as error:
            st.info(plain(str(error)), icon=":material/info:")
            if notebook.scratch.get(place):
                _offer_reset(notebook, place)
            return
        if drawing.text:
            st.markdown(drawing.text)

        def show_controls() -> None:
            if controls:
                with st.container(key=f"controls-{panel.id}"):
                    _show_controls(notebook, place, controls, chosen)

        if panel.tool == "none":
            _show_with_numbers_in_view(drawing.parts, show_controls, narrow=narrow)
        else:
            _show_with_tool(notebook, place, panel, drawing.parts, show_controls, narrow=narrow)


def _show_live(notebook: Notebook, measured: MeasuredDevice, panel: Panel, chosen: dict[str, Any]) -> None:
    place, scene = panel_key(measured, panel), measured.scene(panel)
    key = widget_key(notebook.lab.id, place, "scene")

    def released(sent: dict[str, Any]) -> None:
        positions = {control.id: control.accept(sent.get(control.id)) for control in measured.controls(panel)}
        attempt(key, partial(notebook.remember, place), positions)

    if panel.text:
        st.markdown(measured.fill(panel.text))
    show_scene(FOLDER / f"{panel.view}.js", scene, chosen, key=key, on_release=released)
    show_if_unsaved(key)


def _offer_reset(notebook: Notebook, place: str) -> None:
    def reset() -> None:
        resets = (notebook.scratch.get(place) or {}).get("#resets", 0)
        attempt(widget_key(notebook.lab.id, place), partial(notebook.remember, place), {"#resets": resets + 1})

    key = widget_key(notebook.lab.id, place, "reset")
    st.button("Reset", key=key, type="tertiary", icon=":material/restart_alt:", on_click=reset)


def _show_controls(notebook: Notebook, place: str, controls: Sequence[Control], chosen: dict[str, Any]) -> None:
    base = widget_key(notebook.lab.id, place)

    def move(control: Control, value: object) -> None:
        positions = {**(notebook.scratch.get(place) or {}), control.id: value}
        attempt(base, partial(notebook.remember, place), positions)

    resets = (notebook.scratch.get(place) or {}).get("#resets", 0)
    for control in controls:
        key = f"{base}/{resets}/{control.id}"
        _show_control(control, chosen[control.id], key, move)
    show_if_unsaved(base)


def _show_control(control: Control, value: Any, key: str, move: Callable[[Control, object], None]) -> None:
    def moved() -> None:
        move(control, st.session_state[key])

    label = plain(control.label)
    if control.choices:
        st.selectbox(label, control.choices, control.choices.index(value), key=key, on_change=moved, width=340)
    elif isinstance(control.default, bool):
        st.toggle(label, value, key=key, on_change=moved)
    else:
        _show_slider(control, value, key, partial(move, control))


def _show_slider(control: Control, value: float, key: str, move: Callable[[float], None]) -> None:
    factor, unit = si_prefix(max(abs(control.low), abs(control.high)), control.unit)
    if control.log:
        factor, unit = 1.0, control.unit
    elif control.unit == "fraction":
        factor, unit = 0.01, "%"
    low, high, start, step = (float(f"{n / factor:.10g}") for n in (control.low, control.high, value, control.step))
    label = plain(f"{control.label} ({unit})" if unit else control.label)
    typed_slider(
        label, low, high, start, step, key=key, log=control.log, on_change=lambda position: move(position * factor)
    )


def show_parts(parts: Sequence[Shown], *, narrow: bool = False) -> None:
    """Figures, tables and notes, with no tools."""
    waiting: list[Figure | Table] = []
    figures = sum(isinstance(part, Figure) for part in parts)
    alone = figures == 1 and not narrow  # Across the whole page it would be too flat to read.
    height = 330 if alone else 260 if narrow and figures > 1 else 300
    for part in (*parts, ""):
        if not isinstance(part, str):
            waiting.append(part)
            continue
        if waiting:
            with st.container(width=820 if alone else "stretch"):
                show_all(waiting, abreast=1 if narrow else 2, height=height)
        waiting = []
        if part:
            st.markdown(plain(part), width=820)


def _show_with_numbers_in_view(parts: Sequence[Shown], show_controls: Callable[[], None], *, narrow: bool) -> None:
    """The controls and a single small table go above or beside the charts. Below them they would be off the screen."""
    tables = [part for part in parts if isinstance(part, Table)]
    figures = sum(isinstance(part, Figure) for part in parts)
    is_small = len(tables) == 1 and len(tables[0].rows) <= 8 and len(tables[0].headings) <= 3
    rest = [part for part in parts if not isinstance(part, Table)]
    if len(tables) == 1 and len(tables[0].rows) <= 8 and figures in (1, 2) and not narrow:
        chart, side = st.columns([2, 1 if is_small else 2], gap="large")
        with chart:
            show_parts(rest)
        with side:
            show_controls()
            show_table(tables[0])
        return
    show_controls()
    if is_small and figures and narrow:
        show_table(tables[0])
        show_parts(rest, narrow=True)
    elif len(tables) == 1 and not figures and _is_long_and_slim(tables[0]) and not narrow:
        show_table(tables[0], halved=True)
        show_parts(rest)
    else:
        with st.container(width=560 if is_small and not figures else "stretch"):
            show_parts(parts, narrow=narrow)


def _is_long_and_slim(table: Table) -> bool:
    """Whether it is too long for the screen, and its two halves have room side by side."""
    letters = sum(max(len(cell_text(cell)) for cell in column) for column in zip(*table.rows, strict=False))
    return 12 < len(table.rows) <= 24 and letters <= 70


def _show_with_tool(
    notebook: Notebook,
    place: str,
    panel: Panel,
    parts: Sequence[Shown],
    show_controls: Callable[[], None],
    *,
    narrow: bool,
) -> None:
    tooled = [number for number, part in enumerate(parts) if isinstance(part, Figure) and measured_labels(part)]
    chosen = _choose_chart(notebook, place, {number: parts[number] for number in tooled})
    if narrow or chosen is None:
        show_controls()
    above, side = st.container() if narrow else None, None
    for number, part in enumerate(parts):
        if isinstance(part, str):
            st.markdown(plain(part))
        elif not isinstance(part, Figure):
            with side or st.container():
                show_table(part)
        elif number == chosen:
            side = Tool(notebook, f"{place}/{number}", part).show(panel.tool, above, show_controls)
        elif number not in tooled:
            show_figure(part)


def _choose_chart(notebook: Notebook, place: str, figures: Mapping[int, Any]) -> int | None:
    """A task's charts are worked on one at a time, since each fills the screen with its tool."""
    if len(figures) < 2:
        return next(iter(figures), None)
    titles = {str(number): plain(figure.title or figure.y.title) for number, figure in figures.items()}
    return int(remembered_choice(notebook, f"chart/{place}", "Chart", titles, next(iter(titles)), st.segmented_control))
