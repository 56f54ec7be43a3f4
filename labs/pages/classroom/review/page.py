"""What needs a person: submissions with marks to give, and data that students share."""

import streamlit as st

from grading.classroom import Staff
from grading.classroom.submissions.similarity import Flag
from grading.store import NotFound
from grading.store.settings import Course, local_time
from labs.pages.classroom.frame import choose_section, counted, done, heading, one_page
from labs.pages.classroom.review import submission
from labs.pages.classroom.tables import link, show_rows, with_note
from labs.pages.classroom.wording import item_title, person
from labs.parts.messages import plain, refusals

ROWS = 50
FLAGS = 10


def show(staff: Staff) -> None:
    lab_id = st.query_params.get("lab") or None
    if (wanted := st.query_params.get("submission")) is None:
        _show_queue(staff, lab_id)
    elif wanted.isascii() and wanted.isdigit() and len(wanted) < 10:
        submission.show(staff, int(wanted), lab_id, st.query_params.get("question", ""))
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
    handed_in = [one.lab.id for one in staff.overview.labs() if one.submitted > 1 and lab_id in (None, one.lab.id)]
    flags = [flag for one in handed_in for flag in staff.similarity.flags(one, section)]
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
        _show_second_looks(staff, lab_id, section, titles)
        only = _choose_question(course, lab_id)
        _show_waiting(staff, course, lab_id, section, only)


def _choose_question(course: Course, lab_id: str | None) -> str:
    written = [question for question in course.lab(lab_id).questions if question.is_written] if lab_id else []
    titles = {"": "Whole submissions"} | {question.id: f"Only: {item_title(question.prompt)}" for question in written}
    only = st.query_params.get("question", "")
    only = st.query_params["question"] = st.session_state["queue-question"] = only if only in titles else ""
    if written:
        st.selectbox(
            "What to mark",
            titles,
            format_func=titles.__getitem__,
            key="queue-question",
            on_change=lambda: st.query_params.update(question=st.session_state["queue-question"]),
        )
    return only


def _show_waiting(staff: Staff, course: Course, lab_id: str | None, section: str | None, only: str) -> None:
    queue, titles = staff.review.queue(lab_id, section, only), {lab.id: lab.title for lab in course.labs()}
    if not queue:
        st.success("No submission waits for a mark.", icon=":material/done_all:")
    else:
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            st.header(f"{counted(len(queue), 'submission')} to mark", anchor=False, width="content")
            st.button(
                "Start with the oldest",
                type="primary",
                disabled=not any(entry.is_open_to(staff.user) for entry in queue),
                on_click=lambda: submission.go_to(staff.queue.take_next(lab_id, section, only)),
            )
    if staff.user.role == "instructor":
        _offer_teamwork(staff, course, lab_id, section, can_share=bool(queue))
    table = st.container()
    start = ROWS * one_page(len(queue), ROWS, "queue-page")
    within = {name: value for name, value in (("lab", lab_id), ("question", only)) if value}
    rows = (
        (
            with_note(link(one.student.name, "review", submission=one.submission_id, **within), one.student.username),
            with_note(
                titles.get(one.lab, one.lab),
                f"Attempt {one.attempt} · {local_time(one.submitted_at, course.settings.time_zone)}",
            ),
            with_note(counted(one.pending, "item"), f"with {one.marker.name}" if one.marker else ""),
        )
        for one in queue[start : start + ROWS]
    )
    if queue:
        with table:
            show_rows(("Student", "Lab", "To mark"), rows, kind="tall")


def _offer_teamwork(staff: Staff, course: Course, lab_id: str | None, section: str | None, *, can_share: bool) -> None:
    markers, anonymous = {one.id: one.name for one in staff.queue.markers()}, course.settings.anonymous_marking
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"), refusals():
        if st.toggle("Mark anonymously", anonymous, help="Hides names on these pages, for all the staff") != anonymous:
            staff.planning.change_course(anonymous_marking=not anonymous)
            st.session_state.pop(submission.FLAGS_KEY, None)
            done("Names are shown." if anonymous else "Names are hidden.")
        if can_share and len(markers) > 1:
            with st.popover("Share out", icon=":material/group:", type="tertiary"):
                chosen = st.multiselect("Among", markers, list(markers), format_func=markers.__getitem__)
                if st.button("Deal them out" if chosen else "Free them for anybody", type="primary"):
                    done(f"Done: {counted(staff.queue.share_out(chosen, lab_id, section), 'submission')}.")


def _show_second_looks(staff: Staff, lab_id: str | None, section: str | None, titles: dict[str, str]) -> None:
    if looks := staff.queue.second_looks(lab_id, section):
        st.header(f"{counted(len(looks), 'second look')} to answer", anchor=False)
        rows = (
            (link(student.name, "review", submission=look.submission_id), with_note(titles.get(lab, lab), look.request))
            for student, lab, look in looks[:ROWS]
        )
        show_rows(("Student", "Request"), rows)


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
