"""Who is in the course, and how they get in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa

from grading.classroom.accounts import limits
from grading.classroom.accounts.credentials import code_digest, new_code
from grading.classroom.accounts.enrolment import RosterPlan, members, plan_import, stored_values
from grading.classroom.accounts.groups import forget_unused_groups
from grading.classroom.accounts.roster_file import Roster
from grading.classroom.service import IS_STUDENT, Service, find_member, find_users
from grading.store import InvalidInput, NotFound, User
from grading.store.database import lock
from grading.store.editing import checked_name
from grading.store.tables import lti_accounts, lti_members, sessions, users
from grading.store.users import Role, add_user, login_of, user_from
from solver.files.safe_csv import csv_bytes

CODE_LIFETIME = timedelta(days=30)
ROLES = ("student", "assistant", "instructor")


@dataclass(frozen=True)
class Member:
    user: User
    status: Literal["joined", "invited", "no code", "closed"]
    student_id: str


@dataclass(frozen=True)
class JoinCode:
    """Shown once: only its hash is kept."""

    user: User
    code: str = field(repr=False)
    expires: datetime


def codes_csv(codes: Iterable[JoinCode]) -> bytes:
    rows = ((c.user.name, c.user.username, c.user.email, c.user.section, c.code, c.expires.date()) for c in codes)
    return csv_bytes([("Name", "Username", "Email", "Section", "Join code", "Good until"), *rows])


def add_member(connection: sa.Connection, *, username: str, name: str, role: Role, **more: Any) -> User:
    username = checked_name(username, "A username")
    _check_role(role)
    lock(connection, "users")
    if find_users(connection, users.c.login == login_of(username)):
        raise InvalidInput(f"The username {username!r} is taken. Choose another.")
    name = checked_name(name.strip() or username, "A name")
    return add_user(connection, username=username, name=name, role=role, **more)


def _check_role(role: str) -> None:
    if role not in ROLES:
        raise InvalidInput(f"{role!r} is not a role. Use one of {', '.join(ROLES)}.")


class People(Service):
    def members(self, section: str | None = None) -> list[Member]:
        """Staff first, then students by name."""
        with self._reading("assistant") as connection:
            rows = sorted(members(connection).values(), key=lambda row: (-ROLES.index(row.role), row.name.casefold()))
        return [self._member(row) for row in rows if section in (None, row.section)]

    def sections(self) -> list[str]:
        with self._reading("assistant") as connection:
            return sorted(set(connection.scalars(sa.select(users.c.section).distinct().where(IS_STUDENT))) - {""})

    def _member(self, row: sa.Row) -> Member:
        status: Any = "invited" if row.code_hash and row.code_expires > self._store.clock() else "no code"
        if not row.active or row.password_hash or row.oidc_identity or row.from_lms:
            status = "joined" if row.active else "closed"
        return Member(user_from(row), status, row.identity.get("student_id", ""))

    def find(self, username: str) -> User:
        with self._reading("assistant") as connection:
            found = find_users(connection, sa.and_(users.c.login == login_of(username), users.c.role != "learner"))
        if not found:
            raise NotFound(f"Nobody in this course has the username {username!r}.")
        return next(iter(found.values()))

    def add(
        self, username: str, name: str = "", *, role: Role = "student", email: str = "", section: str = ""
    ) -> JoinCode:
        with self._writing("instructor") as connection:
            user = add_member(connection, username=username, name=name, role=role, email=email.strip(), section=section)
            self._log(connection, "added", role, about=user.id)
            return self._issue_code(connection, user)

    def change(self, user_id: int, **changes: Any) -> None:
        """Any of `name`, `email`, `section`, `role` and `active`. A closed account keeps its work."""
        if unknown := set(changes) - {"name", "email", "section", "role", "active"}:
            raise TypeError(f"A member has no {sorted(unknown)}")
        if "name" in changes:
            changes["name"] = checked_name(changes["name"], "A name")
        _check_role(changes.get("role", "student"))
        with self._writing("instructor") as connection:
            lock(connection, "users")
            was_instructor = find_member(connection, user_id).role == "instructor"
            if not changes:
                return
            connection.execute(sa.update(users).filter_by(id=user_id).values(changes))
            if was_instructor and not find_users(connection, sa.and_(users.c.role == "instructor", users.c.active)):
                raise InvalidInput("A course needs an instructor. Make somebody else one first.")
            if not changes.get("active", True):
                connection.execute(sa.delete(sessions).filter_by(user_id=user_id))
            words = {"role": f"now {changes.get('role')}", "active": "opened" if changes.get("active") else "closed"}
            detail = ", ".join(words.get(key, f"new {key}") for key in changes)
            self._log(connection, "account changed", detail, about=user_id)

    def preview_roster(self, roster: Roster) -> RosterPlan:
        with self._reading("instructor") as connection:
            return plan_import(members(connection), roster.entries())

    def import_roster(self, roster: Roster) -> RosterPlan:
        """Add and update students. Doing it again with a newer file is safe."""
        with self._writing("instructor") as connection:
            lock(connection, "users")
            present = members(connection)
            plan = plan_import(present, roster.entries())
            for line in plan.lines:
                if line.action == "add":
                    values = stored_values(line.entry) | {"name": line.entry.name or line.entry.username}
                    add_user(connection, username=line.entry.username, role="student", **values)
                elif line.action == "update" and line.user:
                    values = stored_values(line.entry, present[line.user.id])
                    connection.execute(sa.update(users).filter_by(id=line.user.id).values(values))
            self._log(connection, "roster imported", f"{plan.count('add')} added, {plan.count('update')} updated")
        return plan

    def issue_codes(
        self, user_ids: Sequence[int] | None = None, *, renew: bool = False, section: str | None = None
    ) -> list[JoinCode]:
        """Codes for those who have not joined: the named, or else all students without a good code.

        `renew` takes in those who have one, which then stops working.
        """
        wanted = ("no code", "invited") if renew or user_ids is not None else ("no code",)
        with self._writing("instructor") as connection:
            rows = sorted(members(connection).values(), key=lambda row: (row.section, row.name.casefold()))
            rows = [row for row in rows if section in (None, row.section)]
            chosen = (row for row in rows if (row.role == "student" if user_ids is None else row.id in user_ids))
            codes = [self._issue_code(connection, m.user) for m in map(self._member, chosen) if m.status in wanted]
            if codes:
                self._log(connection, "join codes issued", str(len(codes)))
        return codes

    def reset_password(self, user_id: int) -> JoinCode:
        """End every sign-in, forget the password and the university and LMS links, and give a new join code."""
        with self._writing("instructor") as connection:
            user = find_member(connection, user_id)
            connection.execute(sa.update(users).filter_by(id=user_id).values(password_hash=None, oidc_identity=None))
            for table in (lti_accounts, lti_members):
                connection.execute(sa.delete(table).filter_by(user_id=user_id))
            connection.execute(sa.delete(sessions).filter_by(user_id=user_id))
            limits.forgive(connection, user.username)
            self._log(connection, "password reset", about=user_id)
            return self._issue_code(connection, user)

    def revoke_sessions(self, user_id: int) -> None:
        with self._writing("instructor") as connection:
            find_member(connection, user_id)
            connection.execute(sa.delete(sessions).filter_by(user_id=user_id))
            self._log(connection, "signed out", about=user_id)

    def delete_student(self, user_id: int) -> None:
        """Erase the account, drafts, submissions, marks and log entries. Earlier backups still hold them."""
        with self._writing("instructor") as connection:
            user = find_member(connection, user_id)
            if user.role != "student":
                raise InvalidInput("Only a student can be deleted. Close a staff account instead.")
            limits.forgive(connection, user.username)
            connection.execute(sa.delete(users).filter_by(id=user_id))
            forget_unused_groups(connection)
            self._log(connection, "student deleted")
        self._store.database.forget_deleted_rows()

    def _issue_code(self, connection: sa.Connection, user: User) -> JoinCode:
        issued = JoinCode(user, new_code(), self._store.clock() + CODE_LIFETIME)
        update = sa.update(users).filter_by(id=user.id)
        connection.execute(update.values(code_hash=code_digest(issued.code), code_expires=issued.expires))
        return issued
