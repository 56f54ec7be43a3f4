"""One-time codes. Only their hashes are stored, so the page holds new ones until it is reloaded."""

from collections.abc import Iterable

import streamlit as st

from grading.classroom import Staff
from grading.classroom.accounts.people import JoinCode, codes_csv
from labs.pages.classroom.frame import choose_section, counted, done
from labs.pages.classroom.overview.getting_started import show_address
from labs.pages.classroom.tables import show_rows, styled, with_note
from labs.parts.messages import refusals


def _new_codes() -> dict[int, JoinCode]:
    return st.session_state.setdefault("join-codes", {})


def remember_codes(codes: Iterable[JoinCode]) -> None:
    _new_codes().update({code.user.id: code for code in codes})


def show_new_codes(user_id: int | None = None, section: str | None = None) -> None:
    codes = [code for code in _new_codes().values() if user_id in (None, code.user.id)]
    codes = [code for code in codes if section in (None, code.user.section)]
    if not codes:
        return
    st.warning("Save or pass on new codes now: after a reload they cannot be shown again.", icon=":material/key:")
    if user_id is None:
        name, icon = "join-codes.csv", ":material/download:"
        st.download_button(
            "Download the codes", codes_csv(codes), name, "text/csv", icon=icon, on_click="ignore", type="primary"
        )
    rows = (
        (with_note(c.user.name, c.user.username), styled("iv-code", c.code), f"{c.expires:%d %b %Y}") for c in codes
    )
    show_rows(("For", "Join code", "Good until"), rows, kind="tall")


def show_codes(staff: Staff) -> None:
    section = choose_section(staff)
    students = (m for m in staff.people.members(section) if m.user.role == "student" and not m.user.simulated)
    ids: dict[str, list[int]] = {"joined": [], "invited": [], "no code": [], "closed": []}
    for member in students:
        ids[member.status].append(member.user.id)
    st.markdown(
        f"Joined: **{len(ids['joined'])}** · Holding a code: **{len(ids['invited'])}** · "
        f"Without one: **{len(ids['no code'])}**"
    )
    show_address()
    with st.container(horizontal=True), refusals():
        wanted = []
        if st.button("Make codes for those without", disabled=not ids["no code"]):
            wanted = ids["no code"]
        if st.button("Replace all unused codes", disabled=not ids["invited"], help="The old ones stop working."):
            wanted = ids["invited"]
        if wanted:
            remember_codes(codes := staff.people.issue_codes(wanted))
            done(f"{counted(len(codes), 'code')} made.")
    show_new_codes(section=section)
