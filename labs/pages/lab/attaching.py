"""A question that is answered with a report or a photo."""

import streamlit as st

from exercises.lab import Question
from grading.handin.attachments import MAX_MEGABYTES, MAX_PAGES
from labs.pages.lab.fields import note_shown
from labs.pages.lab.saving import widget_key
from labs.parts.attachment import show_attachment
from labs.parts.messages import refusals
from labs.parts.notebook.work import Notebook


def show(notebook: Notebook, question: Question) -> None:
    assert question.attach
    workspace, lab_id = notebook.workspace, notebook.lab.id
    key = widget_key(lab_id, "attachment", question.id)
    shown = note_shown(notebook, key, lambda draft: draft.responses.get(question.id, ""))
    st.markdown(question.prompt)
    if shown:
        show_attachment(notebook.draft.attachments.get(shown), f"{key}/{shown}", width=320)
        if st.button("Remove it, to attach another", key=f"{key}/remove/{shown}", icon=":material/delete:"):
            with refusals():
                workspace.save_response(lab_id, question.id, "", shown)
                st.rerun()
        return
    limit, is_report = MAX_MEGABYTES[question.attach], question.attach == "pdf"
    uploads = st.session_state.setdefault(f"{key}/uploads", 0)
    file = st.file_uploader(
        f"A PDF of up to {limit} MB and {MAX_PAGES} pages" if is_report else f"A photo of up to {limit} MB",
        ["pdf"] if is_report else ["jpg", "jpeg", "png", "webp"],
        key=f"{key}/{uploads}",
        max_upload_size=limit,
    )
    if workspace.in_class:
        st.caption("Leave your name out of it: it may be marked anonymously.")
    if file:
        with refusals():
            workspace.attach(lab_id, question.id, file.getvalue(), replacing=shown)
            st.session_state[f"{key}/uploads"] += 1
            st.rerun()
