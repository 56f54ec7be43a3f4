"""Making a backup, and going back to one."""

from datetime import UTC, datetime
from pathlib import Path

import streamlit as st

from grading.classroom import Staff
from labs.pages.classroom.frame import done
from labs.parts.messages import refusals, show_warnings


def show(staff: Staff) -> None:
    with st.container(key="two-sides"):
        saving, restoring = st.columns(2, gap="large")
    with saving, st.container(key="card-backup"), refusals():
        st.header("Back up", anchor=False)
        st.markdown(
            "One file with the whole course, made while students go on working. It holds everybody's work and "
            "password hashes, so keep it private. Labs of your own and rig profiles are not in it."
        )
        if st.button("Make a backup"):
            name = f"ivlab-{datetime.now(UTC):%Y-%m-%d-%H%M}.sqlite3"
            with st.spinner("Copying"):
                content = staff.backups.download()
            label = f"Download the backup ({len(content) / 1e6:.1f} MB)"
            st.download_button(label, content, name, icon=":material/download:", on_click="ignore", type="primary")
    with restoring, st.container(key="card-restore"), refusals():
        _show_restore(staff)


def _show_restore(staff: Staff) -> None:
    st.header("Restore", anchor=False)
    st.markdown(
        "This replaces everything, accounts and passwords too, and signs everybody out. "
        "The course as it is now is kept on the server as a safety copy, which you can go back to here."
    )
    file = st.file_uploader("A backup", help="For a larger one, run `ivlab course restore` on the server.")
    backup: Path | bytes | None = file.getvalue() if file else None
    if backup is None and (copies := staff.backups.safety_copies()):
        backup = st.selectbox("Or a safety copy", copies, None, lambda path: path.name)
    if backup is None:
        return
    show_warnings([staff.backups.inspect(backup).describe(staff.planning.course().settings.time_zone)])
    sure = st.checkbox("Go back to this backup", key=f"restore/{file.file_id if file else backup!s}")
    if st.button("Replace the course with this backup", disabled=not sure) and sure:
        staff.backups.restore(backup)
        done("The backup is restored.")
