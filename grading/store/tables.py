"""The tables as they are today. Every change to them needs a migration in `migrations/versions/`."""

import sqlalchemy as sa
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Table, UniqueConstraint

from grading.store.columns import Json, Moment, Text, one_per_owner_and_lab, part_of, required, row_id

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)


settings = Table("settings", metadata, required("key", Text, primary_key=True), required("value", Text))

users = Table(
    "users",
    metadata,
    row_id(),
    required("login", Text, unique=True),  # the username with its letter case folded
    required("username", Text),
    required("name", Text),
    required("role", Text),
    required("email", Text),
    required("section", Text),
    required("identity", Json),  # the roster's own identity columns, which a gradebook wants back
    required("simulated", Boolean),
    required("active", Boolean),
    required("seed", BigInteger),
    Column("password_hash", Text),
    Column("code_hash", Text, unique=True),
    Column("code_expires", Moment),
    Column("oidc_identity", Text, unique=True),
    sqlite_autoincrement=True,  # the id of a deleted user must never become somebody else's
)

sessions = Table(
    "sessions",
    metadata,
    required("token_hash", Text, primary_key=True),
    part_of("users", index=True),
    required("expires", Moment),
)

sign_in_tries = Table(
    "sign_in_tries", metadata, row_id(), required("subject", Text, index=True), required("at", Moment, index=True)
)

groups = Table(
    "groups",
    metadata,
    row_id(),
    required("name", Text, unique=True),
    required("code", Text, unique=True),  # lets a student join, where students form the groups
    required("seed", BigInteger),
    sqlite_autoincrement=True,
)

memberships = Table(
    "memberships",
    metadata,
    part_of("users", primary_key=True),
    part_of("groups", primary_key=True, index=True),
    required("present", Boolean),  # true in one group at most; former partners may still hold the same data
)

drafts = Table(
    "drafts",
    metadata,
    row_id(),
    *one_per_owner_and_lab(),
    Column("step", Text),
    required("updated_at", Moment),
    Column("changes", Json),  # in a group's draft, by user id: how many changes they have made, and the latest
)

specimens = Table(
    "specimens",
    metadata,
    row_id(),
    *one_per_owner_and_lab(),
    required("seed", BigInteger),
    required("realistic", Boolean),
    Column("after_submission", Integer),  # set by an extension: data submitted up to this id are not taken again
)

draft_values = Table(
    "draft_values",
    metadata,
    part_of("drafts", primary_key=True),
    required("kind", Text, primary_key=True),  # response, hint or scratch
    required("key", Text, primary_key=True),
    required("value", Json),
)

draft_files = Table(
    "draft_files",
    metadata,
    part_of("drafts", primary_key=True),
    required("sha256", Text, primary_key=True),
    required("size", Integer),
    required("content", LargeBinary),
)

devices = Table(
    "devices",
    metadata,
    row_id(),
    part_of("drafts"),
    required("name", Text),
    required("details", Json),
    required("removed", Boolean),
    UniqueConstraint("draft_id", "name"),
)

answers = Table(
    "answers",
    metadata,
    part_of("devices", primary_key=True),
    required("key", Text, primary_key=True),
    required("text", Text),
)

measurements = Table(
    "measurements",
    metadata,
    row_id(),
    part_of("devices", index=True),
    required("sha256", Text),
    required("entry", Json),
    Column("removed_at", Moment),
    sqlite_autoincrement=True,
)

# A trigger refuses any UPDATE of `submissions` and `archives`.
submissions = Table(
    "submissions",
    metadata,
    row_id(),
    part_of("users"),
    required("lab", Text, index=True),
    required("attempt", Integer),
    required("submitted_at", Moment),
    required("digest", Text),
    required("imported", Boolean),
    Column("section", Text),  # the student's at that moment
    Column("group_id", Integer),  # no foreign key, as deleting a group must not change a submission
    Column("joint", Boolean),  # handed in for the whole group: each partner has a row with the same digest
    UniqueConstraint("user_id", "lab", "attempt"),
    sqlite_autoincrement=True,
)

archives = Table("archives", metadata, part_of("submissions", primary_key=True), required("zip", LargeBinary))

reports = Table(
    "reports",
    metadata,
    part_of("submissions", primary_key=True),
    required("outcomes", Json),  # each item's id, verdict and mistake as they count, for the class's statistics
    required("grade", Text),  # the grader's own result, which no manual mark touches
)

# Sums of `reports` and `marks`, kept small so that a whole class is read in one quick query.
scores = Table(
    "scores",
    metadata,
    part_of("submissions", primary_key=True),
    required("score", Double),
    required("max_score", Double),
    required("pending", Integer),
    required("pending_points", Double),
    required("basis", Text),  # which lab version and options it was graded by
)

marks = Table(
    "marks",
    metadata,
    part_of("submissions", primary_key=True),
    required("device", Text, primary_key=True),  # empty for a question
    required("item", Text, primary_key=True),
    Column("points", Double),  # null for a comment alone
    Column("out_of", Double),  # what the item was worth when the points were given
    Column("met", Json),  # the positions of the ticked criteria, if the points are their sum
    required("comment", Text),
    required("reason", Text),
    required("marker", Text),
    required("at", Moment),
)

# Which marker has a submission, or one question of it.
claims = Table(
    "claims",
    metadata,
    part_of("submissions", primary_key=True),
    required("item", Text, primary_key=True),  # empty for the whole submission
    part_of("users"),
    Column("until", Moment),  # null for one that was shared out
)

second_looks = Table(
    "second_looks",
    metadata,
    part_of("submissions", primary_key=True),
    required("device", Text, primary_key=True),
    required("item", Text, primary_key=True),
    required("request", Text),
    required("reply", Text),
    required("asked_at", Moment),
)

fingerprints = Table(
    "fingerprints",
    metadata,
    row_id(),
    part_of("submissions", index=True),
    required("label", Text),
    required("digest", Text),
    required("points", Integer),
    required("radius", Double),
    required("shape", LargeBinary),
)

judgements = Table(
    "judgements",
    metadata,
    required("lab", Text, primary_key=True),
    required("flag", Text, primary_key=True),
    part_of("users", primary_key=True),
    required("verdict", Text),
    required("note", Text),
)

extensions = Table(
    "extensions",
    metadata,
    part_of("users", primary_key=True),
    required("lab", Text, primary_key=True),
    Column("due", Moment),
    required("extra_attempts", Integer),
    required("excused", Boolean),
)

comments = Table(
    "comments",
    metadata,
    row_id(),
    required("lab", Text, index=True),
    required("item", Text),
    required("text", Text),
    Column("points", Double),
    Column("out_of", Double),
)

# Who gave up their late attempts to see the solutions.
waivers = Table(
    "waivers",
    metadata,
    part_of("users", primary_key=True),
    required("lab", Text, primary_key=True),
    required("at", Moment),
)

log = Table(
    "log",
    metadata,
    row_id(),
    required("at", Moment),
    required("actor", Text),
    required("action", Text),
    Column("user_id", Integer, ForeignKey("users.id", ondelete="CASCADE"), index=True),
    Column("lab", Text),
    required("detail", Text),
)

# An LMS that an instructor has registered, and its courses that have launched ivlab.
lti_platforms = Table(
    "lti_platforms",
    metadata,
    row_id(),
    *(required(name, Text) for name in ("issuer", "client_id", "addresses", "auth_url", "token_url", "keys_url")),
    UniqueConstraint("issuer", "client_id"),
    sqlite_autoincrement=True,
)

lti_courses = Table(
    "lti_courses",
    metadata,
    row_id(),
    part_of("lti_platforms"),
    *(required(name, Text) for name in ("deployment", "context", "title", "roster_url")),
    required("connected", Boolean),
    UniqueConstraint("platform_id", "deployment", "context"),
    sqlite_autoincrement=True,
)

lti_accounts = Table(
    "lti_accounts",
    metadata,
    part_of("lti_platforms", primary_key=True),
    required("subject", Text, primary_key=True),  # the LMS's id for the person
    part_of("users"),
    required("lms_role", Text),  # as the LMS last gave it
    UniqueConstraint("user_id", "platform_id"),
)

lti_members = Table(
    "lti_members", metadata, part_of("lti_courses", primary_key=True), part_of("users", primary_key=True)
)

# A column of the LMS's gradebook, which LTI calls a line item.
lti_columns = Table(
    "lti_columns",
    metadata,
    row_id(),
    part_of("lti_courses"),
    required("url", Text),
    required("lab", Text),
    UniqueConstraint("course_id", "url"),
    sqlite_autoincrement=True,
)

lti_scores = Table(
    "lti_scores",
    metadata,
    part_of("lti_columns", primary_key=True),
    part_of("users", primary_key=True),
    Column("share", Double),  # null takes an earlier score back
    Column("submitted_at", Moment),
    Column("due", Moment),  # the next try; null once the LMS has accepted the score
    Column("stamp", Moment),  # the time that the last try stated
    required("tries", Integer),
    required("problem", Text),
)

lti_nonces = Table("lti_nonces", metadata, required("nonce", Text, primary_key=True), required("expires", Moment))
