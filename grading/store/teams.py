"""With whom a student works a lab, and whose draft and specimen that makes them use."""

from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from grading.store.settings import Course
from grading.store.tables import groups, memberships, specimens, submissions, users
from grading.store.users import USER_COLUMNS, User, user_from

# Held by whatever changes a group's members, or needs them to stay as they are. Take it before any user's lock.
GROUPS_LOCK = "groups"


@dataclass(frozen=True)
class Team:
    """The members of a group who work one lab together. With `joint`, answers and submission are theirs in common."""

    group_id: int
    name: str
    joint: bool
    members: tuple[User, ...]

    def partners_of(self, user: User) -> list[User]:
        return [member for member in self.members if member.id != user.id]


@dataclass(frozen=True)
class Owner:
    """The user or the group that a draft or a specimen belongs to."""

    column: Literal["user_id", "group_id"]
    id: int

    @classmethod
    def of(cls, holder: User | Team) -> "Owner":
        return cls("user_id", holder.id) if isinstance(holder, User) else cls("group_id", holder.group_id)

    def key(self, lab_id: str) -> dict[str, object]:
        return {self.column: self.id, "lab": lab_id}


_own_group = sa.select(memberships.c.group_id).where(
    memberships.c.user_id == sa.bindparam("user"), memberships.c.present
)
# Marks stay as they are when a student changes group, so a lab that they handed in elsewhere is now theirs alone.
_handed_in_elsewhere = sa.exists().where(
    submissions.c.user_id == users.c.id,
    submissions.c.lab == sa.bindparam("lab"),
    submissions.c.group_id.is_distinct_from(groups.c.id),
)
_given_own_specimen = sa.exists().where(
    specimens.c.user_id == users.c.id, specimens.c.lab == sa.bindparam("lab"), specimens.c.after_submission.is_not(None)
)
_MEMBERS = (
    sa.select(*USER_COLUMNS, groups.c.id.label("group_id"), groups.c.name.label("group_name"))
    .select_from(users.join(memberships).join(groups))
    .where(groups.c.id.in_(_own_group.correlate(None)), memberships.c.present)
    .where(users.c.active, users.c.role == "student", ~_handed_in_elsewhere, ~_given_own_specimen)
    .order_by(users.c.id)
)


def team_of(connection: sa.Connection, course: Course, user: User, lab_id: str) -> Team | None:
    """`None` for somebody who works this lab alone."""
    teamwork = course.of(lab_id).teamwork
    if teamwork == "alone":
        return None
    rows = connection.execute(_MEMBERS, {"user": user.id, "lab": lab_id}).all()
    if all(row.id != user.id for row in rows):
        return None
    return Team(rows[0].group_id, rows[0].group_name, teamwork == "joint", tuple(map(user_from, rows)))
