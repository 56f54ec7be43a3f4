"""Getting data: from the simulated rig, a real rig, a file or a typed table."""

from functools import partial

import streamlit as st

from exercises.lab import Need
from exercises.simulated_work import simulated_facts
from hardware.request import MeasurementRequest
from labs.pages.lab.checklist import offer_earlier_work, show_checklist
from labs.pages.lab.choices import remembered_choice
from labs.pages.lab.devices import choose_own_device, choose_simulated_device
from labs.pages.lab.intake import show_intake
from labs.pages.lab.measurements import show_measurements
from labs.pages.lab.own_bench import (
    ask_light_level,
    keep_bench_device,
    offer_description,
    show_left_out,
    with_light_level,
)
from labs.pages.lab.saving import attempt, show_if_unsaved, widget_key
from labs.pages.lab.theory import show_prediction
from labs.parts.bench import RigAccess, Series, measuring_panel
from labs.parts.messages import refusals
from labs.parts.notebook.counting import keeping_what_counts
from labs.parts.notebook.drawings import MeasuredDevice
from labs.parts.notebook.work import Notebook
from solver.measurements import Measurement

SOURCES = {"simulated": "Simulated rig", "rig": "Real rig", "file": "Upload a file", "table": "Type a table"}


def show(notebook: Notebook) -> None:
    lab = notebook.lab
    procedure = st.container(gap="xsmall")
    has_own_data = notebook.worked is not None and not notebook.worked.device.simulated
    default = "file" if has_own_data else "simulated"
    if lab.as_written and not lab.out_of_reach:  # the course has a bench of its own
        default = "table"
    row = st.container(horizontal=True, vertical_alignment="center", key="sources")
    left, right = st.columns([6, 5], gap="large")
    with row:
        label = "Where the data come from"
        source = remembered_choice(notebook, "source", label, SOURCES, default, st.segmented_control)
    with row if source == "simulated" else left:
        device = choose_simulated_device(notebook) if source == "simulated" else choose_own_device(notebook)
    measured = notebook.measured(device)
    lab = notebook.lab = measured.lab
    with procedure:
        if lab.procedure:
            st.markdown(lab.procedure)
        show_left_out(lab)
    with left, refusals():
        if source in ("simulated", "rig"):
            _show_rig(notebook, measured)
        else:
            show_intake(notebook, device, source)
    with right:
        offer_earlier_work(notebook)
        predicts = lab.prediction and not (notebook.measured_devices or notebook.draft.responses.get(lab.prediction.id))
        if predicts:
            show_prediction(notebook)
        show_checklist(measured)
        if source != "simulated":
            offer_description(notebook)
        if not predicts or notebook.draft.removed:
            show_measurements(notebook, measured)


def _show_rig(notebook: Notebook, measured: MeasuredDevice) -> None:
    lab, workspace, device = notebook.lab, notebook.workspace, measured.device
    by_hand = f"by-hand/{device.name}"
    key = widget_key(lab.id, "rig", device.name)

    def keep(measurement: Measurement) -> None:
        if device.simulated:
            facts = simulated_facts(lab, device.simulated)
            workspace.save_device(lab.id, device.name, simulated=device.simulated, facts=facts)
        keep_bench_device(notebook, device)
        with keeping_what_counts(notebook, measured):
            workspace.add_measurement(lab.id, device.name, measurement)

    # A real sweep may have taken minutes, so one that cannot be saved is held until it can be.
    held: list[Measurement] = st.session_state.setdefault(f"{key}/held", [])

    def keep_held(_: object) -> None:
        while held:
            keep(held[0])
            del held[0]

    def on_measured(measurement: Measurement) -> None:
        held.append(with_light_level(lab, key, measurement))
        attempt(key, keep_held, None)

    ids = [m.id for kept in notebook.draft.devices for m in kept.measurements] + [m.id for m in notebook.draft.removed]
    specimen = workspace.specimen(lab.id)
    ask_light_level(lab, key)
    measuring_panel(
        key=key,
        device_id=device.simulated,
        seed=specimen.seed,
        realistic=specimen.realistic,
        user=workspace.user.username,
        access=RigAccess() if device.simulated else RigAccess.for_visitor(workspace.in_class, workspace.rigs()),
        controls=lab.bench.controls,
        asks_irradiance=lab.light_setting == "irradiance_w_m2",
        defaults=_starting_request(lab.measurements[0]),
        series=_series_buttons(notebook, measured),
        min_points=max(need.min_points for need in lab.measurements),
        on_measured=on_measured,
        run=max(ids, default=0) + 1,
        initial=notebook.scratch.get(by_hand),
        on_change=partial(notebook.remember, by_hand),
    )
    show_if_unsaved(key)


def _starting_request(need: Need) -> MeasurementRequest:
    """The bench starts in full light, but cool and facing the lamp."""
    return max(need.series, key=lambda request: request.irradiance_w_m2 or 0)


def _series_buttons(notebook: Notebook, measured: MeasuredDevice) -> list[Series]:
    """For a lab of one measurement the Measure button is enough. Some series must first be made once by hand."""
    if sum(len(need.series) for need in notebook.lab.measurements) == 1:
        return []
    if "repeats" in notebook.lab.bench.controls:
        return []  # How often to repeat, and how, is the student's decision.
    set_by_hand = {notebook.lab.light_setting} - {"irradiance_w_m2"}  # no rig can be asked for a level in these
    done = {line.need.id for any_one in notebook.measured_devices for line in any_one.checklist if line.complete}
    return [
        Series(line.need.title, line.need.series, is_done=line.complete)
        for line in measured.checklist
        if not line.need.decide_first or line.need.id in done or notebook.rules.attempts_used
        if line.need.vary not in set_by_hand
    ]
