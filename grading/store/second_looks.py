"""A student's request to have one item looked at again, and the staff's reply."""

from dataclasses import dataclass, fields
from datetime import datetime

import sqlalchemy as sa

from grading.store.editing import checked_text
from grading.store.errors import InvalidInput, NotAllowed, NotFound
from grading.store.marks import ItemKey, Result, key_of
from grading.store.submissions import Condition
from grading.store.tables import second_looks, submissions
from grading.store.users import User


@dataclass(frozen=True)
class SecondLook:
    """`reply` is empty while the request waits."""

    submission_id: int
    device: str
    item: str
    request: str
    reply: str
    asked_at: datetime


def load(connection: sa.Connection, which: Condition) -> list[SecondLook]:
    """The oldest first."""
    query = sa.select(*(second_looks.c[field.name] for field in fields(SecondLook))).join(submissions).where(which)
    return [SecondLook(*row) for row in connection.execute(query.order_by(second_looks.c.asked_at))]


def of_student(connection: sa.Connection, user: User, lab_id: str) -> list[SecondLook]:
    return load(connection, sa.and_(submissions.c.user_id == user.id, submissions.c.lab == lab_id))


def ask(connection: sa.Connection, user: User, result: Result, key: ItemKey, request: str, now: datetime) -> None:
    """`result` is the student's own, as it is released to them. The caller holds the user's lock."""
    item = next((item for item in result.items if key_of(item) == key), None)
    if user.role != "student" or item is None:
        raise NotFound("You have no mark for this item.")
    if item.verdict == "needs_review":
        raise NotAllowed("This item has not been marked yet.")
    if any(earlier.item == item.id for earlier in of_student(connection, user, result.lab)):
        raise NotAllowed("You have asked for a second look at this item already.")
    if not (request := checked_text(request).strip()):
        raise InvalidInput("Say what you think was overlooked.")
    row = {"submission_id": result.id, "device": key[0], "item": key[1], "request": request, "reply": ""}
    connection.execute(sa.insert(second_looks).values(**row, asked_at=now))
