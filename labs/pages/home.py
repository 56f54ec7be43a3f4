"""The course: where to begin or carry on, and every lab with the student's progress."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import streamlit as st

from exercises.lab import Lab
from exercises.lab_file.catalogue import broken_labs
from grading.store import Progress, Workspace
from labs.pages.lab.steps import STEPS
from labs.parts.deadlines import describe_rules
from labs.parts.messages import plain, show_warnings
from labs.parts.theme import PICTURE
from labs.parts.verdicts import blank_written, marks


def show(workspace: Workspace, labs: Sequence[Lab], pages: Mapping[str, st.Page]) -> None:
    progress = workspace.progress()
    for lab in labs if not workspace.in_class else ():
        if progress[lab.id].status == "submitted" and blank_written(workspace.results(lab.id)[0]):
            progress[lab.id] = replace(progress[lab.id], status="started")
    words, picture = st.columns([3, 2], gap="large", vertical_alignment="center")
    with words, st.container(key="hero"):
        st.title("Find out how a solar cell works, by measuring one", anchor=False)
        st.markdown(
            "Trace I-V curves on a simulated or a real rig, work out what they say about the cell, "
            "and get feedback on your own data."
        )
        _show_invitation(workspace, labs, progress, pages)
    picture.image(PICTURE, width="stretch", alt="I-V curves of a solar cell at five levels of light")
    if not workspace.in_class:
        show_warnings(broken_labs())
    if not labs:
        st.info("No lab has been set yet.", icon=":material/info:")
    numbers = {lab.id: number for number, lab in enumerate(labs, 1)}
    for position, chapter in enumerate(dict.fromkeys(lab.chapter for lab in labs)):
        st.header(plain(chapter), anchor=False)
        with st.container(key=f"cards-{position}"):
            for lab in (lab for lab in labs if lab.chapter == chapter):
                _show_card(numbers[lab.id], lab, progress[lab.id], pages[lab.id])


def _show_invitation(
    workspace: Workspace, labs: Sequence[Lab], progress: Mapping[str, Progress], pages: Mapping[str, st.Page]
) -> None:
    waiting = [lab for lab in labs if progress[lab.id].status != "submitted" and progress[lab.id].rules.is_open]
    last = workspace.last_lab()
    lab = next((lab for lab in waiting if lab.id == last), waiting[0] if waiting else None)
    if lab is not None:
        with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="invitation"):
            page, arrow = pages[lab.id], ":material/arrow_forward:"
            if progress[lab.id].status == "started":
                st.page_link(page, label=f"Continue: {plain(lab.title)}", icon=arrow, icon_position="right")
            elif lab is labs[0]:
                at_the_rig = {"step": "measure"}
                st.page_link(
                    page, label="Trace your first curve", icon=":material/play_arrow:", query_params=at_the_rig
                )
                st.page_link(page, label="Begin with the theory")
            else:
                st.page_link(page, label=f"Next: {plain(lab.title)}", icon=arrow, icon_position="right")
    done = sum(progress[lab.id].status == "submitted" for lab in labs)
    if done:
        st.progress(done / len(labs), f"{done} of {len(labs)} labs submitted", width=360)


def _show_card(number: int, lab: Lab, progress: Progress, page: st.Page) -> None:
    with st.container(key=f"labcard-{lab.id}", gap="xsmall"):
        st.page_link(page, label=f":gray[{number}]&ensp;{plain(lab.title)}", disabled=not progress.rules.is_open)
        st.markdown(plain(lab.summary))
        facts = plain(" · ".join([f"{lab.minutes} min", *describe_rules(progress.rules)]))
        st.markdown(f":gray[:material/schedule: {facts}]&ensp;{_status(progress)}")


def _status(progress: Progress) -> str:
    if progress.status == "new":
        return ""
    if progress.status == "started" and progress.score is not None:
        return ":orange-badge[A written answer is blank]"
    if progress.status == "started":
        return f":orange-badge[At step: {STEPS.get(progress.step or '', 'Aim')}]"
    if progress.score is None or progress.max_score is None:
        return ":green-badge[:material/check: Handed in]"
    return f":green-badge[:material/check: {marks(progress.score, progress.max_score)} marks]"
