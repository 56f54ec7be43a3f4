"""Getting data: from the simulated rig, a real rig, a file or a typed table."""

from functools import partial

import streamlit as st

from exercises.lab import Need
from exercises.reference.checklist import Selection
from exercises.simulated_work import simulated_facts
from hardware.request import MeasurementRequest
from labs.pages.lab.choices import remembered_choice
from labs.pages.lab.devices import choose_own_device, choose_simulated_device
from labs.pages.lab.intake import show_intake
from labs.pages.lab.measurements import show_measurements
from labs.pages.lab.saving import attempt, show_if_unsaved, widget_key
from labs.pages.lab.theory import show_prediction
from labs.parts.bench import RigAccess, Series, measuring_panel
from labs.parts.messages import plain, refusals
from labs.parts.notebook.drawings import MeasuredDevice
from labs.parts.notebook.work import Notebook
from solver.measurements import Measurement

SOURCES = {"simulated": "Simulated rig", "rig": "Real rig", "file": "Upload a file", "table": "Type a table"}


def show(notebook: Notebook) -> None:
    lab = notebook.lab
    if lab.procedure:
        st.markdown(lab.procedure, width=980)
    has_own_data = notebook.worked is not None and not notebook.worked.device.simulated
    default = "file" if has_own_data else "simulated"
    source = remembered_choice(notebook, "source", "Where the data come from", SOURCES, default, st.segmented_control)
    left, right = st.columns(2, gap="large")
    with left:
        device = choose_simulated_device(notebook) if source == "simulated" else choose_own_device(notebook)
        measured = notebook.measured(device)
        with refusals():
            if source in ("simulated", "rig"):
                _show_rig(notebook, measured)
            else:
                show_intake(notebook, device, source)
    with right:
        with st.container(key="card-checklist", gap="xsmall"):
            _show_checklist(measured)
        if lab.prediction and not notebook.measured_devices and not notebook.draft.responses.get(lab.prediction.id):
            show_prediction(notebook)
        show_measurements(notebook, measured)


def _show_checklist(measured: MeasuredDevice) -> None:
    needed = [line.complete for line in measured.checklist if not line.need.optional]
    needed += [False] if measured.unstated else []
    st.markdown(
        "**You have all that you need**" if all(needed) else f"**Checklist** :gray[{sum(needed)} of {len(needed)}]"
    )
    for line in measured.checklist:
        optional = " :gray[(optional)]" if line.need.optional else ""
        _show_line(plain(line.need.title) + optional, [] if line.complete else [line.advice])
    if measured.unstated:
        _show_line("The details that the answers need", measured.unstated)


def _show_line(title: str, advice: list[str]) -> None:
    icon = ":gray[:material/radio_button_unchecked:]" if advice else ":green[:material/check_circle:]"
    st.markdown("  \n".join([f"{icon} {title}", *(f":small[:gray[{plain(text)}]]" for text in advice)]))


def _show_rig(notebook: Notebook, measured: MeasuredDevice) -> None:
    lab, workspace, device = notebook.lab, notebook.workspace, measured.device
    by_hand = f"by-hand/{device.name}"
    key = widget_key(lab.id, "rig", device.name)

    def keep(measurement: Measurement) -> None:
        if device.simulated:
            facts = simulated_facts(lab, device.simulated)
            workspace.save_device(lab.id, device.name, simulated=device.simulated, facts=facts)
        workspace.add_measurement(lab.id, device.name, measurement)

    # A real sweep may have taken minutes, so one that cannot be saved is held until it can be.
    held: list[Measurement] = st.session_state.setdefault(f"{key}/held", [])

    def keep_held(_: object) -> None:
        while held:
            keep(held[0])
            del held[0]

    def on_measured(measurement: Measurement) -> None:
        held.append(measurement)
        attempt(key, keep_held, None)

    ids = [m.id for kept in notebook.draft.devices for m in kept.measurements] + [m.id for m in notebook.draft.removed]
    measuring_panel(
        key=key,
        device_id=device.simulated,
        seed=workspace.seed,
        user=workspace.user.username,
        access=RigAccess() if device.simulated else RigAccess.for_visitor(workspace.in_class, workspace.rigs()),
        controls=lab.bench.controls,
        defaults=_starting_request(lab.measurements[0]),
        series=_series_buttons(measured.checklist),
        on_measured=on_measured,
        run=max(ids, default=0) + 1,
        initial=notebook.scratch.get(by_hand),
        on_change=partial(notebook.remember, by_hand),
    )
    show_if_unsaved(key)


def _starting_request(need: Need) -> MeasurementRequest:
    """The bench starts in full light, but cool and facing the lamp."""
    return max(need.series, key=lambda request: request.irradiance_w_m2 or 0)


def _series_buttons(checklist: tuple[Selection, ...]) -> list[Series]:
    """For a lab of one measurement, the Measure button is enough."""
    if sum(len(line.need.series) for line in checklist) == 1:
        return []
    return [Series(line.need.title, line.need.series, is_done=line.complete) for line in checklist]
