"""The measurements on the workbench: bringing them, correcting their conditions, and choosing among them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from labs.pages.workbench.examples import EXAMPLES, Example
from labs.parts.messages import plain, show_refusal
from labs.parts.upload import table_step, upload_step
from solver.curve import Conditions, Curve
from solver.errors import DataError
from solver.measurements import Measurement

VIEW_KEY = "workbench:view"
_STATE_KEY = "workbench:data"
_ASKED = ("cells_in_series", "temperature_c", "irradiance_w_m2", "area_cm2")
_CONDITIONS = {
    "irradiance_w_m2": "Irradiance [W/m²]",
    "temperature_c": "Temperature [°C]",
    "angle_deg": "Angle [°]",
    "cells_in_series": "Cells in series",
    "area_cm2": "Area [cm²]",
}
_Chosen = TypeVar("_Chosen", bound=Measurement)


@dataclass
class Desk:
    """`version` rises with each change, which renews the widgets whose values belong to the old data."""

    measurements: list[Measurement] = field(default_factory=list)
    left_out: set[int] = field(default_factory=set)
    example: Example | None = None
    version: int = 0
    refusal: DataError | None = None

    def used(self, kind: type[_Chosen]) -> list[_Chosen]:
        return [m for k, m in enumerate(self.measurements) if k not in self.left_out and isinstance(m, kind)]

    def light_curves(self) -> list[Curve]:
        return [curve for curve in self.used(Curve) if curve.kind == "light"]

    def key(self, name: str) -> str:
        return f"workbench:{self.version}:{name}"

    def start(self, example: Example | None) -> None:
        self.measurements, self.left_out = example.measurements() if example else [], set()
        self.example, self.version = example, self.version + 1
        if example:
            st.session_state[VIEW_KEY] = example.view

    def add(self, measurements: Sequence[Measurement]) -> None:
        """The user's own data take the place of an example."""
        if self.example:
            self.start(None)
        if not self.measurements:
            opening = {"flash": "Flash", "isc-voc": "Isc-Voc", "key-points": "Trends"}
            st.session_state[VIEW_KEY] = opening.get(measurements[0].kind, "Curve and fit")
        self.measurements += measurements
        self.version += 1

    def edit(self, row: int, changes: dict[str, Any]) -> None:
        if "use" in changes:
            self.left_out = self.left_out - {row} if changes["use"] else self.left_out | {row}
        if stated := {name: value for name, value in changes.items() if name in _CONDITIONS}:
            if (cells := stated.get("cells_in_series")) is not None and cells % 1 == 0:
                stated["cells_in_series"] = int(cells)
            old = self.measurements[row]
            conditions = Conditions(**{**asdict(old.conditions), **stated})
            if conditions != old.conditions:
                self.measurements[row] = replace(old, conditions=conditions)


def current_desk() -> Desk:
    return st.session_state.setdefault(_STATE_KEY, Desk())


def choose(desk: Desk, label: str, options: Sequence[_Chosen], needs: str) -> _Chosen:
    """One of the measurements, asked for only if there are several."""
    if not options:
        raise Needs(needs)
    if len(options) == 1:
        return options[0]
    names = [f"{desk.measurements.index(option) + 1}. {option.name or option.source}" for option in options]
    return options[names.index(st.selectbox(label, names, key=desk.key(f"choice:{label}"), width=420))]


class Needs(Exception):
    """An analysis lacks its kind of data. That is a hint to show, not an error."""


def _bring(desk: Desk) -> None:
    files, typed, examples = st.tabs(["Your files", "Type or paste", "Simulated examples"])
    with files:
        uploads = upload_step("workbench:files", ask=_ASKED, button="Put on the workbench")
    with typed:
        uploads += table_step("workbench:typed", ask=_ASKED, button="Put on the workbench")
    with examples:
        for column, example in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
            column.button(example.title, on_click=desk.start, args=(example,), width="stretch")
            column.caption(example.summary)
        if desk.measurements and not desk.example:
            st.caption("An example takes the place of what is on the workbench.")
    if uploads:
        desk.add([upload.measurement for upload in uploads])
        st.rerun()


def _edit(desk: Desk) -> None:
    key = desk.key("editor")

    def apply() -> None:
        try:
            for row, changes in st.session_state[key]["edited_rows"].items():
                desk.edit(int(row), changes)
        except DataError as error:
            desk.refusal, desk.version = error, desk.version + 1

    rows = [
        {"use": k not in desk.left_out, "name": f"{k + 1}. {m.name or m.source}", "kind": m.kind, "points": len(m)}
        | {name: getattr(m.conditions, name) for name in _CONDITIONS}
        for k, m in enumerate(desk.measurements)
    ]
    numbers = {
        name: st.column_config.NumberColumn(label, step=1 if name == "cells_in_series" else None)
        for name, label in _CONDITIONS.items()
    }
    st.data_editor(
        pd.DataFrame(rows).astype(dict.fromkeys(_CONDITIONS, float)),
        key=key,
        on_change=apply,
        hide_index=True,
        placeholder="–",
        disabled=("name", "kind", "points"),
        column_config={"use": "Use", "name": "Name", "kind": "Kind", "points": "Points", **numbers},
    )
    if desk.refusal:
        show_refusal(desk.refusal)
        desk.refusal = None
    st.caption(
        "Correct a condition in its cell. Analyses of several measurements take all ticked rows for one device. "
        "The workbench keeps nothing once this tab is closed or reloaded."
    )
    st.button("Clear the workbench", on_click=desk.start, args=(None,), icon=":material/delete:")


def show_data(desk: Desk) -> None:
    if not desk.measurements:
        _bring(desk)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("No file at hand?", width="content")
            st.button("Try a simulated module", on_click=desk.start, args=(EXAMPLES[0],), icon=":material/science:")
        return
    count = f"{len(desk.measurements)} measurement{'s' * (len(desk.measurements) > 1)}"
    first = desk.measurements[0]
    own = plain(first.name or first.source or count) if len(desk.measurements) == 1 else count
    title = f"Simulated example: {desk.example.title.lower()}, {count}" if desk.example else f"Your data: {own}"
    with st.expander(f"{title}. Open to add, correct or replace.", icon=":material/table:"):
        _edit(desk)
        _bring(desk)
