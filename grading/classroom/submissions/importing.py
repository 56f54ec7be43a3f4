"""Taking in a folder or a zip of hand-ins."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import sqlalchemy as sa

from grading.classroom.accounts.enrolment import identifiers, members
from grading.classroom.accounts.people import add_member
from grading.classroom.service import OnProgress, Service, no_progress
from grading.handin import HandIn
from grading.handin.reading import Found, find_handins
from grading.store import InvalidInput, NotAllowed, StoreError, User, users
from grading.store import submissions as stored
from grading.store.settings import Course, load_course
from grading.store.users import login_of, user_from
from solver.errors import IvlabError

# How each system names a student's file when it downloads all of an assignment.
_CANVAS_NAME = re.compile(r"[^_]+_(?:late_)?(\d+)_\d+_", re.IGNORECASE)
_MOODLE_NAME = re.compile(r"(.+)_\d+_assignsubmission")


@dataclass(frozen=True)
class Imported:
    """What became of one hand-in. `message` says why it was refused."""

    name: str
    outcome: Literal["imported", "already there", "refused"]
    message: str = ""
    student: User | None = None
    lab: str | None = None
    submission_id: int | None = None


class _Directory:
    """Finds a student by anything that names just one."""

    def __init__(self, connection: sa.Connection) -> None:
        self._known: dict[tuple[str, str], list[User]] = defaultdict(list)
        for row in members(connection).values():
            if row.role == "student":
                self.add(user_from(row), row.identity)

    def add(self, student: User, identity: dict) -> None:
        for key in (*identifiers(student.username, student.email, identity), ("name", login_of(student.name))):
            self._known[key].append(student)

    def find(self, text: str, *kinds: str) -> User | None:
        matches = (self._known.get((kind, login_of(text)), []) for kind in kinds)
        return next((students[0] for students in matches if len(students) == 1), None)

    def owner(self, name: str, handin: HandIn) -> User | None:
        """Anyone can type another's name into a hand-in, so it must agree with the name of its file."""
        stated = self.find(handin.student, "login", "number", "email", "name")
        by_file = next(filter(None, map(self._named_by, name.split("/"))), None)
        if stated and by_file and stated != by_file:
            raise InvalidInput(f"It says it is by {stated.username}, but the file's name says {by_file.username}.")
        return stated or by_file

    def _named_by(self, part: str) -> User | None:
        if moodle := _MOODLE_NAME.match(part):
            return self.find(moodle[1], "name")
        if (canvas := _CANVAS_NAME.match(part)) and (student := self.find(canvas[1], "canvas")):
            return student
        return self.find(re.sub(r"(?i)\.zip$", "", part), "login", "number", "email")


class Importing(Service):
    def hand_ins(
        self,
        source: Path | bytes,
        *,
        add_unknown: bool = False,
        on_time: bool = True,
        on_progress: OnProgress = no_progress,
    ) -> list[Imported]:
        """Grade and store each hand-in, whatever the lab's dates and attempts. A bad one does not stop the rest.

        `add_unknown` enrols students who are not on the roster. Without `on_time`, the work is as late as its import.
        """
        with self._reading("instructor") as connection:
            course, directory = load_course(connection), _Directory(connection)
        found = find_handins(source)
        outcomes = []
        for count, one in enumerate(found, 1):
            try:
                outcomes.append(self._take(one, course, directory, add_unknown, on_time))
            except (StoreError, NotAllowed):
                raise
            except IvlabError as error:
                outcomes.append(Imported(one.name, "refused", str(error)))
            on_progress(count, len(found))
        return outcomes

    def _take(self, found: Found, course: Course, directory: _Directory, add_unknown: bool, on_time: bool) -> Imported:
        handin = found.read()
        lab, settings = course.lab(handin.lab), course.of(handin.lab)
        student = directory.owner(found.name, handin)
        if student is None and not handin.student:
            raise InvalidInput("It names no student. Rename the file to the student's username.")
        if student is None and not add_unknown:
            raise InvalidInput(
                f"No one student on the roster is called {handin.student!r}. "
                "Rename the file to the student's username, or have unknown students added."
            )
        work = stored.prepare(handin.for_student(student.username) if student else handin, lab, settings.grading)
        now = self._store.clock()
        with self._writing("instructor") as connection:
            owner = student or add_member(connection, username=handin.student, name="", role="student")
            try:
                users.current(connection, owner, lock=True)
            except NotAllowed:
                raise InvalidInput(f"The account of {owner.username} is closed. Open it again first.") from None
            for earlier in stored.history(connection, owner.id, lab.id):
                if earlier.digest == work.digest:
                    return Imported(found.name, "already there", "", owner, lab.id, earlier.id)
            at = min(now, settings.due) if on_time and settings.due else now
            new = stored.record(connection, owner, work, at, imported=True)
            self._log(connection, "hand-in imported", found.name, about=owner.id, lab=lab.id)
        if student is None:
            directory.add(owner, {})
        return Imported(found.name, "imported", "", owner, lab.id, new)
