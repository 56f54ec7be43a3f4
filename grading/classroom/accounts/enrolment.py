"""Matching a roster against the class."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from grading.classroom.accounts.roster_file import RosterEntry
from grading.handin.manifest import MAX_NAME_LENGTH
from grading.store import User, tables
from grading.store.users import login_of, user_from

Action = Literal["add", "update", "keep", "skip"]


@dataclass(frozen=True)
class RosterLine:
    """What importing does with one row. `reason` says why it is skipped."""

    entry: RosterEntry
    action: Action
    reason: str = ""
    user: User | None = None


@dataclass(frozen=True)
class RosterPlan:
    """`absent` are students of the class that the file does not list. An import never removes anybody."""

    lines: tuple[RosterLine, ...]
    absent: tuple[User, ...]

    def count(self, action: Action) -> int:
        return sum(line.action == action for line in self.lines)


def identifiers(username: str, email: str, identity: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The ways to recognise a person, the surest first."""
    known = {
        "canvas": identity.get("canvas", {}).get("ID", ""),
        "login": username,
        "number": identity.get("student_id", ""),
        "email": email,
    }
    return [(kind, login_of(value)) for kind, value in known.items() if value]


def stored_values(entry: RosterEntry, row: sa.Row | None = None) -> dict[str, Any]:
    """The user's columns after the import. A cell that is empty in the file erases nothing."""
    identity = {
        key: value for key, value in (("student_id", entry.student_id), ("canvas", dict(entry.canvas))) if value
    }
    values = {key: getattr(entry, key) or getattr(row, key, "") for key in ("name", "email", "section")}
    return values | {"identity": (row.identity if row else {}) | identity}


def members(connection: sa.Connection) -> dict[int, sa.Row]:
    from_lms = tables.users.c.id.in_(sa.select(tables.lti_accounts.c.user_id)).label("from_lms")
    query = sa.select(tables.users, from_lms).where(tables.users.c.role != "learner")
    return {row.id: row for row in connection.execute(query)}


class Directory:
    """Finds a student by anything that names just one."""

    def __init__(self, connection: sa.Connection) -> None:
        self._known: dict[tuple[str, str], list[User]] = defaultdict(list)
        for row in members(connection).values():
            if row.role == "student":
                self.add(user_from(row), row.identity)

    def add(self, student: User, identity: dict) -> None:
        for key in (*identifiers(student.username, student.email, identity), ("name", login_of(student.name))):
            self._known[key].append(student)

    def find(self, text: str, kinds: Sequence[str] = ("login", "number", "email", "name")) -> User | None:
        matches = (self._known.get((kind, login_of(text)), []) for kind in kinds)
        return next((students[0] for students in matches if len(students) == 1), None)


def plan_import(present: Mapping[int, sa.Row], entries: Iterable[RosterEntry]) -> RosterPlan:
    known = {key: row for row in present.values() for key in identifiers(row.username, row.email, row.identity)}
    first_seen: dict[object, int] = {}
    lines = []
    for entry in entries:
        keys = identifiers(entry.username, entry.email, stored_values(entry)["identity"])
        matches = list({known[key].id: known[key] for key in keys if key in known}.values())
        row = matches[0] if matches else None
        names: list[object] = [*keys, *(match.id for match in matches)]
        earlier = next((first_seen[name] for name in names if name in first_seen), None)
        if reason := entry.problem or _obstacle(entry, matches, earlier):
            action: Action = "skip"
        else:
            first_seen.update(dict.fromkeys(names, entry.row))
            same = row is not None and all(getattr(row, k) == value for k, value in stored_values(entry, row).items())
            action = "add" if row is None else "keep" if same else "update"
        lines.append(RosterLine(entry, action, reason, user_from(row) if row else None))
    listed = {line.user.id for line in lines if line.user}
    students = (row for row in present.values() if row.role == "student" and row.active and not row.simulated)
    return RosterPlan(tuple(lines), tuple(user_from(row) for row in students if row.id not in listed))


def _obstacle(entry: RosterEntry, matches: list[sa.Row], earlier: int | None) -> str:
    if earlier is not None:
        return f"Row {earlier} has the same username, student number or e-mail address."
    if len(matches) > 1:
        return f"It matches two people: {matches[0].username} and {matches[1].username}."
    if matches and (matches[0].role != "student" or matches[0].simulated):
        return f"{matches[0].username} is {'a simulated student' if matches[0].simulated else 'on the staff'}."
    if max(map(len, (entry.username, entry.name, entry.email, entry.student_id))) > MAX_NAME_LENGTH:
        return f"A cell is longer than {MAX_NAME_LENGTH} characters."
    return ""
