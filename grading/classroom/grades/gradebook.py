"""Grades as files for Canvas, for Moodle and for a spreadsheet."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from grading.classroom.accounts.roster_file import CANVAS_COLUMNS
from grading.classroom.grades.overview import LabSummary, lab_summaries
from grading.classroom.service import BY_STUDENTS, IS_STUDENT, Service, find_users
from grading.classroom.standing import Cell, Standing, standings
from grading.store import InvalidInput, User
from grading.store.marks import key_of
from grading.store.settings import Course, load_course
from grading.store.submissions import load_marks, load_results
from grading.store.tables import submissions, users
from solver.files.safe_csv import csv_bytes

QUESTION_COLUMNS = (
    *("Username", "Name", "Section", "Lab", "Attempt", "Submitted", "Late penalty", "Device", "Item", "Question"),
    *("Answer", "Verdict", "Points", "Out of", "Mistake", "Marked by", "Comment", "Reason"),
)


@dataclass(frozen=True)
class Export:
    """`warnings` are what to know before uploading it."""

    filename: str
    content: bytes = field(repr=False)
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Book:
    course: Course
    labs: list[LabSummary]
    rows: list[Standing]
    identities: Mapping[int, dict]
    warnings: list[str]

    def titles(self) -> list[str]:
        """Column titles, made unique: an LMS would take two of one name for one assignment."""
        uses = Counter(one.lab.title for one in self.labs)
        return [one.lab.title if uses[one.lab.title] == 1 else f"{one.lab.title}, {one.lab.id}" for one in self.labs]

    def grades(self, row: Standing, *, excused: str, missing_as_zero: bool, out_of: float | None) -> list[str]:
        def text(cell: Cell, max_score: float) -> str:
            if cell.excused:
                return excused
            if cell.counting is None:
                return "0.00" if missing_as_zero else ""
            return f"{min(cell.counting.share, 1.0) * (out_of or max_score):.2f}"

        return [text(row.cells[one.lab.id], one.max_score) for one in self.labs]

    def number_of(self, student: User) -> str:
        return str(self.identities[student.id].get("student_id", ""))


class Gradebook(Service):
    """`lab_ids` of `None` means every assigned lab that has a submission. Late penalties are taken off."""

    def canvas(
        self, lab_ids: Sequence[str] | None = None, *, missing_as_zero: bool = False, section: str | None = None
    ) -> Export:
        book = self._book(lab_ids, section)
        rows = [
            [*CANVAS_COLUMNS, *book.titles()],
            ["    Points Possible", "", "", "", "", *(f"{one.max_score:.2f}" for one in book.labs)],
        ]
        strangers = 0
        for row in book.rows:
            student = row.student
            own = book.identities[student.id].get("canvas")
            strangers += own is None
            fallback = [student.name, "", book.number_of(student), student.username, student.section]
            identity = [own[column] for column in CANVAS_COLUMNS] if own else fallback
            rows.append(identity + book.grades(row, excused="EX", missing_as_zero=missing_as_zero, out_of=None))
        if strangers:
            book.warnings.append(f"Students who did not come from a Canvas roster, whom it may not know: {strangers}.")
        if blanks := sum(row[len(CANVAS_COLUMNS) :].count("") for row in rows):
            book.warnings.append(f"Blank grades: {blanks}. A blank erases any grade that Canvas has in its place.")
        return Export("canvas-grades.csv", csv_bytes(rows, bom=False), tuple(book.warnings))

    def moodle(
        self,
        lab_ids: Sequence[str] | None = None,
        *,
        missing_as_zero: bool = False,
        percent: bool = False,
        section: str | None = None,
    ) -> Export:
        """One unknown user aborts Moodle's import, so the file has one identifying column, filled in every row."""
        book = self._book(lab_ids, section)
        candidates = {
            "Email address": [row.student.email for row in book.rows],
            "ID number": [book.number_of(row.student) for row in book.rows],
        }
        heading, keys = max(candidates.items(), key=lambda candidate: sum(map(bool, candidate[1])))
        if not any(keys):
            heading, keys = "Username", [row.student.username for row in book.rows]
        out_of = 100.0 if percent else None
        maxima = (out_of or one.max_score for one in book.labs)
        rows = [[heading, "Name", *(f"{t} (out of {m:g})" for t, m in zip(book.titles(), maxima, strict=True))]]
        for key, row in zip(keys, book.rows, strict=True):
            if key:
                grades = book.grades(row, excused="", missing_as_zero=missing_as_zero, out_of=out_of)
                rows.append([key, row.student.name, *grades])
            else:
                book.warnings.append(f"{row.student.username} is left out, having no {heading}.")
        return Export("moodle-grades.csv", csv_bytes(rows, bom=False), tuple(book.warnings))

    def totals(
        self, lab_ids: Sequence[str] | None = None, *, missing_as_zero: bool = False, section: str | None = None
    ) -> Export:
        """A row per student, with the weighted total."""
        book = self._book(lab_ids, section)
        titles = (f"{title} (out of {one.max_score:g})" for title, one in zip(book.titles(), book.labs, strict=True))
        rows = [["Username", "Name", "Email", "Student number", "Section", *titles, "Weighted total (%)"]]
        for row in book.rows:
            student = row.student
            grades = book.grades(row, excused="EX", missing_as_zero=missing_as_zero, out_of=None)
            total = row.total(missing_as_zero=missing_as_zero)
            own = [student.username, student.name, student.email, book.number_of(student), student.section]
            rows.append([*own, *grades, "" if total is None else f"{100 * total:.2f}"])
        return Export("grades.csv", csv_bytes(rows), tuple(book.warnings))

    def per_question(self, lab_ids: Sequence[str] | None = None, *, section: str | None = None) -> Export:
        """A row per item of each attempt that counts. Points are before the late penalty."""
        book = self._book(lab_ids, section)
        zone = ZoneInfo(book.course.settings.time_zone)
        rows: list[Sequence[object]] = [QUESTION_COLUMNS]
        for lab_id in (one.lab.id for one in book.labs):
            with self._reading("instructor") as connection:
                which = sa.and_(submissions.c.lab == lab_id, BY_STUDENTS)
                results = {r.id: r for made in load_results(connection, book.course, which).values() for r in made}
                marks = load_marks(connection, which)
            for row in book.rows:
                counting = row.cells[lab_id].counting
                if counting is None or (result := results.get(counting.id)) is None:
                    continue
                when = result.submitted_at.astimezone(zone).isoformat(" ", "seconds")
                who = (row.student.username, row.student.name, row.student.section)
                for item in result.items:
                    mark = marks[result.id].get(key_of(item))
                    what = (item.device, item.id, item.title, item.typed, item.verdict)
                    points = (round(item.points, 4), round(item.max_points, 4), item.mistake)
                    by_hand = (mark.marker, mark.comment, mark.reason) if mark else ("", "", "")
                    rows.append((*who, lab_id, result.attempt, when, result.late_penalty, *what, *points, *by_hand))
        return Export("answers.csv", csv_bytes(rows), tuple(book.warnings))

    def _book(self, lab_ids: Sequence[str] | None, section: str | None) -> _Book:
        with self._reading("instructor") as connection:
            course = load_course(connection)
            everybody = list(find_users(connection, IS_STUDENT).values())
            students = [student for student in everybody if not student.simulated] or everybody
            left_out = len(students) < len(everybody)
            students = [student for student in students if section in (None, student.section)]
            summaries = lab_summaries(connection, course, simulated=not left_out, section=section)
            assigned = {one.lab.id: one for one in summaries}
            if unknown := [lab_id for lab_id in lab_ids or () if lab_id not in assigned]:
                raise InvalidInput(f"{unknown[0]!r} is not an assigned lab. Use one of {', '.join(assigned)}.")
            labs = [one for key, one in assigned.items() if (key in lab_ids if lab_ids else one.submitted)]
            if not labs:
                raise InvalidInput("Nobody has submitted anything yet, so there are no grades to export.")
            rows = standings(connection, course, students, [one.lab for one in labs], self._store.clock())
            identities = {row.id: row.identity for row in connection.execute(sa.select(*users.c["id", "identity"]))}
        warnings = []
        if any(student.simulated for student in everybody):
            warnings.append("The simulated students are left out." if left_out else "These students are simulated.")
        for one in labs:
            if one.to_review:
                warnings.append(f"{one.lab.title}: submissions that still wait for review: {one.to_review}.")
            if one.out_of_date:
                warnings.append(f"{one.lab.title}: submissions that need a regrade: {one.out_of_date}.")
        return _Book(course, labs, rows, identities, warnings)
