"""Tolerances and marks: change them, see who is affected, and only then apply."""

import math

import streamlit as st

from exercises.lab import Lab, Tolerance
from grading.classroom import Staff
from grading.classroom.course.items import item_points, item_titles
from grading.classroom.submissions.regrading import Change, ItemChange, RegradePreview
from grading.marking.results import GradingOptions
from grading.store import InvalidInput, ResultItem
from grading.store.editing import validated
from labs.pages.classroom.frame import choose_lab, counted, done, progress
from labs.pages.classroom.tables import Html, link, show_rows, styled, with_note
from labs.pages.classroom.wording import VERDICTS, item_title
from labs.parts.messages import plain, refusals, show_warnings
from labs.parts.verdicts import marks

CHANGES_SHOWN = 500
_COLUMNS = (5, 2, 2, 2)


def show(staff: Staff) -> None:
    course = staff.planning.course()
    st.title("Tolerances and regrading", anchor=False)
    lab = choose_lab(course.labs())
    saved, key = course.of(lab.id).grading, f"regrade-preview/{lab.id}"
    if stale := sum(summary.out_of_date for summary in staff.overview.labs() if summary.lab.id == lab.id):
        show_warnings([f"Graded before this lab or its tolerances last changed: {counted(stale, 'submission')}."])
    with st.container(key="two-sides"):
        editing, outcome = st.columns(2, gap="large")
    with editing, st.form(f"grading-{lab.id}"):
        given = _ask_options(lab, saved)
        pressed = st.form_submit_button("Preview the regrade", type="primary")
    with outcome, refusals():
        if pressed:
            st.session_state.pop(key, None)
            options = _options(lab, *given)
            with progress("Grading afresh") as advance:
                st.session_state[key] = staff.regrading.preview(lab.id, options, advance)
        if key not in st.session_state:
            st.info(
                "A regrade works from each submission's raw data. You see who changes before anything is saved, "
                "and marks given by hand stay.",
                icon=":material/info:",
            )
        elif _confirmed(st.session_state[key]):
            changes = staff.regrading.apply(st.session_state.pop(key))
            done(f"Applied: {counted(len(changes), 'submission')} changed.")


def _ask_options(lab: Lab, saved: GradingOptions) -> tuple[float, dict[str, float], dict[str, tuple[float, float]]]:
    scale = st.number_input("Multiply every tolerance by", value=float(saved.tolerance_scale), format="%g", width=220)
    st.caption(
        "The floor is always accepted. Noise and other honest methods widen the band, as far as the cap. "
        "Both are in % of the reference; on a log scale, 100 % is a factor of e."
    )
    titles, points, bands = item_titles(lab), {}, {}
    tolerances = {a.id: saved.tolerances.get(a.id, a.tolerance) for a in lab.answers if not a.options}
    with st.container(gap="xsmall"):
        for column, heading in zip(st.columns(_COLUMNS), ("Item", "Marks", "Floor, %", "Cap, %"), strict=True):
            column.markdown(f"**{heading}**")
        for item_id, worth in item_points(lab, saved).items():
            title = item_title(titles[item_id])
            name, *fields = st.columns(_COLUMNS, vertical_alignment="center")
            name.caption(plain(title))
            values = {"Marks": worth}
            if tolerance := tolerances.get(item_id):
                values |= {"Floor": 100 * tolerance.floor, "Cap": 100 * tolerance.cap}
            points[item_id], *band = (
                field.number_input(
                    plain(f"{what}: {title}"),
                    0.0,
                    value=float(value),
                    format="%g",
                    key=f"grading/{lab.id}/{item_id}/{what}/{value}",
                    label_visibility="collapsed",
                )
                for field, (what, value) in zip(fields, values.items(), strict=False)
            )
            if band:
                bands[item_id] = (round(band[0] / 100, 12), round(band[1] / 100, 12))
    return scale, points, bands


def _options(lab: Lab, scale: float, points: dict[str, float], bands: dict[str, tuple[float, float]]) -> GradingOptions:
    """Only what differs from the lab's file is kept, so that later edits of the file still count."""
    usual, tolerances = item_points(lab, GradingOptions()), {}
    for answer in lab.answers:
        floor, cap = bands.get(answer.id, own := (answer.tolerance.floor, answer.tolerance.cap))
        if not all(map(math.isclose, (floor, cap), own)):
            if not 0 < floor <= cap:
                raise InvalidInput(f"{answer.label or answer.id}: the floor must be above zero, and not above the cap.")
            tolerances[answer.id] = Tolerance(floor=floor, cap=cap)
    changed = {key: worth for key, worth in points.items() if not math.isclose(worth, usual[key])}
    return validated(GradingOptions, tolerance_scale=scale, tolerances=tolerances, points=changed)


def _confirmed(preview: RegradePreview) -> bool:
    changes = preview.changes
    st.subheader(f"{len(changes)} of {counted(preview.submissions, 'submission')} would change", anchor=False)
    up, down = sum(one.after > one.before for one in changes), sum(one.after < one.before for one in changes)
    st.markdown(f"{up} up, {down} down. Nothing is saved yet.")
    if preview.failed:
        show_warnings([f"The grader failed on {counted(len(preview.failed), 'submission')}. Their marks stay."])
    pressed = st.button("Apply this regrade", type="primary")
    if changes:
        losers_first = sorted(changes, key=lambda one: one.after - one.before)[:CHANGES_SHOWN]
        show_rows(("Student", "Before", "After", "What changes"), map(_row, losers_first), kind="tall")
    if len(changes) > CHANGES_SHOWN:
        st.caption(f"The {CHANGES_SHOWN} that gain least. The log will list them all.")
    return pressed


def _row(change: Change) -> tuple[Html | str, ...]:
    colour = "green" if change.after > change.before else "red" if change.after < change.before else ""
    return (
        with_note(link(change.student.name, "review", submission=change.submission_id), f"Attempt {change.attempt}"),
        styled("iv-pill", marks(change.before, change.max_before)),
        styled(f"iv-pill {colour}", marks(change.after, change.max_after)),
        styled("iv-note", "; ".join(map(_describe, change.items))),
    )


def _describe(change: ItemChange) -> str:
    def outcome(item: ResultItem | None) -> str:
        return f"{VERDICTS[item.verdict][0].lower()} ({item.points:.3g})" if item else "absent"

    item = change.after or change.before
    return f"{item_title(item.title) if item else change.id}: {outcome(change.before)} → {outcome(change.after)}"
