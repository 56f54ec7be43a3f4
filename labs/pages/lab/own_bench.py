"""What the lab page shows of a course's own bench: what is left out, and the light level of a real rig."""

from dataclasses import replace

import streamlit as st

from exercises.lab import Lab
from exercises.work import SETTINGS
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
