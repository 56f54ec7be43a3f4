"""Lab partners: who is in which group, and the ways to form groups."""

from collections.abc import Mapping, Sequence

import streamlit as st

from grading.classroom import Staff
from grading.classroom.accounts.groups import Group
from grading.classroom.course.wording import TEAMWORK
from grading.store import User
from labs.pages.classroom.frame import choose_section, counted, done
from labs.pages.classroom.tables import link, show_rows, styled, with_note
from labs.pages.classroom.wording import person
from labs.parts.messages import refusals, show_warnings

NAMED = 30
_NO_GROUP = "(no group)"


def show(staff: Staff) -> None:
    with st.container(key="two-sides"):
        listing, forming = st.columns([3, 2], gap="large")
    groups = staff.groups.all()
    with listing:
        section = choose_section(staff)
        members = staff.people.members(section)
        students = {m.user.id: m.user for m in members if m.user.role == "student" and m.status != "closed"}
        _show_groups(staff, [one for one in groups if any(m.id in students for m in one.members)], students)
    with forming, st.container(key="card-groups"), refusals():
        way = st.segmented_control(
            "Form groups", ("By hand", "From a list", "By lot", "By students"), default="By hand", required=True
        )
        if way == "By hand":
            _move_by_hand(staff, groups, students)
        elif way == "From a list":
            _import_list(staff)
        elif way == "By lot":
            _draw_lots(staff, section)
        else:
            _leave_to_students(staff)


def _show_groups(staff: Staff, groups: Sequence[Group], students: Mapping[int, User]) -> None:
    course = staff.planning.course()
    in_groups = [lab for lab in course.assigned_labs() if course.of(lab.id).teamwork != "alone"]
    done_so = f"{counted(len(in_groups), 'lab')} done in groups." if in_groups else "Every lab is done alone so far."
    st.html(styled("", f"{done_so} Choose for each under ", link("Labs and dates", "settings"), ".", tag="div").markup)
    if groups:
        rows = (
            (
                group.name,
                ", ".join(m.name for m in group.members),
                ", ".join(sorted({m.section for m in group.members})),
            )
            for group in groups
        )
        show_rows(("Group", "Members", "Section"), rows, kind="tall")
    grouped = {member.id for group in groups for member in group.members}
    if alone := [student.name for key, student in students.items() if key not in grouped]:
        more = f" and {len(alone) - NAMED} more" if len(alone) > NAMED else ""
        st.html(with_note(f"Without a group: {len(alone)}", ", ".join(alone[:NAMED]) + more).markup)
    if in_groups:
        with st.expander("The labs that are done in groups", type="compact"):
            show_rows(("Lab", "How"), ((lab.title, TEAMWORK[course.of(lab.id).teamwork]) for lab in in_groups))


def _move_by_hand(staff: Staff, groups: Sequence[Group], students: Mapping[int, User]) -> None:
    with st.form("move", clear_on_submit=True, border=False):
        chosen = st.multiselect("Students", list(students), format_func=lambda key: person(students[key]))
        names = [*(group.name for group in groups), _NO_GROUP]
        name = st.selectbox(
            "Into the group", names, None, accept_new_options=True, placeholder="Choose, or type a new name"
        )
        st.caption(
            "Marks stay. A student keeps a copy of the old group's work, and goes on alone in labs already handed in."
        )
        if st.form_submit_button("Move", type="primary"):
            if not chosen or not name:
                show_warnings(["Choose the students and the group first."])
                return
            moved = staff.groups.place(chosen, None if name == _NO_GROUP else name)
            done(f"{counted(moved, 'student')} moved.")


def _import_list(staff: Staff) -> None:
    file = st.file_uploader("A CSV file or a workbook with a student and a group in each row")
    if file is None:
        st.caption("Name students by username, number, e-mail address or full name. You see a preview first.")
        return
    lines = sorted(staff.groups.read_list(file.getvalue()), key=lambda line: not line.problem)
    usable = [(line.student, line.group) for line in lines if line.student and not line.problem]
    sections: dict[str, set[str]] = {}
    for student, group in usable:
        sections.setdefault(group, set()).add(student.section)
    if mixed := [group for group, found in sections.items() if len(found) > 1]:
        show_warnings([f"These span sections: {', '.join(mixed[:NAMED])}. If they are different groups, rename them."])
    label = f"Put {counted(len(usable), 'student')} into {counted(len(sections), 'group')}"
    if st.button(label, type="primary", disabled=not usable):
        done(f"{counted(staff.groups.import_list(file.getvalue()), 'student')} moved.")
    rows = (
        (
            line.row,
            person(line.student) if line.student else line.given,
            with_note(styled("iv-pill red", "Skipped"), line.problem) if line.problem else line.group,
        )
        for line in lines
    )
    show_rows(("Row", "Student", "Group"), rows, kind="tall")


def _draw_lots(staff: Staff, section: str | None) -> None:
    size = st.number_input("Students to a group", 2, 20, 2, width=160)
    st.caption("Among those without a group, and within each section. An odd one out joins a pair.")
    if st.button("Draw lots", type="primary"):
        done(f"{counted(staff.groups.draw(size, section), 'student')} put into groups.")


def _leave_to_students(staff: Staff) -> None:
    saved = staff.planning.course().settings.group_size
    with st.form("self-formed", border=False):
        allowed = st.toggle("Students may start, join and leave groups", saved is not None)
        size = st.number_input("Largest group", 2, 20, saved or 4, width=160)
        st.caption("In a lab that is done in groups, one starts a group and gives its code to the others.")
        if st.form_submit_button("Save", type="primary"):
            staff.planning.change_course(group_size=size if allowed else None)
            done("Saved.")
