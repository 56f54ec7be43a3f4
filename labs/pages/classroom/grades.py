"""Grades going out to a gradebook, and hand-ins coming in."""

import io
from collections import Counter
from zipfile import ZipFile

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from grading.classroom import Staff
from grading.classroom.submissions.importing import Imported
from grading.handin import HandInError
from grading.handin.manifest import MANIFEST
from grading.handin.reading import find_handins
from labs.pages.classroom.frame import choose_section, progress, show_tabs
from labs.pages.classroom.tables import Html, link, show_rows, styled, with_note
from labs.pages.classroom.wording import person
from labs.parts.messages import plain, show_warnings

_FORMATS = {
    "Canvas": "In Canvas: Grades, Import.",
    "Moodle": "In Moodle: Grades, Import, CSV file. Map the first column to the same user field.",
    "Totals": "A row per student, with the weighted total.",
    "Per question": "A row per answer, with verdicts, comments and reasons.",
}
_OUTCOMES = {"refused": "red", "imported": "green", "already there": ""}


def show(staff: Staff) -> None:
    show_tabs("Grades", staff, {"export": ("Export", _show_export), "import": ("Import hand-ins", _show_import)})


def _show_export(staff: Staff) -> None:
    summaries = staff.overview.labs()
    titles = {summary.lab.id: summary.lab.title for summary in summaries}
    handed_in = [summary.lab.id for summary in summaries if summary.submitted]
    if not handed_in:
        st.info("Nobody has submitted anything yet.", icon=":material/info:")
        return
    with st.container(key="two-sides"):
        choices, outcome = st.columns(2, gap="large")
    with choices:
        kind = st.radio("Format", list(_FORMATS), captions=list(_FORMATS.values()))
        lab_ids = st.multiselect("Labs", list(titles), handed_in, titles.__getitem__)
        section = choose_section(staff)
        zeros = kind != "Per question" and st.checkbox("Give zero for a lab that was not handed in")
        percent = kind == "Moodle" and st.checkbox("Out of 100, as a new Moodle grade item expects")
    with outcome:
        if not lab_ids:
            st.info("Choose at least one lab.", icon=":material/info:")
            return
        book = staff.gradebook
        export = {
            "Canvas": lambda: book.canvas(lab_ids, section=section, missing_as_zero=zeros),
            "Moodle": lambda: book.moodle(lab_ids, section=section, missing_as_zero=zeros, percent=percent),
            "Totals": lambda: book.totals(lab_ids, section=section, missing_as_zero=zeros),
            "Per question": lambda: book.per_question(lab_ids, section=section),
        }[kind]()
        st.download_button(
            f"Download {export.filename}",
            export.content,
            export.filename,
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
            type="primary",
        )
        st.caption(
            plain(f"Each student's counting attempt, with marks given by hand{f'; {section} only' if section else ''}.")
        )
        if export.warnings:
            st.warning("\n".join(f"- {plain(warning)}" for warning in export.warnings), title="Before you upload it")


def _show_import(staff: Staff) -> None:
    with st.form("hand-ins"):
        files = st.file_uploader(
            "Hand-ins, or a zip of them as Canvas or Moodle downloads it",
            "zip",
            accept_multiple_files=True,
            help="For a folder on the server or a larger zip, run `ivlab course import`.",
        )
        add_unknown = st.checkbox("Add students who are not on the roster")
        on_time = st.checkbox("Count them as handed in on time", True)
        pressed = st.form_submit_button("Grade and import", type="primary")
    if pressed and not files:
        show_warnings(["Choose the files first."])
    elif pressed:
        st.session_state["imported"] = [one for file in files for one in _import(staff, file, add_unknown, on_time)]
    if outcomes := st.session_state.get("imported"):
        counts = Counter(one.outcome for one in outcomes)
        st.header(", ".join(f"{count} {outcome}" for outcome, count in counts.items()), anchor=False)
        refused_first = sorted(outcomes, key=lambda one: list(_OUTCOMES).index(one.outcome))
        show_rows(("File", "Outcome", "Student", "Lab"), map(_row, refused_first), kind="tall")


def _import(staff: Staff, file: UploadedFile, add_unknown: bool, on_time: bool) -> list[Imported]:
    try:
        with progress(f"Grading {plain(file.name)}") as advance:
            source = _as_collection(file.name, file.getvalue())
            return staff.importing.hand_ins(source, add_unknown=add_unknown, on_time=on_time, on_progress=advance)
    except HandInError as error:
        return [Imported(file.name, "refused", str(error))]


def _as_collection(name: str, content: bytes) -> bytes:
    """A single hand-in goes into an archive under its name, which may be all that tells whose it is."""
    if [found.name.lower() for found in find_handins(content)] != [MANIFEST]:
        return content
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def _row(one: Imported) -> tuple[Html | str, ...]:
    student = link(person(one.student), "review", submission=one.submission_id) if one.student else ""
    return (
        one.name,
        with_note(styled(f"iv-pill {_OUTCOMES[one.outcome]}", one.outcome), one.message),
        student,
        one.lab or "",
    )
