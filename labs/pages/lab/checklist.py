"""What is still to be measured, and the offer of data from the lab before."""

import streamlit as st

from exercises.lab import Need
from exercises.reference.checklist import NOT_MEASURED, names_of_levels
from exercises.units import show
from exercises.work import SETTINGS
from labs.pages.lab.saving import guarded, reload_widgets
from labs.parts.messages import plain
from labs.parts.notebook.carrying import earlier_work, take_over
from labs.parts.notebook.drawings import MeasuredDevice
from labs.parts.notebook.work import Notebook


def show_checklist(measured: MeasuredDevice) -> None:
    needed = [line.complete for line in measured.checklist if not line.need.optional]
    needed += [False] if measured.unstated else []
    lines = [
        "**You have all that you need**" if all(needed) else f"**Checklist** :gray[{sum(needed)} of {len(needed)}]"
    ]
    # A minimum that all open lines share is said once, so that the chart below stays on the screen.
    unbegun = [_minimum(line.need) for line in measured.checklist if not line.observations]
    shared = unbegun[0] if len(unbegun) > 1 and len(set(unbegun)) == 1 else ""
    for line in measured.checklist:
        optional = " :gray[(optional)]" if line.need.optional else ""
        minimum = "" if shared or line.observations else _minimum(line.need)
        advice = [line.advice.removeprefix(NOT_MEASURED), minimum and f"It takes {minimum}."]
        lines.append(_line(plain(line.need.title) + optional, line.complete, " ".join(advice).strip()))
    if shared:
        lines.append(_small(f"Each line takes {shared}."))
    if measured.unstated:
        lines.append(_line("The details that the answers need", False, *measured.unstated))
    with st.container(key="card-checklist"):
        st.markdown("\n\n".join(lines))


def _line(title: str, is_done: bool, *advice: str) -> str:
    icon = ":green[:material/check_circle:]" if is_done else ":gray[:material/radio_button_unchecked:]"
    return "  \n".join([f"{icon} {title}", *(_small(text) for text in advice if text)])


def _small(text: str) -> str:
    return f":small[:gray[{plain(text)}]]"


def _minimum(need: Need) -> str:
    """How many points and levels are needed. It is said beforehand, so that nobody finds out after the work."""
    parts = []
    if need.repeats > 1:
        parts.append(f"at least {need.repeats} readings of each")
    if need.vary and need.levels > 1 and not names_of_levels(need):
        varied = SETTINGS[need.vary]
        low, high = (show(end, varied.unit) for end in need.covers or (0, 0))
        ends = f", from {low} or less to {high} or more" if need.covers else ""
        parts.append(f"{need.levels} or more values of the {varied.title}{ends}")
    if need.min_points:
        parts.append(f"at least {need.min_points} points{' in each measurement' if need.vary else ''}")
    if need.both_ends:
        parts.append("both ends of the curve")
    return "; ".join(parts)


def offer_earlier_work(notebook: Notebook) -> bool:
    """Returns whether there is any to offer."""
    if (work := earlier_work(notebook)) is None:
        return False

    def accept() -> None:
        take_over(notebook, work)
        reload_widgets()

    with st.container(key="card-earlier", gap="xsmall"):
        st.markdown(
            f"This lab builds on **{plain(work.lab.title)}**. You can carry on with your measurements of "
            f"{plain(work.device)} from there, and the lines that you drew."
        )
        st.button(
            "Take over my work", key="take-over", type="primary", icon=":material/input:", on_click=guarded(accept)
        )
    return True
