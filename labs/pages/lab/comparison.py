"""The student works one device by hand, and the page does the same for the others."""

import streamlit as st

from exercises.simulated_work import simulated_data
from grading.store.worked_device import SETTLED
from hardware.simulator import device as simulated_device
from hardware.simulator.devices import short_title
from labs.pages.lab.panel import show_parts
from labs.pages.lab.tasks import choose_task
from labs.parts.charts.display import show_table
from labs.parts.messages import plain, refusals
from labs.parts.notebook.drawings import MeasuredDevice, compared_answers, comparison
from labs.parts.notebook.work import Notebook
from solver.errors import DataError


def _unmeasured(notebook: Notebook) -> list[str]:
    complete = {measured.name for measured in notebook.measured_devices if measured.is_complete}
    worked = notebook.worked.name if notebook.worked else None
    return [name for name in notebook.lab.bench.devices if name not in complete and name != worked]


def _measure(notebook: Notebook, device_ids: list[str]) -> None:
    workspace, lab = notebook.workspace, notebook.lab
    specimen = workspace.specimen(lab.id)
    for device_id in device_ids:
        data = simulated_data(lab, device_id, specimen.seed, realistic=specimen.realistic)
        workspace.save_device(lab.id, device_id, simulated=device_id, facts=data.facts)
        for measurement in data.measurements:
            workspace.add_measurement(lab.id, device_id, measurement)


def offer_other_devices(notebook: Notebook) -> None:
    """The others' values could be copied, so seeing them settles which device the student works."""
    missing, worked = _unmeasured(notebook), notebook.worked
    if worked is None or (notebook.settled and not missing):
        return
    notes = [f"On the simulated rig: {', '.join(simulated_device(name).title for name in missing)}."] if missing else []
    notes += [] if notebook.settled else [f"After this, {short_title(worked.name)} stays the device that you work."]
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        label = "Measure the other devices too" if missing else "Compare them"
        pressed = st.button(label, key="measure-others", icon=":material/playlist_play:")
        st.caption(plain(" ".join(notes)))
    if pressed:
        with refusals(), st.spinner("Measuring"):
            notebook.remember(SETTLED, worked.name)
            _measure(notebook, missing)
            st.rerun()


def show_comparison(notebook: Notebook, *, hiding: MeasuredDevice | None) -> None:
    """Nothing is computed for `hiding`: its values are the ones that the student is asked for."""
    others = tuple(measured for measured in notebook.measured_devices if measured != hiding)
    if not others or not notebook.settled:
        return
    typed = {}
    if hiding:
        device = notebook.workspace.draft(notebook.lab.id).device(hiding.name)
        typed = {hiding.name: device.answers if device else {}}
    with refusals():
        show_table(compared_answers(notebook.measured_devices, typed))
    if notebook.lab.comparison:
        _show_charts(notebook, others)


@st.fragment
def _show_charts(notebook: Notebook, measured_devices: tuple[MeasuredDevice, ...]) -> None:
    panels = notebook.lab.comparison
    panel = choose_task(notebook, "comparison", panels, prefix="compare")
    if len(panels) == 1:
        st.markdown(f"**{plain(panel.title)}**")
    try:
        drawing = comparison(measured_devices, panels.index(panel))
    except DataError as error:
        st.caption(plain(str(error)))
        return
    if drawing.text:
        st.markdown(drawing.text, width=820)
    show_parts(drawing.parts)


def is_comparable(notebook: Notebook) -> bool:
    several = len(notebook.measured_devices) > 1 or (notebook.lab.comparison and len(notebook.lab.bench.devices) > 1)
    return bool(several) and notebook.rules.show_comparisons


def show_while_answering(notebook: Notebook, worked: MeasuredDevice) -> None:
    if not is_comparable(notebook):
        return
    with st.container(key="task-comparison"):
        st.header("Compare the devices", anchor=False)
        st.markdown("You work one device by hand. The page does the same analysis for the others.")
        offer_other_devices(notebook)
        show_comparison(notebook, hiding=worked)
        if len(notebook.measured_devices) > 1 and notebook.settled:
            st.button("Bring in my latest answers", key="refresh", type="tertiary", icon=":material/refresh:")
