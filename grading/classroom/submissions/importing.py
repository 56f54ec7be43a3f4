"""Taking in a folder or a zip of hand-ins."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from grading.classroom.accounts.enrolment import Directory
from grading.classroom.accounts.people import add_member
from grading.classroom.service import OnProgress, Service, no_progress
from grading.handin import HandIn
from grading.handin.reading import Found, find_handins
from grading.store import InvalidInput, NotAllowed, StoreError, User, users
from grading.store import submissions as stored
from grading.store.database import lock
from grading.store.settings import Course, load_course
from grading.store.teams import GROUPS_LOCK, team_of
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


def _owner(directory: Directory, name: str, handin: HandIn) -> User | None:
    """Whose hand-in this is.

    Anyone can type another's name into a hand-in, so it must agree with the name of its file.
    """
    stated = directory.find(handin.student)
    by_file = next(filter(None, (_named_by(directory, part) for part in name.split("/"))), None)
    if stated and by_file and stated != by_file:
        raise InvalidInput(f"It says it is by {stated.username}, but the file's name says {by_file.username}.")
    return stated or by_file


def _named_by(directory: Directory, part: str) -> User | None:
    if moodle := _MOODLE_NAME.match(part):
        return directory.find(moodle[1], ["name"])
    if (canvas := _CANVAS_NAME.match(part)) and (student := directory.find(canvas[1], ["canvas"])):
        return student
    return directory.find(re.sub(r"(?i)\.zip$", "", part), ["login", "number", "email"])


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
            course, directory = load_course(connection), Directory(connection)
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

    def _take(self, found: Found, course: Course, directory: Directory, add_unknown: bool, on_time: bool) -> Imported:
        handin = found.read()
        lab = course.lab(handin.lab)
        student = _owner(directory, found.name, handin)
        if student is None and not handin.student:
            raise InvalidInput("It names no student. Rename the file to the student's username.")
        if student is None and not add_unknown:
            raise InvalidInput(
                f"No one student on the roster is called {handin.student!r}. "
                "Rename the file to the student's username, or have unknown students added."
            )
        settings = course.of(lab.id, student.section if student else "")
        with self._reading("instructor") as connection:
            team = team_of(connection, course, student, lab.id) if student else None
        joint = team if team and team.joint else None
        named = handin.for_student("" if joint else student.username) if student else handin
        work = stored.prepare(named, lab, settings.grading)
        now = self._store.clock()
        with self._writing("instructor") as connection:
            lock(connection, GROUPS_LOCK)
            owner = student or add_member(connection, username=handin.student, name="", role="student")
            try:
                users.current(connection, owner, lock=True)
            except NotAllowed:
                raise InvalidInput(f"The account of {owner.username} is closed. Open it again first.") from None
            for earlier in stored.history(connection, owner.id, lab.id):
                if earlier.digest == work.digest:
                    return Imported(found.name, "already there", "", owner, lab.id, earlier.id)
            at = min(now, settings.due) if on_time and settings.due else now
            new = stored.record(connection, owner, work, at, team=team, imported=True)
            for partner in joint.partners_of(owner) if joint else ():
                users.current(connection, partner, lock=True)
                if all(earlier.digest != work.digest for earlier in stored.history(connection, partner.id, lab.id)):
                    stored.record(connection, partner, work, at, team=team, imported=True)
            self._log(connection, "hand-in imported", found.name, about=owner.id, lab=lab.id)
        if student is None:
            directory.add(owner, {})
        return Imported(found.name, "imported", "", owner, lab.id, new)
