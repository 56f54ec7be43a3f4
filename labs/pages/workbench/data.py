"""The measurements on the workbench, and choosing among them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from labs.pages.workbench import keeping
from labs.pages.workbench.examples import EXAMPLES, Example
from labs.parts import visitor
from labs.parts.by_hand import HandTable
from labs.parts.messages import refusals
from solver.curve import Conditions, Curve
from solver.errors import IvlabError
from solver.hysteresis import scan_pairs
from solver.measurements import Measurement

VIEW_KEY = "workbench:view"
_STATE_KEY = "workbench:data"
CONDITIONS = ("irradiance_w_m2", "temperature_c", "angle_deg", "cells_in_series", "area_cm2")
_Chosen = TypeVar("_Chosen", bound=Measurement)


@dataclass
class Desk:
    """The measurements on one user's workbench.

    `version` rises with each change, which renews the widgets whose values belong to the old data.
    """

    measurements: list[Measurement] = field(default_factory=list)
    left_out: set[int] = field(default_factory=set)
    example: Example | None = None
    version: int = 0
    refusal: IvlabError | None = None
    typed: dict[int, str] = field(default_factory=dict)  # by row, the table of a measurement that was typed by hand
    table: HandTable = field(default_factory=HandTable)
    pasted: str = ""
    typing: bool = False  # whether the page opens at the table
    stored: tuple[object, ...] = ()  # `state()` when the desk was last stored
    too_large: list[Measurement] = field(default_factory=list)

    def state(self) -> tuple[object, ...]:
        return *self.measurements, frozenset(self.left_out)

    def used(self, kind: type[_Chosen]) -> list[_Chosen]:
        return [m for k, m in enumerate(self.measurements) if k not in self.left_out and isinstance(m, kind)]

    def light_curves(self) -> list[Curve]:
        return [curve for curve in self.used(Curve) if curve.kind == "light"]

    def key(self, name: str) -> str:
        return f"workbench:{self.version}:{name}"

    def start(self, example: Example | None) -> None:
        self.measurements, self.left_out = example.measurements() if example else [], set()
        self.example, self.version, self.typed = example, self.version + 1, {}
        if self.table.replaces is not None:
            save_typing(self, "typed", self.table.changed(replaces=None).model_dump(mode="json"))
        if example:
            st.session_state[VIEW_KEY] = example.view

    def add(self, measurements: Sequence[Measurement]) -> None:
        """The user's own data take the place of an example."""
        if self.example:
            self.start(None)
        if not self.measurements:
            opening = {"flash": "Flash", "isc-voc": "Isc-Voc", "key-points": "Trends"}
            is_paired = bool(scan_pairs([m for m in measurements if isinstance(m, Curve)]))
            st.session_state[VIEW_KEY] = opening.get(
                measurements[0].kind, "Hysteresis" if is_paired else "Curve and fit"
            )
        self.measurements += measurements
        self.version += 1

    def edit(self, row: int, changes: dict[str, Any]) -> None:
        if "use" in changes:
            self.left_out = self.left_out - {row} if changes["use"] else self.left_out | {row}
        if stated := {name: value for name, value in changes.items() if name in CONDITIONS}:
            if (cells := stated.get("cells_in_series")) is not None and cells % 1 == 0:
                stated["cells_in_series"] = int(cells)
            old = self.measurements[row]
            conditions = Conditions(**{**asdict(old.conditions), **stated})
            if conditions != old.conditions:
                self.measurements[row] = replace(old, conditions=conditions)


def current_desk() -> Desk:
    """The visitor's desk, read from the store once in a session, and stored again whenever it has changed."""
    if _STATE_KEY not in st.session_state:
        st.session_state[_STATE_KEY] = _stored_desk()
    desk: Desk = st.session_state[_STATE_KEY]
    if desk.state() != desk.stored:
        example = desk.example.title if desk.example else None
        rows = [
            (measurement, {"used": k not in desk.left_out, "typed": desk.typed.get(k), "example": example})
            for k, measurement in enumerate(desk.measurements)
        ]
        with refusals():
            desk.too_large, desk.stored = keeping.store_rows(visitor.current().workspace, rows), desk.state()
    return desk


def _stored_desk() -> Desk:
    values = keeping.stored_values(visitor.current().workspace)
    desk = Desk(table=HandTable.model_validate(values.get("typed", {})), pasted=values.get("table", ""))
    for k, (measurement, details) in enumerate(keeping.stored_rows(values)):
        desk.measurements.append(measurement)
        desk.left_out |= set() if details["used"] else {k}
        desk.typed |= {k: details["typed"]} if details["typed"] else {}
        desk.example = next((example for example in EXAMPLES if example.title == details["example"]), None)
    desk.stored, desk.typing = desk.state(), bool(desk.table.rows or desk.pasted)
    return desk


def save_typing(desk: Desk, name: str, value: Any) -> None:
    if name == "typed":
        desk.table = HandTable.model_validate(value)
    else:
        desk.pasted = value
    try:
        keeping.store_value(visitor.current().workspace, name, value)
    except IvlabError as error:
        desk.refusal = error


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
