"""Connecting Canvas, Moodle or another LMS, and the scores on their way to it."""

import json
from collections import Counter
from urllib.parse import urlsplit

import streamlit as st

from grading.classroom import Staff
from grading.lti import platforms
from grading.lti.client import ROSTER_SCOPE, SCORE_SCOPE
from grading.lti.outbox import Entry
from grading.lti.platforms import Platform
from grading.lti.service import Lms, LmsCourse, RosterReport
from grading.store.settings import local_time
from labs.pages.classroom.frame import choose_section, counted, done, one_page, show_tabs
from labs.pages.classroom.tables import show_rows, with_note
from labs.parts import visitor
from labs.parts.messages import plain, refusals
from labs.parts.site import LTI_CHOOSE, LTI_KEYS, LTI_LAUNCH, LTI_LOGIN

ROWS_A_PAGE = 50
_WHERE = {
    "Canvas": "An administrator opens **Developer Keys**, adds an **LTI Key** with **Paste JSON**, and switches it on. "
    "Then add it to your course under **Settings, Apps, By Client ID**.",
    "Moodle": "An administrator opens **Manage tools, configure a tool manually**, and chooses **LTI 1.3** with a "
    "**Keyset URL**. Switch on deep linking, grade sync and members' information, and share name and e-mail.",
    "Another LMS": "Add an LTI 1.3 tool with deep linking, scores (AGS) and the roster (NRPS). Share name and e-mail.",
}


def show(staff: Staff) -> None:
    tabs = {"setup": ("Set-up", _show_setup), "scores": ("Scores", _show_scores)}
    show_tabs("LMS", staff, tabs)


def _show_setup(staff: Staff) -> None:
    lms = Lms(visitor.store(), staff.user)
    registered, courses = lms.platforms(), lms.courses()
    for platform in registered:
        with st.container(key=f"card-lms-{platform.id}"), refusals():
            _show_platform(lms, platform, [course for course in courses if course.platform_id == platform.id])
    if not registered:
        st.markdown("Students click a lab in your LMS and are in it, and their marks arrive in its gradebook.")
    with st.expander("The values to paste, and another LMS") if registered else st.container():
        kind = st.segmented_control("Your LMS", list(_WHERE), default="Canvas", required=True)
        with st.container(key="two-sides"):
            theirs, ours = st.columns(2, gap="large")
        with theirs:
            _show_values(kind)
        with ours, refusals():
            _ask_for_platform(lms, kind)


def _show_values(kind: str) -> None:
    address = urlsplit(st.context.url or "")
    origin = f"{address.scheme}://{address.netloc}"
    st.header("1. In the LMS", anchor=False)
    if address.scheme != "https":
        st.warning("An LMS needs to reach ivlab under an https address. Set that up first, and open this page there.")
    st.markdown(_WHERE[kind])
    if kind == "Canvas":
        st.code(json.dumps(_canvas_key(origin), indent=1), None, wrap_lines=True)
        return
    values = {
        "Tool URL, and redirection URI": LTI_LAUNCH,
        "Initiate login URL": LTI_LOGIN,
        "Public keyset": LTI_KEYS,
        "Content selection (deep linking) URL": LTI_CHOOSE,
    }
    with st.container(gap="xsmall"):
        for label, path in values.items():
            st.caption(label)
            st.code(origin + path, None, wrap_lines=True)


def _canvas_key(origin: str) -> dict[str, object]:
    choosing = {"message_type": "LtiDeepLinkingRequest", "target_link_uri": origin + LTI_CHOOSE}
    placements = [{"placement": place, **choosing} for place in ("assignment_selection", "link_selection")]
    return {
        "title": "ivlab",
        "description": "Solar-cell labs",
        "oidc_initiation_url": origin + LTI_LOGIN,
        "target_link_uri": origin + LTI_LAUNCH,
        "public_jwk_url": origin + LTI_KEYS,
        "scopes": [SCORE_SCOPE, ROSTER_SCOPE],
        "extensions": [
            {
                "platform": "canvas.instructure.com",
                "domain": urlsplit(origin).netloc,
                "privacy_level": "public",
                "settings": {"placements": placements},
            }
        ],
    }


def _ask_for_platform(lms: Lms, kind: str) -> None:
    st.header("2. Here", anchor=False)
    with st.form(f"register-{kind}"):
        addresses = st.text_input(
            "The LMS's address",
            placeholder="https://lms.example.edu",
            help="If it has several, give them all, with spaces between. ivlab calls no other host.",
        )
        client_id = st.text_input("Client ID", help="The LMS shows it once the tool is saved.")
        if kind in ("Canvas", "Moodle"):
            platform = (platforms.canvas if kind == "Canvas" else platforms.moodle)(addresses, client_id)
        else:
            platform = Platform(
                addresses=addresses,
                client_id=client_id,
                issuer=st.text_input("Issuer (platform ID)"),
                auth_url=st.text_input("Sign-in address (OIDC authentication URL)"),
                token_url=st.text_input("Token address (access token URL)"),
                keys_url=st.text_input("Key set's address (keyset URL)"),
            )
        if st.form_submit_button("Register", type="primary"):
            lms.register(platform)
            done("Registered.")
    if kind == "Canvas":
        st.caption("For a Canvas that your university hosts itself, choose Another LMS here.")


def _show_platform(lms: Lms, platform: Platform, courses: list[LmsCourse]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.header(plain(platform.name), anchor=False, width="content")
        with st.popover("Remove", type="tertiary", key=f"lms-remove-{platform.id}"):
            st.markdown("Accounts and work stay. Those who have no password then need a join code.")
            if st.button("Remove this LMS", key=f"lms-removing-{platform.id}"):
                lms.remove(platform.id)
                done("Removed.")
    st.caption(plain(f"Client ID {platform.client_id}"))
    if not courses:
        st.info("Next, open ivlab once from your course in the LMS, as its teacher. The course then appears here.")
        st.button("Look again", key=f"lms-look-{platform.id}")
    for course in courses:
        _show_course(lms, course)


def _show_course(lms: Lms, course: LmsCourse) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        state = f"{counted(len(course.labs), 'lab')} with a grade column" if course.connected else "not connected"
        st.markdown(f"**{plain(course.title)}** · {state}", width="stretch")
        fetch = course.connected and course.has_roster and st.button("Fetch the roster", key=f"roster-{course.id}")
        label, kind = ("Disconnect", "secondary") if course.connected else ("Connect", "primary")
        if st.button(label, key=f"connect-{course.id}", type=kind):  # type: ignore[arg-type]
            lms.connect(course.id, not course.connected)
            done(f"{label}ed.")
    if not course.connected:
        st.caption("Connect only your own course: its teachers become instructors here, and its students get in.")
    elif not course.labs:
        st.caption("Add a lab to it as an external tool. Its grade column is known once somebody has opened that link.")
    if fetch:
        with st.spinner("Asking the LMS"):
            _show_report(lms.fetch_roster(course.id))


def _show_report(report: RosterReport) -> None:
    st.success(f"{counted(report.new, 'student')} newly linked, and {report.known} linked before.")
    if report.unsure:
        names = plain(", ".join(report.unsure))
        st.info(f"These may have an account here already, and are asked for it when they first come: {names}")
    if report.gone:
        st.info(f"No longer in the LMS course, but kept here: {plain(', '.join(report.gone))}")


def _state(entry: Entry) -> str:
    if entry.row and entry.row.due:
        return "failed" if entry.row.problem else "queued"
    return "held" if entry.held_because else "delivered"


def _show_scores(staff: Staff) -> None:
    lms, course = Lms(visitor.store(), staff.user), staff.planning.course()
    entries = lms.scores()
    if not entries:
        st.info("No scores yet. They appear once a lab that is linked from the LMS has been handed in.")
        return
    section = choose_section(staff)
    entries = [entry for entry in entries if section in (None, entry.student.section)]
    states = Counter(map(_state, entries))
    with st.container(horizontal=True, vertical_alignment="center"), refusals():
        on_the_way = states["failed"] + states["queued"]
        counts = f"**{states['delivered']}** delivered · **{on_the_way}** on the way · **{states['held']}** held back"
        st.markdown(counts, width="stretch")
        now = st.button("Send now", type="primary", disabled=not on_the_way)
        again = st.button("Send all again", help="After restoring a backup, or when a column was emptied in the LMS.")
        if now or again:
            with st.spinner("Sending"):
                lms.send_now(everything=again)
            st.rerun()

    def why(entry: Entry) -> tuple[str, str]:
        if entry.row and _state(entry) == "failed":
            return entry.row.problem, f"Next try: {local_time(entry.row.due, course.settings.time_zone)}"
        return ("Goes within a minute" if _state(entry) == "queued" else entry.held_because), ""

    titles = {lab.id: lab.title for lab in course.labs()}
    pending = sorted((entry for entry in entries if _state(entry) != "delivered"), key=_state)
    if pending:
        start = ROWS_A_PAGE * one_page(len(pending), ROWS_A_PAGE, "lms-scores")
        rows = [(e.student.name, titles[e.lab_id], with_note(*why(e))) for e in pending[start : start + ROWS_A_PAGE]]
        show_rows(("Student", "Lab", "Why it has not arrived"), rows)
