"""Measurements that a student brings: files, and readings that are typed by hand."""

from functools import partial
from typing import Any

import streamlit as st

from exercises.work import SETTINGS
from grading.store import DraftDevice, DraftMeasurement, InvalidInput
from hardware.request import connection_name
from labs.pages.lab.choices import remembered_choice
from labs.pages.lab.own_bench import keep_bench_device
from labs.pages.lab.saving import attempt, guarded, reload_widgets, show_if_unsaved, widget_key
from labs.parts.bench.pair_controls import sentence_case
from labs.parts.by_hand import HandTable, by_hand_step, is_typed
from labs.parts.by_hand.table import REPEATED
from labs.parts.notebook.counting import keeping_what_counts
from labs.parts.notebook.work import Notebook
from labs.parts.upload import Upload, upload_step
from solver.measurements import CONDITION_COLUMNS, ROW_LABELS


def show_intake(notebook: Notebook, device: DraftDevice, source: str) -> None:
    lab = notebook.lab
    ask = [name for name in CONDITION_COLUMNS if name != "angle_deg" or name in lab.asked_settings]
    ask = [lab.light_setting if name == "irradiance_w_m2" else name for name in ask]
    kinds: set[str] = {kind for need in lab.measurements for kind in need.kinds}
    kinds |= {"repeats"} if _is_repeated(notebook) else set()
    if any(need.vary == "isc_share" and "key-points" in need.kinds for need in lab.measurements):
        kinds.add("repeats")  # the same columns: where Isc is the measure of the light, that needs none of its own
    key = widget_key(lab.id, source)
    details = _ask_labels(notebook)

    def save(name: str, value: Any) -> None:
        attempt(key, partial(notebook.remember, name), value)

    def keep(uploads: list[Upload]) -> None:
        keep_bench_device(notebook, device)
        with keeping_what_counts(notebook, notebook.measured(device)):
            for upload in uploads:
                if source == "table" and is_typed(upload):
                    _keep_typed(notebook, device, upload, details)
                else:
                    _add(notebook, device.name, upload, **details)
        if source == "table" and not is_typed(uploads[0]):
            notebook.remember("table", None)

    if source == "file":
        uploads = upload_step(key, ask=ask, kinds=kinds)
    else:
        uploads = by_hand_step(key, _table(notebook), notebook.scratch.get("table") or "", save, ask=ask, kinds=kinds)
    if uploads:
        attempt(key, keep, uploads)
        st.rerun()
    show_if_unsaved(key)


def _ask_labels(notebook: Notebook) -> dict[str, Any]:
    """How the device was connected and measured, where the lab tells measurements apart by that."""
    asked = notebook.lab.labels_to_state
    if not asked or _table(notebook).replaces is not None:
        return {}
    labels = {}
    st.markdown("**What did you measure?**")
    for name, choices in asked.items():
        titles, label = {choice: sentence_case(choice) for choice in choices}, SETTINGS[name].title.capitalize()
        pills = partial(st.pills, wrap=True)
        labels[name] = remembered_choice(notebook, f"label/{name}", label, titles, choices[0], pills)
    named = connection_name(labels["connection"], labels.get("method")) if "connection" in labels else None
    return {"labels": labels, "name": named}


def _is_repeated(notebook: Notebook) -> bool:
    return any(need.repeats > 1 for need in notebook.lab.measurements)


def _table(notebook: Notebook) -> HandTable:
    empty = {"columns": REPEATED} if _is_repeated(notebook) else {}
    return HandTable.model_validate(notebook.scratch.get("typed") or empty)


def _add(notebook: Notebook, device: str, upload: Upload, **details: Any) -> int:
    details |= {"options": upload.options, "index": upload.index, "conditions": upload.conditions}
    details["labels"] = {**details.get("labels", {}), **upload.labels}
    return notebook.workspace.add_file(notebook.lab.id, device, upload.file_name, upload.data, **details)


def _keep_typed(notebook: Notebook, device: DraftDevice, upload: Upload, details: dict[str, Any]) -> None:
    """A table that was opened again takes the place of its measurement, which can still be brought back."""
    table = _table(notebook)
    old = next((m for own in notebook.draft.devices for m in own.measurements if m.id == table.replaces), None)
    if old is None:
        _add(notebook, device.name, upload, **details)
    elif _add(notebook, old.device, upload, name=old.entry.name, labels=old.entry.labels) != old.id:
        notebook.workspace.remove_measurement(old.id)
    notebook.remember("typed", table.emptied().model_dump(mode="json"))


def offer_more_points(notebook: Notebook, stored: DraftMeasurement) -> None:
    """A button that opens a typed measurement in the table again. Nothing for any other."""
    if (table := HandTable.from_bytes(stored.content)) is None:
        return

    def reopen() -> None:
        if _table(notebook).filled:
            raise InvalidInput("There are readings in the table already. Add them to your data first, or empty it.")
        light = {name: text for name, text in stored.entry.labels.items() if name in ROW_LABELS}
        opened = table.changed(replaces=stored.id, conditions=stored.entry.conditions.known(), labels=light)
        notebook.remember("typed", opened.model_dump(mode="json"))
        notebook.remember("source", "table")
        reload_widgets()

    st.button("Add points", key=f"points-{stored.id}", type="tertiary", on_click=guarded(reopen))
