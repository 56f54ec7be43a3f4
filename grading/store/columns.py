"""The column types and the recurring columns of which `tables` is built."""

import json
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Column, ForeignKey, Integer, UniqueConstraint

from grading.handin.manifest import storable


class Text(sa.TypeDecorator[str]):
    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return None if value is None else storable(value)


class Json(sa.TypeDecorator[Any]):
    """JSON kept as text, so that both databases hold exactly the same values, NaN included."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> str:
        return json.dumps(value, sort_keys=True)

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> Any:
        return None if value is None else json.loads(value)


class Moment(sa.TypeDecorator[datetime]):
    """Aware in Python, UTC without a zone in the database."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


def row_id() -> Column:
    return Column("id", Integer, primary_key=True)


def part_of(table: str, *, nullable: bool = False, **options: Any) -> Column:
    """Deleting the owner deletes this row, which is how a student's data are erased in one statement."""
    owner = ForeignKey(f"{table}.id", ondelete="CASCADE")
    return Column(f"{table.removeprefix('lti_').removesuffix('s')}_id", Integer, owner, nullable=nullable, **options)


def one_per_owner_and_lab() -> tuple[Column | UniqueConstraint, ...]:
    """The columns of a row that belongs either to a user or to a group."""
    return (
        part_of("users", nullable=True),
        part_of("groups", nullable=True),
        required("lab", Text),
        UniqueConstraint("user_id", "lab"),
        UniqueConstraint("group_id", "lab"),
    )


def required(name: str, kind: Any, **options: Any) -> Column:
    return Column(name, kind, nullable=False, **options)
