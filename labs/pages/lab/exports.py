"""Work going out as a report, data or a hand-in, and a hand-in coming in."""

import re
from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from grading.handin import parse_handin
from labs.pages.lab.saving import guarded, reload_widgets, widget_key
from labs.pages.lab.steps import go_to
from labs.parts.messages import plain, refusals
from labs.parts.notebook.work import Notebook
from labs.report import data_archive, pdf_report
from solver.errors import DataError


def _handin(notebook: Notebook) -> bytes:
    draft = notebook.draft
    return (
        replace(draft, student=draft.student or notebook.student_name)
        .handin(notebook.lab.revision, notebook.lab.added)
        .to_zip()
    )


def show_downloads(notebook: Notebook, place: str) -> None:
    workspace, lab = notebook.workspace, notebook.lab
    stem = re.sub(r"[^\w.-]+", "-", f"{lab.id}-{workspace.user.username}" if workspace.in_class else lab.id)
    downloads: list[tuple[str, str, str, Callable[[Notebook], bytes]]] = [
        ("Report (PDF)", "picture_as_pdf", f"{stem}-report.pdf", pdf_report),
        ("Data (CSV files)", "table", f"{stem}-data.zip", data_archive),
        ("Hand-in for your instructor", "outbox", f"{stem}-hand-in.zip", _handin),
    ]
    if not workspace.in_class:
        _ask_name(notebook, place)
    for label, icon, name, make in downloads:
        st.download_button(
            label,
            # Made at the click and from the store, so that it holds what was typed since the page was drawn.
            lambda make=make: make(Notebook(workspace, lab)),  # type: ignore[misc]
            file_name=name,
            mime="application/pdf" if name.endswith(".pdf") else "application/zip",
            key=f"{place}-{icon}",
            icon=f":material/{icon}:",
            on_click="ignore",
            disabled=not notebook.measured_devices,
            type="tertiary",
        )


def show_files_menu(notebook: Notebook) -> None:
    with st.popover("Files", icon=":material/folder_open:", key="files", on_change="rerun") as menu:
        if menu.open:
            with st.container(width=340, gap="xsmall"):
                show_downloads(notebook, "menu")
                _offer_import(notebook)
                if notebook.team is None:
                    _offer_fresh_start(notebook)
    for note in st.session_state.pop("import-notes", []):
        st.toast(plain(note), icon=":material/move_to_inbox:", duration="long")


def _ask_name(notebook: Notebook, place: str) -> None:
    key = widget_key(notebook.lab.id, "student", place, notebook.student_name)
    st.text_input(
        "Your name, for the report and the hand-in",
        notebook.student_name,
        max_chars=100,
        key=key,
        on_change=guarded(lambda: notebook.workspace.save_name(st.session_state[key])),
    )


def _offer_import(notebook: Notebook) -> None:
    file = st.file_uploader("Continue from a hand-in", type="zip", key=widget_key(notebook.lab.id, "hand-in"))
    if file is None:
        return
    with refusals():
        handin = parse_handin(file.getvalue(), file.name)
        if handin.lab != notebook.lab.id:
            raise DataError(f"{file.name} belongs to the lab {handin.lab!r}. Open that lab, and upload it there.")
        notes = notebook.workspace.import_handin(handin)
        st.session_state["import-notes"] = [f"{file.name} is now part of your work.", *notes]
        reload_widgets()
        st.rerun()


def _offer_fresh_start(notebook: Notebook) -> None:
    def start_afresh() -> None:
        notebook.start_afresh()
        reload_widgets()
        go_to("aim")
        st.session_state["files"] = False

    if notebook.workspace.team(notebook.lab.id):
        return
    with st.expander("Start this lab afresh", type="compact"):
        st.caption("This deletes the lab's measurements and draft answers. What you have submitted stays.")
        st.button("Delete my draft", key="afresh", icon=":material/delete:", on_click=guarded(start_afresh))
