"""The tables as they are today. Every change to them needs a migration in `migrations/versions/`."""

import json
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Table, UniqueConstraint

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


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)


def _id() -> Column:
    return Column("id", Integer, primary_key=True)


def _part_of(table: str, *, nullable: bool = False, **options: Any) -> Column:
    """Deleting the owner deletes this row, which is how a student's data are erased in one statement."""
    owner = ForeignKey(f"{table}.id", ondelete="CASCADE")
    return Column(f"{table.removeprefix('lti_').removesuffix('s')}_id", Integer, owner, nullable=nullable, **options)


def _one_per_owner_and_lab() -> tuple[Column | UniqueConstraint, ...]:
    """The columns of a row that belongs either to a user or to a group."""
    return (
        _part_of("users", nullable=True),
        _part_of("groups", nullable=True),
        _required("lab", Text),
        UniqueConstraint("user_id", "lab"),
        UniqueConstraint("group_id", "lab"),
    )


def _required(name: str, kind: Any, **options: Any) -> Column:
    return Column(name, kind, nullable=False, **options)


settings = Table("settings", metadata, _required("key", Text, primary_key=True), _required("value", Text))

users = Table(
    "users",
    metadata,
    _id(),
    _required("login", Text, unique=True),  # the username with its letter case folded
    _required("username", Text),
    _required("name", Text),
    _required("role", Text),
    _required("email", Text),
    _required("section", Text),
    _required("identity", Json),  # the roster's own identity columns, which a gradebook wants back
    _required("simulated", Boolean),
    _required("active", Boolean),
    _required("seed", BigInteger),
    Column("password_hash", Text),
    Column("code_hash", Text, unique=True),
    Column("code_expires", Moment),
    Column("oidc_identity", Text, unique=True),
    sqlite_autoincrement=True,  # the id of a deleted user must never become somebody else's
)

sessions = Table(
    "sessions",
    metadata,
    _required("token_hash", Text, primary_key=True),
    _part_of("users", index=True),
    _required("expires", Moment),
)

sign_in_tries = Table(
    "sign_in_tries", metadata, _id(), _required("subject", Text, index=True), _required("at", Moment, index=True)
)

groups = Table(
    "groups",
    metadata,
    _id(),
    _required("name", Text, unique=True),
    _required("code", Text, unique=True),  # lets a student join, where students form the groups
    _required("seed", BigInteger),
    sqlite_autoincrement=True,
)

memberships = Table(
    "memberships",
    metadata,
    _part_of("users", primary_key=True),
    _part_of("groups", primary_key=True, index=True),
    _required("present", Boolean),  # true in one group at most; former partners may still hold the same data
)

drafts = Table(
    "drafts",
    metadata,
    _id(),
    *_one_per_owner_and_lab(),
    Column("step", Text),
    _required("updated_at", Moment),
    Column("changes", Json),  # in a group's draft, by user id: how many changes they have made, and the latest
)

specimens = Table(
    "specimens",
    metadata,
    _id(),
    *_one_per_owner_and_lab(),
    _required("seed", BigInteger),
    _required("realistic", Boolean),
    Column("after_submission", Integer),  # set by an extension: data submitted up to this id are not taken again
)

draft_values = Table(
    "draft_values",
    metadata,
    _part_of("drafts", primary_key=True),
    _required("kind", Text, primary_key=True),  # response, hint or scratch
    _required("key", Text, primary_key=True),
    _required("value", Json),
)

draft_files = Table(
    "draft_files",
    metadata,
    _part_of("drafts", primary_key=True),
    _required("sha256", Text, primary_key=True),
    _required("size", Integer),
    _required("content", LargeBinary),
)

devices = Table(
    "devices",
    metadata,
    _id(),
    _part_of("drafts"),
    _required("name", Text),
    _required("details", Json),
    _required("removed", Boolean),
    UniqueConstraint("draft_id", "name"),
)

answers = Table(
    "answers",
    metadata,
    _part_of("devices", primary_key=True),
    _required("key", Text, primary_key=True),
    _required("text", Text),
)

measurements = Table(
    "measurements",
    metadata,
    _id(),
    _part_of("devices", index=True),
    _required("sha256", Text),
    _required("entry", Json),
    Column("removed_at", Moment),
    sqlite_autoincrement=True,
)

# A trigger refuses any UPDATE of `submissions` and `archives`.
submissions = Table(
    "submissions",
    metadata,
    _id(),
    _part_of("users"),
    _required("lab", Text, index=True),
    _required("attempt", Integer),
    _required("submitted_at", Moment),
    _required("digest", Text),
    _required("imported", Boolean),
    Column("section", Text),  # the student's at that moment
    Column("group_id", Integer),  # no foreign key, as deleting a group must not change a submission
    Column("joint", Boolean),  # handed in for the whole group: each partner has a row with the same digest
    UniqueConstraint("user_id", "lab", "attempt"),
    sqlite_autoincrement=True,
)

archives = Table("archives", metadata, _part_of("submissions", primary_key=True), _required("zip", LargeBinary))

reports = Table(
    "reports",
    metadata,
    _part_of("submissions", primary_key=True),
    _required("outcomes", Json),  # each item's id, verdict and mistake as they count, for the class's statistics
    _required("grade", Text),  # the grader's own result, which no manual mark touches
)

# Sums of `reports` and `marks`, kept small so that a whole class is read in one quick query.
scores = Table(
    "scores",
    metadata,
    _part_of("submissions", primary_key=True),
    _required("score", Double),
    _required("max_score", Double),
    _required("pending", Integer),
    _required("pending_points", Double),
    _required("basis", Text),  # which lab version and options it was graded by
)

marks = Table(
    "marks",
    metadata,
    _part_of("submissions", primary_key=True),
    _required("device", Text, primary_key=True),  # empty for a question
    _required("item", Text, primary_key=True),
    Column("points", Double),  # null for a comment alone
    Column("out_of", Double),  # what the item was worth when the points were given
    Column("met", Json),  # the positions of the ticked criteria, if the points are their sum
    _required("comment", Text),
    _required("reason", Text),
    _required("marker", Text),
    _required("at", Moment),
)

# Which marker has a submission, or one question of it.
claims = Table(
    "claims",
    metadata,
    _part_of("submissions", primary_key=True),
    _required("item", Text, primary_key=True),  # empty for the whole submission
    _part_of("users"),
    Column("until", Moment),  # null for one that was shared out
)

second_looks = Table(
    "second_looks",
    metadata,
    _part_of("submissions", primary_key=True),
    _required("device", Text, primary_key=True),
    _required("item", Text, primary_key=True),
    _required("request", Text),
    _required("reply", Text),
    _required("asked_at", Moment),
)

fingerprints = Table(
    "fingerprints",
    metadata,
    _id(),
    _part_of("submissions", index=True),
    _required("label", Text),
    _required("digest", Text),
    _required("points", Integer),
    _required("radius", Double),
    _required("shape", LargeBinary),
)

judgements = Table(
    "judgements",
    metadata,
    _required("lab", Text, primary_key=True),
    _required("flag", Text, primary_key=True),
    _part_of("users", primary_key=True),
    _required("verdict", Text),
    _required("note", Text),
)

extensions = Table(
    "extensions",
    metadata,
    _part_of("users", primary_key=True),
    _required("lab", Text, primary_key=True),
    Column("due", Moment),
    _required("extra_attempts", Integer),
    _required("excused", Boolean),
)

comments = Table(
    "comments",
    metadata,
    _id(),
    _required("lab", Text, index=True),
    _required("item", Text),
    _required("text", Text),
    Column("points", Double),
    Column("out_of", Double),
)

# Who gave up their late attempts to see the solutions.
waivers = Table(
    "waivers",
    metadata,
    _part_of("users", primary_key=True),
    _required("lab", Text, primary_key=True),
    _required("at", Moment),
)

log = Table(
    "log",
    metadata,
    _id(),
    _required("at", Moment),
    _required("actor", Text),
    _required("action", Text),
    Column("user_id", Integer, ForeignKey("users.id", ondelete="CASCADE"), index=True),
    Column("lab", Text),
    _required("detail", Text),
)

# An LMS that an instructor has registered, and its courses that have launched ivlab.
lti_platforms = Table(
    "lti_platforms",
    metadata,
    _id(),
    *(_required(name, Text) for name in ("issuer", "client_id", "addresses", "auth_url", "token_url", "keys_url")),
    UniqueConstraint("issuer", "client_id"),
    sqlite_autoincrement=True,
)

lti_courses = Table(
    "lti_courses",
    metadata,
    _id(),
    _part_of("lti_platforms"),
    *(_required(name, Text) for name in ("deployment", "context", "title", "roster_url")),
    _required("connected", Boolean),
    UniqueConstraint("platform_id", "deployment", "context"),
    sqlite_autoincrement=True,
)

lti_accounts = Table(
    "lti_accounts",
    metadata,
    _part_of("lti_platforms", primary_key=True),
    _required("subject", Text, primary_key=True),  # the LMS's id for the person
    _part_of("users"),
    _required("lms_role", Text),  # as the LMS last gave it
    UniqueConstraint("user_id", "platform_id"),
)

lti_members = Table(
    "lti_members", metadata, _part_of("lti_courses", primary_key=True), _part_of("users", primary_key=True)
)

# A column of the LMS's gradebook, which LTI calls a line item.
lti_columns = Table(
    "lti_columns",
    metadata,
    _id(),
    _part_of("lti_courses"),
    _required("url", Text),
    _required("lab", Text),
    UniqueConstraint("course_id", "url"),
    sqlite_autoincrement=True,
)

lti_scores = Table(
    "lti_scores",
    metadata,
    _part_of("lti_columns", primary_key=True),
    _part_of("users", primary_key=True),
    Column("share", Double),  # null takes an earlier score back
    Column("submitted_at", Moment),
    Column("due", Moment),  # the next try; null once the LMS has accepted the score
    Column("stamp", Moment),  # the time that the last try stated
    _required("tries", Integer),
    _required("problem", Text),
)

lti_nonces = Table("lti_nonces", metadata, _required("nonce", Text, primary_key=True), _required("expires", Moment))
