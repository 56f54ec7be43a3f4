"""What has been measured on a device, with a way to correct, remove and bring back each measurement."""

from functools import partial
from typing import Any

import streamlit as st

from exercises.work import SETTINGS, setting_of
from grading.store import DraftMeasurement
from labs.pages.lab.intake import offer_more_points
from labs.pages.lab.saving import guarded
from labs.parts.charts.display import show_all
from labs.parts.charts.overview import describe, overview
from labs.parts.messages import plain, refusals
from labs.parts.notebook.counting import count
from labs.parts.notebook.drawings import MeasuredDevice
from labs.parts.notebook.work import Notebook
from solver.errors import IvlabError
from solver.measurements import CONDITION_COLUMNS, Measurement

_OWN_FIELDS = (*CONDITION_COLUMNS, "load_ohm")


def show_measurements(notebook: Notebook, measured: MeasuredDevice) -> None:
    device = measured.device
    if device.measurements:
        show_all(overview(measured.data.measurements), abreast=1, height=250)
        with st.container(gap=None, key="measurements"):
            for position in range(len(device.measurements)):
                _show_line(notebook, measured, position)
    else:
        st.html('<div class="iv-empty">Your measurements will appear here.</div>')
    if notebook.draft.removed:
        last = notebook.draft.removed[0]
        st.button(
            f"Bring back {plain(last.entry.name or last.filename)}",
            key="undo",
            type="tertiary",
            icon=":material/undo:",
            on_click=guarded(notebook.workspace.restore_measurement),
            args=(last.id,),
        )


def _show_line(notebook: Notebook, measured: MeasuredDevice, position: int) -> None:
    device, stored, first = measured.device, measured.device.measurements[position], None
    try:
        found = device.read(stored)
        first = found[0]
        name = first.name or stored.filename
        about = describe(first, notebook.lab.asked_settings) if len(found) == 1 else f"{len(found)} measurements"
        notes = [f":orange[:material/warning:] {plain(w)}" for w in dict.fromkeys(w for m in found for w in m.warnings)]
    except IvlabError as error:
        name, about, notes = stored.filename, "cannot be read", [f":red[:material/error:] {plain(str(error))}"]
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", key=f"measurement-{stored.id}"):
        needs = notebook.lab.measurements
        counts = any(position in measured.counting(need) for need in needs)
        badge = ":green-badge[Counts]" if counts else ":gray-badge[Not used]"
        st.markdown("  \n".join([f"{badge} **{plain(name)}**&ensp;:gray[{plain(about)}]", *notes]), width="stretch")
        if not counts:
            _offer_to_count(notebook, measured, position)
        offer_more_points(notebook, stored)
        if st.button("Edit", key=f"edit-{stored.id}", type="tertiary", disabled=first is None) and first is not None:
            _edit(notebook, stored, first)
        remove = guarded(notebook.workspace.remove_measurement)
        st.button("Remove", key=f"remove-{stored.id}", type="tertiary", on_click=remove, args=(stored.id,))


def _offer_to_count(notebook: Notebook, measured: MeasuredDevice, position: int) -> None:
    """With a choice of the line of the checklist, where it could stand in for more than one."""
    needs = [need for need in notebook.lab.measurements if measured.rivals(position, need) & measured.counting(need)]
    key, choose = (
        f"count-{measured.device.measurements[position].id}",
        guarded(partial(count, notebook, measured, position)),
    )
    if len(needs) == 1:
        st.button("Use this one", key=key, type="tertiary", on_click=choose, args=(needs[0],))
    elif needs:
        with st.popover("Use it for", type="tertiary", key=key):
            for need in needs:
                st.button(plain(need.title), key=f"{key}-{need.id}", type="tertiary", on_click=choose, args=(need,))


def _ask_setting(name: str, value: Any) -> Any:
    setting = SETTINGS[name]
    label = setting.title.capitalize()
    if setting.choices:
        index = setting.choices.index(value) if value in setting.choices else None
        return st.selectbox(label, setting.choices, index, placeholder="not stated")
    number = None if value is None else float(value)
    return st.number_input(f"{label} ({setting.unit})", value=number, format="%g", placeholder="not stated")


@st.dialog("Edit this measurement")
def _edit(notebook: Notebook, stored: DraftMeasurement, measurement: Measurement) -> None:
    names = dict.fromkeys((notebook.lab.light_setting, "temperature_c", *notebook.lab.asked_settings))
    before = {name: setting_of(measurement, name) for name in names}
    with st.form(f"edit-form-{stored.id}", border=False):
        title = st.text_input("Name", measurement.name, max_chars=200).strip()
        after = {name: _ask_setting(name, value) for name, value in before.items()}
        if not st.form_submit_button("Save", type="primary"):
            return
    changed = {name: value for name, value in after.items() if value != before[name]}
    changes: dict[str, Any] = {name: value for name, value in changed.items() if name in _OWN_FIELDS}
    labels = {name: None if value is None else str(value) for name, value in changed.items() if name not in changes}
    if title != measurement.name:
        changes["name"] = title or None
    with refusals():
        notebook.workspace.edit_measurement(stored.id, labels=labels, **changes)
        st.rerun()
