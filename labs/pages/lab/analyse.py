"""The analysis: one task after another, on the device that is worked by hand."""

import streamlit as st

from hardware.simulator.devices import short_title
from labs.pages.lab.checklist import offer_earlier_work
from labs.pages.lab.panel import show_panel
from labs.pages.lab.saving import guarded, reload_widgets, widget_key
from labs.pages.lab.steps import button_to
from labs.pages.lab.tasks import choose_task
from labs.parts.messages import plain
from labs.parts.notebook.drawings import MeasuredDevice
from labs.parts.notebook.work import Notebook


def choose_worked(notebook: Notebook) -> MeasuredDevice | None:
    """The device to work by hand. Says what is missing from its data, if anything."""
    worked = notebook.worked
    if worked is None:
        if not offer_earlier_work(notebook):
            reason = "There is nothing to work on yet. Take a measurement, or bring a file."
            if notebook.settled:
                reason = (
                    f"You have seen the other devices' values, so {plain(short_title(notebook.settled))} stays the "
                    "one that you work. Measure it again, or start this lab afresh from the Files menu."
                )
            st.info(reason, icon=":material/info:")
        button_to("measure", "Go and measure")
        return None
    if len(notebook.measured_devices) > 1 and not notebook.settled:
        key = widget_key(notebook.lab.id, "worked", worked.name)

        def switch() -> None:
            guarded(notebook.workspace.work_on)(notebook.lab.id, st.session_state[key])
            reload_widgets()
            st.rerun()

        st.pills(
            "The device that you work by hand",
            [measured.name for measured in notebook.measured_devices],
            default=worked.name,
            required=True,
            format_func=lambda name: plain(short_title(name)),
            key=key,
            on_change=switch,
            help="One device is enough. Each keeps its own answers, and only the chosen one's are handed in.",
        )
    missing = [line for line in worked.checklist if not line.complete and not line.need.optional]
    if missing and not worked.unstated and not any(line.observations for line in missing):
        # Some labs go back and forth between measuring and analysing, so this is no fault.
        st.caption(f":material/checklist: Still to measure: {plain(' · '.join(line.need.title for line in missing))}")
    elif advice := [*(f"{line.need.title}: {line.advice}" for line in missing), *worked.unstated]:
        lines = "\n".join(f"- {plain(text)}" for text in advice)
        st.warning(
            f"Your measurements of {plain(short_title(worked.name))} are not complete.\n{lines}",
            icon=":material/checklist:",
        )
    return worked


def show(notebook: Notebook) -> None:
    worked = choose_worked(notebook)
    if worked is None:
        return
    if not notebook.lab.analysis:
        st.markdown("This lab has no charts to work on. Go on to the answers.")
        return
    panel = choose_task(notebook, "analyse", notebook.lab.analysis)
    with st.container(key=f"task-{panel.id}"):
        if len(notebook.lab.analysis) == 1:
            st.header(plain(panel.title), anchor=False)
        show_panel(notebook, worked, panel)
        if asked := [answer.label or answer.id for answer in notebook.lab.answers if answer.panel == panel.id]:
            st.caption(f":material/edit_note: From this task you will give: {plain(' · '.join(asked))}")
