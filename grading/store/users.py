"""The users of a database: the members of a class, or the one learner of self-study."""

import secrets
import unicodedata
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

import sqlalchemy as sa

from grading.store import tables
from grading.store.errors import NotAllowed
from grading.store.settings import note_first_labs

# A learner is the one user of self-study, and is no member of any class.
Role: TypeAlias = Literal["learner", "student", "assistant", "instructor"]

SEED_BITS = 62


@dataclass(frozen=True, kw_only=True)
class User:
    """A user's public details. They are safe to show and to cache, as they hold no secret and no seed."""

    id: int
    username: str
    name: str
    role: Role
    email: str = ""
    section: str = ""
    simulated: bool = False

    @property
    def is_staff(self) -> bool:
        return self.role in ("assistant", "instructor")


USER_COLUMNS = tuple(tables.users.c[field.name] for field in fields(User))
_BY_ID = sa.select(*USER_COLUMNS).where(tables.users.c.id == sa.bindparam("user"), tables.users.c.active)


def user_from(row: sa.Row) -> User:
    values = row._mapping
    return User(**{column.name: values[column] for column in USER_COLUMNS})


def new_seed() -> int:
    return secrets.randbits(SEED_BITS)


def login_of(username: str) -> str:
    return unicodedata.normalize("NFKC", username).strip().casefold()


def add_user(connection: sa.Connection, *, username: str, name: str, role: Role, **more: Any) -> User:
    row = {"login": login_of(username), "username": username, "name": name, "role": role, "email": "", "section": ""}
    defaults = {"identity": {}, "simulated": False, "active": True, "seed": new_seed()}
    insert = sa.insert(tables.users).values({**row, **defaults, **more}).returning(*USER_COLUMNS)
    user = user_from(connection.execute(insert).one())
    if role == "student" and not user.simulated:
        note_first_labs(connection)
    return user


def current(connection: sa.Connection, user: User, *, lock: bool = False) -> User:
    """The user as the database has them now: a role taken away counts at once. `lock` queues their writes."""
    row = connection.execute(_BY_ID.with_for_update(key_share=True) if lock else _BY_ID, {"user": user.id}).first()
    if row is None or row.username != user.username:
        raise NotAllowed("This account has been closed. Ask your instructor.")
    return user_from(row)
