"""The tabs of the Settings page, and the course's own settings."""

from functools import cache
from zoneinfo import available_timezones

import streamlit as st

from grading.classroom import Staff
from labs.pages.classroom.frame import done, show_tabs
from labs.pages.classroom.settings import backups, extensions, lab_rules, next_term, own_bench
from labs.parts.bench.connecting import RigAccess
from labs.parts.messages import plain, refusals


def show(staff: Staff) -> None:
    tabs = {
        "labs": ("Labs and dates", lab_rules.show_labs),
        "extensions": ("Extensions", extensions.show),
        "course": ("Course", _show_course),
        "bench": ("Our bench", own_bench.show),
        "backup": ("Backup", backups.show),
        "term": ("Next term", next_term.show),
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
