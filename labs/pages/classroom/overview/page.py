"""The class at a glance: students by lab, and how each lab went."""

from collections.abc import Sequence

import streamlit as st

from grading.classroom import Staff
from grading.classroom.grades.overview import PAGE_SIZE, ClassPage, ItemSummary, LabStatistics, LabSummary
from grading.classroom.standing import Cell, Standing
from labs.pages.classroom.frame import choose_lab, choose_section, counted, one_page, show_tabs
from labs.pages.classroom.overview import getting_started
from labs.pages.classroom.tables import Html, link, show_rows, styled, with_note
from labs.pages.classroom.wording import VERDICTS, item_title, percent
from labs.parts.verdicts import marks

MISTAKES_SHOWN = 8
_BAR_REM = 8


def show(staff: Staff) -> None:
    tabs = {"students": ("Students", _show_students), "labs": ("Scores and mistakes", _show_lab)}
    show_tabs(staff.planning.course().settings.title, staff, tabs)


def _show_students(staff: Staff) -> None:
    everybody, summaries = staff.overview.students(size=0), staff.overview.labs()
    with st.container():
        if staff.user.role == "instructor":
            getting_started.show_checklist(staff, demonstrating=everybody.simulated > 0)
        if everybody.simulated:
            getting_started.offer_removal(staff, everybody.simulated)
    if not everybody.students:
        st.info("There are no students yet.", icon=":material/info:")
        if staff.user.role == "instructor":
            getting_started.offer_demonstration(staff)
        return
    _show_what_waits(staff, everybody, summaries)
    with st.container(horizontal=True):
        search = st.text_input("Find a student", icon=":material/search:", width=300)
        section = choose_section(staff)
    if section:
        summaries = staff.overview.labs(section)
    groups = {member.id: group.name for group in staff.groups.all() for member in group.members}
    table = st.container()
    matching = (
        staff.overview.students(search=search, section=section, size=0) if search or section else everybody
    ).matching
    page = staff.overview.students(search=search, section=section, page=one_page(matching, PAGE_SIZE, "class-page"))
    with table:
        if not page.rows:
            st.caption("Nobody matches.")
            return
        labs = (with_note(link(s.lab.title, "", tab="labs", lab=s.lab.id), f"{s.submitted} done") for s in summaries)
        show_rows(
            ("Student", *labs, "Total"),
            (_row(row, summaries, groups.get(row.student.id, "")) for row in page.rows),
            kind="grid tall",
        )
        st.caption(
            "A score opens its submission. ● waits for review. The total is weighted, over labs handed in or overdue."
        )


def _show_what_waits(staff: Staff, everybody: ClassPage, summaries: Sequence[LabSummary]) -> None:
    waiting = sum(summary.to_review for summary in summaries)
    parts: list[Html | str] = [counted(everybody.students, "student"), " · "]
    parts.append(link(f"{counted(waiting, 'submission')} to review", "review") if waiting else "nothing to review")
    for summary in summaries:
        if summary.out_of_date and staff.user.role == "instructor":
            parts += [" · ", link(f"{summary.lab.title} needs a regrade", "regrade", lab=summary.lab.id)]
    course = staff.planning.course()
    if staff.user.role == "instructor" and (new := [lab for lab in course.labs() if course.is_new(lab.id)]):
        parts += [" · ", link(f"{counted(len(new), 'new lab')}, not yet part of the course", "settings", lab=new[0].id)]
    st.html(styled("", *parts, tag="div").markup)


def _row(row: Standing, summaries: Sequence[LabSummary], group: str) -> list[Html | str]:
    student = row.student
    who = with_note(student.name, " · ".join(filter(None, (student.username, student.section, group))))
    return [who, *(_cell(row.cells.get(summary.lab.id)) for summary in summaries), percent(row.total())]


def _cell(cell: Cell | None) -> Html | str:
    if cell is None or cell.status == "not started":
        return styled("iv-note", "–", title="Not started")
    if (attempt := cell.counting) is None or cell.excused:
        return styled("iv-pill red" if cell.status == "missing" else "iv-note", cell.status)
    text = percent(attempt.share) + (" ●" if attempt.pending else "")
    title = f"{marks(attempt.score or 0, attempt.max_score)} marks, {counted(cell.attempts, 'attempt')}, {cell.status}"
    pill = styled("iv-pill blue" if attempt.pending else "iv-pill", text, title=title)
    return with_note(link(pill, "review", submission=attempt.id), "late" if attempt.late_penalty else "")


def _show_lab(staff: Staff) -> None:
    summaries = staff.overview.labs()
    busiest = max(summaries, key=lambda summary: summary.submitted, default=None)
    if busiest is None:
        st.info("No lab is part of the course.", icon=":material/info:")
        return
    with st.container(horizontal=True):
        lab = choose_lab([summary.lab for summary in summaries], busiest.lab.id)
        section = choose_section(staff)
    statistics = staff.overview.statistics(lab.id, section)
    if not statistics.shares:
        st.info("Nobody has submitted this lab yet.", icon=":material/info:")
        return
    with st.container(key="two-sides"):
        scores, mistakes = st.columns(2, gap="large")
    with scores:
        _show_distribution(statistics, next(summary.to_review for summary in summaries if summary.lab is lab))
    with mistakes:
        st.header("Commonest mistakes", anchor=False)
        rows = [
            (with_note(m.title, item_title(m.item_title)), m.students) for m in statistics.mistakes[:MISTAKES_SHOWN]
        ]
        if rows:
            show_rows(("Mistake, in any attempt", "Students"), rows)
        else:
            st.caption("None so far.")
    st.header("Item by item", anchor=False)
    show_rows(("Item", "Automatic verdicts", "In numbers"), map(_item_row, statistics.items))


def _show_distribution(statistics: LabStatistics, waiting: int) -> None:
    st.header("Scores", anchor=False)
    with st.container(horizontal=True):
        st.metric("Submitted", len(statistics.shares))
        st.metric("Median", percent(statistics.median))
        st.metric("Mean", percent(statistics.mean))
    tallest = max(statistics.histogram)
    bars = (
        styled(
            "",
            count or "",
            styled("bar", tag="div", style=f"height: {_BAR_REM * count / tallest:.2f}rem"),
            styled("iv-note", f"{10 * tenth}–"),
            tag="div",
            title=f"{10 * tenth} to {10 * tenth + 10} %: {counted(count, 'student')}",
        )
        for tenth, count in enumerate(statistics.histogram)
    )
    st.html(styled("iv-histogram", *bars, tag="div").markup)
    st.caption("Students by score, in %." + (" Marks that wait for review are not in it yet." if waiting else ""))


def _item_row(item: ItemSummary) -> tuple[str, Html, Html]:
    present = [(item.verdicts[verdict], look) for verdict, look in VERDICTS.items() if item.verdicts.get(verdict)]
    bar = styled("iv-shares", *(styled(colour, style=f"flex: {count}") for count, (_, colour, _) in present), tag="div")
    words = ", ".join(f"{count} {word.lower()}" for count, (word, *_) in present)
    return item_title(item.title), bar, styled("iv-note", words)
