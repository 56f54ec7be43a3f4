"""The top of the workbench: bringing measurements, and correcting their conditions."""

from functools import partial

import pandas as pd
import streamlit as st

from labs.pages.workbench.data import CONDITIONS, Desk, save_typing
from labs.pages.workbench.examples import EXAMPLES
from labs.parts.by_hand import HandTable, by_hand_step, is_typed
from labs.parts.messages import plain, show_refusal
from labs.parts.upload import Upload, upload_step
from labs.parts.upload.conditions import field_label
from solver.errors import DataError
from solver.notation import counted
from solver.quantities import QUANTITIES

_ASKED = ("cells_in_series", "temperature_c", "irradiance_w_m2", "area_cm2")


def _add_typed(desk: Desk, upload: Upload) -> None:
    row = desk.table.replaces
    if not is_typed(upload):
        desk.add([upload.measurement])
        save_typing(desk, "table", "")
        return
    if row in desk.typed:
        desk.measurements[row], desk.version = upload.measurement, desk.version + 1
    else:
        desk.add([upload.measurement])
        row = len(desk.measurements) - 1
    desk.typed[row], desk.typing = upload.data.decode(), False
    save_typing(desk, "typed", desk.table.emptied().model_dump(mode="json"))


def _reopen(desk: Desk, row: int) -> None:
    if table := HandTable.from_bytes(desk.typed[row].encode()):
        table = table.changed(replaces=row, conditions=desk.measurements[row].conditions.known())
        save_typing(desk, "typed", table.model_dump(mode="json"))
        desk.typing, desk.version = True, desk.version + 1


def _bring(desk: Desk) -> None:
    tabs = ["Your files", "Type or paste", "Simulated examples"]
    files, typed, examples = st.tabs(tabs, default=tabs[desk.typing], key=desk.key("tabs"))
    with files:
        uploads = upload_step("workbench:files", ask=_ASKED, button="Put on the workbench")
    with typed:
        save = partial(save_typing, desk)
        by_hand = by_hand_step("workbench", desk.table, desk.pasted, save, ask=_ASKED, button="Put on the workbench")
    with examples:
        for column, example in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
            column.button(example.title, on_click=desk.start, args=(example,), width="stretch")
            column.caption(example.summary)
        if desk.measurements and not desk.example:
            st.caption("An example takes the place of what is on the workbench.")
    if uploads:
        desk.add([upload.measurement for upload in uploads])
    for upload in by_hand:
        _add_typed(desk, upload)
    if uploads or by_hand:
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
        | {name: getattr(m.conditions, name) for name in CONDITIONS}
        for k, m in enumerate(desk.measurements)
    ]
    numbers = {
        name: st.column_config.NumberColumn(
            field_label(name), help=QUANTITIES[name].definition, step=1 if name == "cells_in_series" else None
        )
        for name in CONDITIONS
    }
    st.data_editor(
        pd.DataFrame(rows).astype(dict.fromkeys(CONDITIONS, float)),
        key=key,
        on_change=apply,
        hide_index=True,
        placeholder="–",
        disabled=("name", "kind", "points"),
        column_config={"use": "Use", "name": "Name", "kind": "Kind", "points": "Points", **numbers},
    )
    st.caption(
        "Correct a condition in its cell. Analyses of several measurements take all ticked rows for one device. "
        "All of it is kept until you clear the workbench."
    )
    with st.container(horizontal=True):
        for row in desk.typed if not desk.table.rows else ():
            st.button(f"Add points to no. {row + 1}", on_click=_reopen, args=(desk, row), icon=":material/edit:")
        st.button("Clear the workbench", on_click=desk.start, args=(None,), icon=":material/delete:")


def show_data(desk: Desk) -> None:
    with st.container():
        if desk.refusal:
            show_refusal(desk.refusal)
            desk.refusal = None
        for large in desk.too_large:
            st.warning(f"{plain(large.name)} has too many points to be kept through a reload.")
    if not desk.measurements:
        _bring(desk)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("No file at hand?", width="content")
            st.button("Try a simulated module", on_click=desk.start, args=(EXAMPLES[0],), icon=":material/science:")
        return
    count = counted(len(desk.measurements), "measurement")
    first = desk.measurements[0]
    own = plain(first.name or first.source or count) if len(desk.measurements) == 1 else count
    title = f"Simulated example: {desk.example.title.lower()}, {count}" if desk.example else f"Your data: {own}"
    with st.expander(f"{title}. Open to add, correct or replace.", expanded=desk.typing, icon=":material/table:"):
        _edit(desk)
        _bring(desk)
