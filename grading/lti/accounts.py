"""Which account belongs to a person whom the LMS names.

An e-mail address or a student number opens only a student's account that nobody has used yet. For any other, its
owner proves it once, with the password or a join code.
"""

import secrets
from collections.abc import Callable
from dataclasses import asdict, dataclass

import sqlalchemy as sa

from grading.classroom import Classroom, SignIn
from grading.classroom.accounts import limits
from grading.classroom.accounts.people import add_member
from grading.classroom.service import find_users
from grading.lti.keys import ToolKey
from grading.lti.launches import Launch, spend
from grading.lti.messages import Person
from grading.lti.platforms import load_platform
from grading.store import NotAllowed, User
from grading.store.database import lock
from grading.store.tables import lti_accounts, lti_members, submissions, users
from grading.store.users import current, login_of, user_from


class ProofNeeded(NotAllowed):
    """The person may have an account already. `may_be_new` is false when one clearly is theirs."""

    def __init__(self, may_be_new: bool) -> None:
        super().__init__("This course may have an account for you already.")
        self.may_be_new = may_be_new


@dataclass(frozen=True)
class Arrival:
    """A verified launch on its way to a sign-in. It can be used once."""

    platform_id: int
    course_id: int
    person: Person
    lab_id: str
    nonce: str


def linked_user(connection: sa.Connection, platform_id: int, person: Person) -> User | None:
    """The person's account. A role that the LMS has changed is followed, and one that was changed here stays."""
    which = {"platform_id": platform_id, "subject": person.subject}
    query = sa.select(users, lti_accounts.c.lms_role).join(lti_accounts).filter_by(**which)
    row = connection.execute(query).first()
    if row is None:
        return None
    if person.role and person.role != row.lms_role:
        connection.execute(sa.update(lti_accounts).filter_by(**which).values(lms_role=person.role))
        if find_users(connection, sa.and_(users.c.role == "instructor", users.c.active, users.c.id != row.id)):
            connection.execute(sa.update(users).filter_by(id=row.id).values(role=person.role))
    return user_from(row)


def match_or_add(connection: sa.Connection, platform_id: int, person: Person, *, says_new: bool = False) -> User:
    """Link a person who has no link yet, or raise `ProofNeeded`."""
    taken = sa.select(lti_accounts.c.user_id).filter_by(platform_id=platform_id)
    worked = sa.or_(*(users.c.id.in_(sa.select(table.c.user_id)) for table in (submissions, lti_accounts)))
    others = sa.select(users, worked.label("worked")).where(users.c.role != "learner", ~users.c.simulated)
    free = connection.execute(others.where(users.c.id.not_in(taken))).all()
    if theirs := [row for row in free if _names(row) & _names_of(person)]:
        row = theirs[0]
        used = row.password_hash or row.oidc_identity or row.worked
        if len(theirs) > 1 or used or (row.role, person.role) != ("student", "student"):
            raise ProofNeeded(may_be_new=False)
        return link(connection, platform_id, person, user_from(row))
    if not says_new and any(_cannot_be_told_apart(row, person) for row in free if row.active):
        raise ProofNeeded(may_be_new=True)
    return link(connection, platform_id, person, _add(connection, person))


def link(connection: sa.Connection, platform_id: int, person: Person, user: User) -> User:
    if connection.scalar(sa.select(lti_accounts.c.subject).filter_by(platform_id=platform_id, user_id=user.id)):
        raise NotAllowed("That account is linked to somebody else in the LMS. Your instructor can reset it.")
    row = {"platform_id": platform_id, "subject": person.subject, "user_id": user.id, "lms_role": person.role}
    connection.execute(sa.insert(lti_accounts).values(row))
    connection.execute(sa.update(users).filter_by(id=user.id).values(code_hash=None, code_expires=None))
    return user


def note_member(connection: sa.Connection, course_id: int, user: User) -> None:
    """Scores go only to the LMS courses that a student is in."""
    member = {"course_id": course_id, "user_id": user.id}
    if not connection.execute(sa.select(lti_members).filter_by(**member)).first():
        connection.execute(sa.insert(lti_members).values(member))


def _names(row: sa.Row) -> set[str]:
    return {login_of(name) for name in (row.username, row.email, row.identity.get("student_id", "")) if name}


def _names_of(person: Person) -> set[str]:
    return {login_of(name) for name in (person.email, person.student_id) if name}


def _cannot_be_told_apart(row: sa.Row, person: Person) -> bool:
    differ = (row.email and person.email) or (row.identity.get("student_id") and person.student_id)
    return (row.role == "student") == (person.role == "student") and not differ


def _add(connection: sa.Connection, person: Person) -> User:
    assert person.role
    username = person.email or person.student_id
    if not username or find_users(connection, users.c.login == login_of(username)):
        username = f"lms-{secrets.token_hex(4)}"
    identity = {"student_id": person.student_id} if person.student_id else {}
    return add_member(
        connection, username=username, name=person.name, role=person.role, email=person.email, identity=identity
    )


class Arrivals:
    """From a verified launch to a sign-in. The browser carries the launch as a sealed note meanwhile."""

    def __init__(self, classroom: Classroom) -> None:
        self._store = classroom.store
        self._access = classroom.access
        self._key = ToolKey(classroom.store)

    def note(self, launch: Launch) -> str:
        person = launch.claims.person
        if person.role is None:
            raise NotAllowed("The LMS says that you are neither a student nor on the staff of this course.")
        arrival = Arrival(launch.platform.id, launch.course_id, person, launch.claims.lab_id, secrets.token_hex())
        return self._key.seal("arrival", asdict(arrival))

    def read(self, note: str) -> Arrival:
        content = self._key.unseal("arrival", note)
        return Arrival(person=Person(**content.pop("person")), **content)

    def enter(self, arrival: Arrival, *, says_new: bool = False) -> SignIn:
        return self._admit(
            arrival, lambda connection: match_or_add(connection, arrival.platform_id, arrival.person, says_new=says_new)
        )

    def enter_as(self, arrival: Arrival, username: str, password: str, *, address: str = "") -> SignIn:
        proven = self._access.sign_in(username, password, address=address)
        self._access.sign_out(proven.token)
        return self._admit(arrival, lambda c: link(c, arrival.platform_id, arrival.person, proven.user))

    def enter_with_code(self, arrival: Arrival, code: str, *, address: str = "") -> SignIn:
        tried = limits.count_try(self._store.database, self._store.clock(), address)
        return self._admit(
            arrival, lambda c: link(c, arrival.platform_id, arrival.person, self._access.spend_code(c, code)), tried
        )

    def _admit(
        self, arrival: Arrival, make_link: Callable[[sa.Connection], User], tried: list[int] | None = None
    ) -> SignIn:
        with self._store.database.writing() as connection:
            lock(connection, "users")
            load_platform(connection, arrival.platform_id)
            spend(connection, self._store, arrival.nonce)
            user = linked_user(connection, arrival.platform_id, arrival.person) or make_link(connection)
            note_member(connection, arrival.course_id, user)
            return self._access.start_session(connection, current(connection, user), tried or [])
