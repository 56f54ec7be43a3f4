"""What needs a person: submissions with marks to give, and data that students share."""

import streamlit as st

from grading.classroom import Staff
from grading.classroom.submissions.similarity import Flag
from grading.store import NotFound
from grading.store.settings import local_time
from labs.pages.classroom.frame import choose_section, counted, done, heading, one_page
from labs.pages.classroom.review import submission
from labs.pages.classroom.tables import link, show_rows, with_note
from labs.pages.classroom.wording import person
from labs.parts.messages import plain, refusals

ROWS = 50
FLAGS = 10


def show(staff: Staff) -> None:
    lab_id = st.query_params.get("lab") or None
    if (wanted := st.query_params.get("submission")) is None:
        _show_queue(staff, lab_id)
    elif wanted.isascii() and wanted.isdigit() and len(wanted) < 10:
        submission.show(staff, int(wanted), lab_id)
    else:
        raise NotFound("There is no such submission.")


def _show_queue(staff: Staff, lab_id: str | None) -> None:
    course = staff.planning.course()
    titles = {lab.id: lab.title for lab in course.labs()}
    lab_id = st.session_state["queue-lab"] = lab_id if lab_id in titles else None
    with heading("Review"), st.container(horizontal=True, width="content"):
        section = choose_section(staff)
        st.selectbox(
            "Lab",
            titles,
            index=None,
            format_func=titles.__getitem__,
            placeholder="All labs",
            key="queue-lab",
            on_change=lambda: st.query_params.update(lab=st.session_state["queue-lab"] or ""),
            width=340,
        )
    within = {"lab": lab_id} if lab_id else {}
    handed_in = [one.lab.id for one in staff.overview.labs() if one.submitted > 1 and lab_id in (None, one.lab.id)]
    flags = [flag for one in handed_in for flag in staff.similarity.flags(one, section)]
    queue = staff.review.queue(lab_id, section)
    with st.container(key="two-sides"):
        waiting, shared = st.columns([3, 2], gap="large")
    with shared:
        st.header("Shared data", anchor=False)
        st.caption("Files that you handed out are flagged too. A flag changes no mark." if flags else "None found.")
        flags.sort(key=lambda flag: flag.verdict is not None)
        cards = st.container()
        start = FLAGS * one_page(len(flags), FLAGS, "flag-page")
        with cards:
            for flag in flags[start : start + FLAGS]:
                _show_flag(staff, flag, titles[flag.lab])
    with waiting:
        if not queue:
            st.success("No submission waits for a mark.", icon=":material/done_all:")
            return
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            st.header(f"{counted(len(queue), 'submission')} to mark", anchor=False, width="content")
            st.button(
                "Start with the oldest", type="primary", on_click=submission.go_to, args=(queue[0].submission_id,)
            )
        table = st.container()
        start = ROWS * one_page(len(queue), ROWS, "queue-page")
        rows = (
            (
                with_note(
                    link(entry.student.name, "review", submission=entry.submission_id, **within), entry.student.username
                ),
                with_note(
                    titles.get(entry.lab, entry.lab),
                    f"Attempt {entry.attempt} · {local_time(entry.submitted_at, course.settings.time_zone)}",
                ),
                counted(entry.pending, "item"),
            )
            for entry in queue[start : start + ROWS]
        )
        with table:
            show_rows(("Student", "Lab", "To mark"), rows, kind="tall")


def _show_flag(staff: Staff, flag: Flag, lab_title: str) -> None:
    with st.container(key=f"card-flag-{flag.lab}-{flag.id}", gap="xsmall"):
        state = {"harmless": ":green-badge[Harmless]", "copied": ":red-badge[Copied]"}.get(flag.verdict or "", "")
        st.markdown(f"**{flag.kind.capitalize()} data** in {plain(lab_title)} {state}")
        rows = (
            (link(person(one.student), "review", submission=one.submission_id), counted(len(one.measurements), "curve"))
            for one in flag.involved
        )
        show_rows(("First to hand in first", "Shared"), rows, kind="tall" if len(flag.involved) > 8 else "")
        with st.form(f"flag-{flag.lab}-{flag.id}", border=False, enter_to_submit=False):
            note = st.text_input(
                "Note for the log", flag.note, placeholder="Note for the log", label_visibility="collapsed"
            )
            with st.container(horizontal=True):
                pressed = [verdict for verdict in ("harmless", "copied") if st.form_submit_button(verdict.capitalize())]
        if pressed:
            with refusals():
                staff.similarity.judge(flag.lab, flag.id, pressed[0], note)
                st.session_state.pop(submission.FLAGS_KEY, None)
                done(f"Judged {pressed[0]}.")
