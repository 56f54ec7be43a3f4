"""Who is in the course: the list, join codes, and each person's account."""

from typing import Any

import streamlit as st

from grading.classroom import Staff
from grading.classroom.accounts.people import ROLES, Member
from grading.classroom.course.planning import moving_students
from labs.pages.classroom.frame import choose_section, done, one_page, show_tabs
from labs.pages.classroom.people import groups, roster
from labs.pages.classroom.people.join_codes import remember_codes, show_codes, show_new_codes
from labs.pages.classroom.tables import link, show_rows, styled, with_note
from labs.pages.classroom.wording import person
from labs.parts.messages import plain, refusals

ROWS = 50
_COLOURS = {"joined": "green", "invited": "blue", "no code": "orange", "closed": ""}


def show(staff: Staff) -> None:
    tabs = {
        "everybody": ("Everybody", _show_members),
        "roster": ("Import a roster", roster.show),
        "codes": ("Join codes", show_codes),
        "groups": ("Groups", groups.show),
        "add": ("Add a person", _show_adding),
    }
    show_tabs("People", staff, tabs)


def _show_members(staff: Staff) -> None:
    members = staff.people.members()
    chosen = next((member for member in members if str(member.user.id) == st.query_params.get("person")), None)
    with st.container(key="two-sides"):
        listing, account = st.columns([3, 2], gap="large")
    with listing:
        with st.container(horizontal=True):
            wanted = st.text_input("Find a person", icon=":material/search:", width=300).strip().casefold()
            section = choose_section(staff)
        found = [m for m in members if section in (None, m.user.section)]
        found = [m for m in found if wanted in f"{person(m.user)}\n{m.user.email}\n{m.user.section}".casefold()]
        table = st.container()
        start = ROWS * one_page(len(found), ROWS, "people-page")
        rows = (
            (
                with_note(link(m.user.name, "people", person=m.user.id), m.user.username),
                m.user.role.capitalize(),
                m.user.section,
                styled(f"iv-pill {_COLOURS[m.status]}", m.status),
            )
            for m in found[start : start + ROWS]
        )
        with table:
            show_rows(("Name", "Role", "Section", "Account"), rows, kind="tall")
    with account, st.container(key="card-person"):
        if chosen is None:
            st.caption("Choose a name to change a role, reset a password, or close or delete an account.")
        else:
            _show_account(staff, chosen)


def _show_account(staff: Staff, member: Member) -> None:
    user = member.user
    st.header(plain(person(user)), anchor=False)
    with st.form(f"person-{user.id}", border=False):
        given = {"name": st.text_input("Name", user.name), "email": st.text_input("E-mail address", user.email).strip()}
        with st.container(horizontal=True):
            given["section"] = st.text_input("Section", user.section).strip()
            given["role"] = st.selectbox("Role", ROLES, ROLES.index(user.role), str.capitalize)
        if st.form_submit_button("Save"):
            with refusals():
                changes = {key: new for key, new in given.items() if new != getattr(user, key)}
                with moving_students(staff.planning) as warnings:
                    staff.people.change(user.id, **changes)
                done("Saved.", warnings)
    if user.id == staff.user.id:
        st.caption("Your own password and sign-ins are under Account.")
        return
    with refusals():
        _show_access(staff, member)
    show_new_codes(user.id)
    if user.role == "student":
        _show_deletion(staff, member)


def _show_access(staff: Staff, member: Member) -> None:
    user, people = member.user, staff.people
    with st.container(horizontal=True):
        if member.status == "closed":
            if st.button("Open the account again"):
                people.change(user.id, active=True)
                done("The account is open.")
            return
        label = "Reset password" if member.status == "joined" else "Make a new join code"
        if st.button(label, help="Any present password, code and sign-in end, and you get a new code to pass on."):
            remember_codes([people.reset_password(user.id)])
            done("Pass on the new code.")
        if member.status == "joined" and st.button("Sign out everywhere"):
            people.revoke_sessions(user.id)
            done("Signed out everywhere.")
        if st.button("Close the account", help="Their work is kept, but left out of the overview and the exports."):
            people.change(user.id, active=False)
            done("The account is closed.")


def _show_deletion(staff: Staff, member: Member) -> None:
    user = member.user
    with st.expander("Delete this student's data", type="compact"), st.form(f"delete-{user.id}", border=False):
        st.caption("The account, drafts, submissions, marks and log entries go for good. Earlier backups keep them.")
        typed = st.text_input(plain(f"Type the username, {user.username}, to confirm"))
        if st.form_submit_button("Delete for good", icon=":material/delete_forever:"):
            if typed.strip() != user.username:
                st.error("That is not the username. Nothing was deleted.", icon=":material/error:")
                return
            with refusals():
                staff.people.delete_student(user.id)
                done("The student's data are deleted.")


def _show_adding(staff: Staff) -> None:
    with st.form("add-person", width=560):
        username, name = st.text_input("Username"), st.text_input("Name")
        role: Any = st.radio(
            "Role",
            ROLES,
            format_func=str.capitalize,
            captions=(
                "Works the labs",
                "Also sees the class, marks and overrides",
                "Also sets up, regrades and exports",
            ),
        )
        with st.container(horizontal=True):
            email, section = st.text_input("E-mail address (optional)"), st.text_input("Section (optional)")
        if st.form_submit_button("Add and make a join code", type="primary"):
            with refusals():
                remember_codes([staff.people.add(username, name, role=role, email=email, section=section.strip())])
                done(f"{name or username} is added.")
    show_new_codes()
