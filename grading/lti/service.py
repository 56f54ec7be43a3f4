"""What an instructor does with an LMS: register it, connect a course, fetch its roster, and watch the scores."""

from dataclasses import dataclass, field

import sqlalchemy as sa
from pydantic import ValidationError

from grading.classroom.service import IS_STUDENT, Service
from grading.lti.accounts import ProofNeeded, linked_user, match_or_add, note_member
from grading.lti.client import Services
from grading.lti.keys import ToolKey
from grading.lti.messages import LmsMember
from grading.lti.outbox import Entry, Outbox, entries, fresh
from grading.lti.platforms import LmsError, Platform, load_platform, load_platforms
from grading.store import InvalidInput, NotFound
from grading.store.database import lock, put_by
from grading.store.tables import lti_accounts, lti_columns, lti_courses, lti_members, lti_platforms, lti_scores, users


@dataclass(frozen=True)
class LmsCourse:
    """`labs` have a grade column there."""

    id: int
    platform_id: int
    title: str
    connected: bool
    has_roster: bool
    labs: frozenset[str]


@dataclass
class RosterReport:
    """`unsure` may have an account already, and are asked at their first launch. `gone` keep theirs."""

    known: int = 0
    new: int = 0
    unsure: list[str] = field(default_factory=list)
    gone: list[str] = field(default_factory=list)


class Lms(Service):
    def platforms(self) -> list[Platform]:
        with self._reading("instructor") as connection:
            return list(load_platforms(connection).values())

    def register(self, platform: Platform) -> None:
        """Registering the same issuer and client again corrects its addresses."""
        values = platform.checked()
        with self._writing("instructor") as connection:
            put_by(connection, lti_platforms, ("issuer", "client_id"), **values)
            self._log(connection, "LMS registered", values["addresses"])

    def remove(self, platform_id: int) -> None:
        """Accounts and their work stay. Who had no password then needs a join code."""
        with self._writing("instructor") as connection:
            name = load_platform(connection, platform_id).name
            connection.execute(sa.delete(lti_platforms).filter_by(id=platform_id))
            self._log(connection, "LMS removed", name)

    def courses(self) -> list[LmsCourse]:
        with self._reading("instructor") as connection:
            columns = connection.execute(sa.select(lti_columns)).all()
            rows = connection.execute(sa.select(lti_courses).order_by(lti_courses.c.id)).all()
        labs = {row.id: frozenset(column.lab for column in columns if column.course_id == row.id) for row in rows}
        return [LmsCourse(r.id, r.platform_id, r.title, r.connected, bool(r.roster_url), labs[r.id]) for r in rows]

    def connect(self, course_id: int, connected: bool = True) -> None:
        """Everybody in a connected LMS course gets in, with the role that they have there."""
        with self._writing("instructor") as connection:
            title = _course(connection, course_id).title
            connection.execute(sa.update(lti_courses).filter_by(id=course_id).values(connected=connected))
            self._log(connection, f"LMS course {'connected' if connected else 'disconnected'}", title)

    def fetch_roster(self, course_id: int) -> RosterReport:
        """Give every student of the LMS course an account. Staff get theirs at their first launch."""
        with self._reading("instructor") as connection:
            course = _course(connection, course_id)
            platform = load_platform(connection, course.platform_id)
        if not (course.connected and course.roster_url):
            raise InvalidInput("The LMS has not offered this course's roster. Switch that service on, and launch once.")
        try:
            listed = [LmsMember(**one) for one in Services(platform, ToolKey(self._store)).members(course.roster_url)]
        except ValidationError:
            raise LmsError("The LMS's roster has an entry without an id or roles. Nothing was changed.") from None
        students = {m.user_id: m.person for m in listed if m.takes_part and m.person.role == "student"}
        report = RosterReport()
        with self._writing("instructor") as connection:
            lock(connection, "users")
            for person in students.values():
                try:
                    known = linked_user(connection, platform.id, person)
                    note_member(connection, course_id, known or match_or_add(connection, platform.id, person))
                    report.known, report.new = report.known + bool(known), report.new + (not known)
                except ProofNeeded:
                    report.unsure.append(person.name or person.subject)
            earlier = sa.select(users.c.name, lti_accounts.c.subject).join(lti_accounts).join(lti_members)
            here = (lti_accounts.c.platform_id == platform.id, lti_members.c.course_id == course_id, IS_STUDENT)
            report.gone = [row.name for row in connection.execute(earlier.where(*here)) if row.subject not in students]
            self._log(connection, "LMS roster fetched", f"{report.new} new")
        return report

    def scores(self) -> list[Entry]:
        """Every handed-in lab that has a grade column in the LMS, as it stands now."""
        with self._reading("instructor"):
            pass
        Outbox(self._store).queue()
        with self._reading("instructor") as connection:
            return [entry for entry in entries(connection, self._store.clock()) if entry.cell.counting or entry.row]

    def send_now(self, *, everything: bool = False) -> None:
        """Try those that wait. `everything` sends the delivered ones again too, as after restoring a backup."""
        with self._writing("instructor") as connection:
            lock(connection, "lti scores")
            waiting = sa.true() if everything else lti_scores.c.due.is_not(None)
            connection.execute(sa.update(lti_scores).where(waiting).values(fresh(self._store.clock())))
        outbox = Outbox(self._store)
        outbox.queue()
        outbox.deliver()


def _course(connection: sa.Connection, course_id: int) -> sa.Row:
    if row := connection.execute(sa.select(lti_courses).filter_by(id=course_id)).first():
        return row
    raise NotFound("This LMS course has been removed. Reload the page.")
