"""The course's own settings, and its backup."""

from datetime import UTC, datetime
from functools import cache
from zoneinfo import available_timezones

import streamlit as st

from grading.classroom import Staff
from labs.pages.classroom.frame import done, show_tabs
from labs.pages.classroom.settings import lab_rules
from labs.parts.bench.connecting import RigAccess
from labs.parts.messages import plain, refusals


def show(staff: Staff) -> None:
    tabs = {
        "labs": ("Labs and dates", lab_rules.show_labs),
        "extensions": ("Extensions", lab_rules.show_extensions),
        "course": ("Course", _show_course),
        "backup": ("Backup", _show_backup),
    }
    show_tabs("Settings", staff, tabs)


@cache
def _time_zones() -> frozenset[str]:
    return frozenset(available_timezones())


def _show_course(staff: Staff) -> None:
    settings = staff.planning.course().settings
    zones, rigs = sorted(_time_zones() | {settings.time_zone}), list(RigAccess.for_visitor(classroom=True).offered)
    with st.form("course", width=640):
        title = st.text_input("Course title", settings.title, max_chars=200)
        zone = st.selectbox("Time zone", zones, zones.index(settings.time_zone))
        own = f" Your browser is in {st.context.timezone}." if st.context.timezone else ""
        st.caption(plain(f"Every date is in this zone. Dates already set keep their moment.{own}"))
        workbench = st.toggle("Students may use the workbench, which fits any curve for them", settings.workbench)
        hours = st.number_input("Hours until a sign-in expires", value=float(settings.session_hours), format="%g")
        offered = settings.rigs
        if rigs:
            allowed = [rig for rig in rigs if offered is None or rig in offered]
            chosen = st.multiselect("Rigs on this server that students may use", rigs, allowed)
            offered = None if set(chosen) == set(rigs) else tuple(chosen)
        folders = st.text_area(
            "Folders on the server with labs of your own, one to a line", "\n".join(settings.lab_folders)
        )
        if st.form_submit_button("Save", type="primary"):
            with refusals():
                staff.planning.change_course(
                    title=title.strip(),
                    time_zone=zone,
                    workbench=workbench,
                    session_hours=hours,
                    rigs=offered,
                    lab_folders=[line.strip() for line in folders.splitlines() if line.strip()],
                )
                done("Saved.")


def _show_backup(staff: Staff) -> None:
    with st.container(key="two-sides"):
        saving, restoring = st.columns(2, gap="large")
    with saving, st.container(key="card-backup"), refusals():
        st.subheader("Back up", anchor=False)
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
        st.subheader("Restore", anchor=False)
        st.markdown("This replaces everything, accounts and passwords too, and signs everybody out.")
        file = st.file_uploader("A backup", help="For a larger one, run `ivlab course restore` on the server.")
        sure = st.checkbox("All that was done since this backup may be lost")
        if st.button("Replace the course with this backup", disabled=file is None or not sure) and file and sure:
            staff.backups.restore(file.getvalue())
            done("The backup is restored.")
