"""What the lab page shows of a course's own bench: what is left out, and the light level of a real rig."""

from dataclasses import replace

import streamlit as st

from exercises.bench import Bench
from exercises.lab import Lab
from exercises.work import SETTINGS
from grading.store import DraftDevice
from labs.pages.lab.choices import remembered_choice
from labs.parts.messages import plain
from labs.parts.notebook.work import Notebook
from labs.parts.own_bench import left_out_text
from solver.measurements import ROW_LABELS, Measurement


def show_left_out(lab: Lab) -> None:
    if text := left_out_text(lab):
        st.caption(f":material/info: {plain(text)}")


def offer_description(notebook: Notebook) -> None:
    if notebook.lab.own_bench is None and not notebook.workspace.in_class:
        st.caption(
            "No meter for W/m², or less range than the checklist asks for? Describe it under **Our bench**, "
            "at the top of the page, and the lab follows."
        )


def choose_bench_device(notebook: Notebook, bench: Bench) -> DraftDevice:
    """One of the bench's devices, or one that the student added before the bench was described."""
    own = [device.name for device in notebook.draft.devices if not device.simulated]
    titles = {name: plain(name) for name in own if not bench.device(name)}
    for known in bench.devices:
        titles[next((name for name in own if bench.device(name) is known), known.name)] = plain(str(known))
    name = next(iter(own or titles))
    if len(titles) > 1:
        name = remembered_choice(notebook, "own", "Device", titles, name)
    else:
        st.caption(titles[name])
    return notebook.draft.device(name) or DraftDevice(name=name)


def keep_bench_device(notebook: Notebook, device: DraftDevice) -> None:
    """Its details go into the draft too, so that a hand-in can be read without the description."""
    if notebook.lab.own_bench and (known := notebook.lab.own_bench.device(device.name)):
        details = known.model_dump(exclude={"name"}, exclude_none=True)
        notebook.workspace.save_device(notebook.lab.id, device.name, **details)


def ask_light_level(lab: Lab, key: str) -> None:
    """For a rig's next curve, where the bench gives the light as a distance or in lux."""
    if lab.light_setting in ROW_LABELS:
        setting = SETTINGS[lab.light_setting]
        label = f"{setting.title.capitalize()} for the next curve ({setting.unit})"
        hint = "as the rig's sensor reads" if lab.light_setting == "illuminance_lx" else "unknown"
        st.number_input(
            label, min_value=0.001, value=None, step=5.0, format="%g", placeholder=hint, key=f"{key}/light", width=280
        )


def with_light_level(lab: Lab, key: str, measurement: Measurement) -> Measurement:
    level = st.session_state.get(f"{key}/light")
    if level is None or lab.light_setting not in ROW_LABELS or measurement.kind != "light":
        return measurement
    return replace(measurement, labels={**measurement.labels, lab.light_setting: f"{level:g}"})
