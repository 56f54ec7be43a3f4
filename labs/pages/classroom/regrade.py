"""Tolerances and marks: change them, see who is affected, and only then apply."""

import math

import streamlit as st

from exercises.lab import Lab, Tolerance
from grading.classroom import Staff
from grading.classroom.course.items import item_points, item_titles
from grading.classroom.submissions.regrading import Change, ItemChange, RegradePreview
from grading.marking.results import GradingOptions, Item
from grading.store import InvalidInput
from grading.store.editing import validated
from labs.pages.classroom.frame import choose_lab, choose_section, counted, done, progress
from labs.pages.classroom.tables import Html, link, show_rows, styled, with_note
from labs.pages.classroom.wording import VERDICTS, item_title, percent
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
        lift = st.checkbox("Lift an override that raised a mark, if the grader now gives more", True)
        pressed = st.form_submit_button("Preview the regrade", type="primary")
    with outcome, refusals():
        if pressed:
            st.session_state.pop(key, None)
            options = _options(lab, *given)
            with progress("Grading afresh") as advance:
                st.session_state[key] = staff.regrading.preview(lab.id, options, advance, lift_overrides=lift)
        if key not in st.session_state:
            st.info(
                "A regrade works from each submission's raw data. You see who changes before anything is saved, "
                "and marks given by hand keep their share of their item.",
                icon=":material/info:",
            )
        elif confirmed(staff, st.session_state[key], "Apply this regrade"):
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


def confirmed(staff: Staff, preview: RegradePreview, label: str) -> bool:
    """Show who would change, and return whether the button with this label was pressed."""
    changes = preview.changes
    st.header(f"{len(changes)} of {counted(preview.submissions, 'submission')} would change", anchor=False)
    up, down = sum(one.gain > 0 for one in changes), sum(one.gain < 0 for one in changes)
    st.markdown(f"As a share of the lab's marks: {up} up, {down} down. Nothing is saved yet.")
    if preview.failed:
        show_warnings([f"The grader failed on {counted(len(preview.failed), 'submission')}. Their marks stay."])
    listed = sorted(
        (*preview.overridden, *changes), key=lambda one: (not any(i.automatic for i in one.items), one.gain)
    )
    if staying := sum(bool(item.automatic) and not item.override_lifted for one in listed for item in one.items):
        show_warnings([f"Overrides that stay although the automatic mark changes: {staying}. They are listed first."])
    with st.container(horizontal=True, vertical_alignment="bottom", horizontal_alignment="distribute"):
        pressed = st.button(label, type="primary", help="To the whole class, whichever section is listed")
        section = choose_section(staff) if listed else None
    if listed := [one for one in listed if section in (None, one.student.section)]:
        show_rows(("Student, and what changes", "Before", "After"), map(_row, listed[:CHANGES_SHOWN]))
    if len(listed) > CHANGES_SHOWN:
        st.caption(f"The {CHANGES_SHOWN} that gain least. The log will list them all.")
    return pressed


def _row(change: Change) -> tuple[Html | str, ...]:
    def score(points: float, out_of: float, colour: str = "") -> Html:
        return with_note(styled(f"iv-pill {colour}", percent(points / out_of if out_of else 0)), marks(points, out_of))

    who = link(change.student.name, "review", submission=change.submission_id)
    items = (styled("iv-note", _describe(item), tag="div") for item in change.items)
    return (
        styled("", who, styled("iv-note", f" attempt {change.attempt}"), *items, tag="div"),
        styled("iv-whole", score(change.before, change.max_before), tag="div"),
        styled(
            "iv-whole",
            score(change.after, change.max_after, "green" if change.gain > 0 else "red" if change.gain < 0 else ""),
            tag="div",
        ),
    )


def _describe(change: ItemChange) -> str:
    def outcome(item: Item | None) -> str:
        return f"{VERDICTS[item.verdict][0].lower()} ({marks(item.points, item.max_points)})" if item else "absent"

    item = change.after or change.before
    title = item_title(item.title) if item else change.id
    if change.automatic and change.after and not change.override_lifted:
        kept = marks(change.after.points, change.after.max_points)
        return f"{title}: now graded {outcome(change.automatic)}, but the override of {kept} stays"
    lifted = ", as the override is lifted" if change.override_lifted else ""
    return f"{title}: {outcome(change.before)} → {outcome(change.after)}{lifted}"
