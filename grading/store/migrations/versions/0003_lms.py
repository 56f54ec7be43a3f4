"""Format 3: an LMS, its courses and accounts, and the scores on their way to it."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _create(
    name: str, *, owners: tuple[str, ...], key: tuple[str, ...], unique: tuple[str, ...], columns: list
) -> None:
    parts: list[sa.schema.SchemaItem] = [sa.Column("id", sa.Integer(), nullable=False)] if key == ("id",) else []
    for owner in owners:
        column = f"{owner.removeprefix('lti_').removesuffix('s')}_id"
        target = sa.ForeignKey(f"{owner}.id", name=f"fk_{name}_{column}", ondelete="CASCADE")
        parts.append(sa.Column(column, sa.Integer(), target, nullable=False))
    parts += [*columns, sa.PrimaryKeyConstraint(*key, name=f"pk_{name}")]
    if unique:
        parts.append(sa.UniqueConstraint(*unique, name=f"uq_{name}_{unique[0]}"))
    op.create_table(name, *parts, sqlite_autoincrement=key == ("id",))


def _texts(*names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Text(), nullable=False) for name in names]


def upgrade() -> None:
    _create(
        "lti_platforms",
        owners=(),
        key=("id",),
        unique=("issuer", "client_id"),
        columns=_texts("issuer", "client_id", "addresses", "auth_url", "token_url", "keys_url"),
    )
    _create(
        "lti_courses",
        owners=("lti_platforms",),
        key=("id",),
        unique=("platform_id", "deployment", "context"),
        columns=[
            *_texts("deployment", "context", "title", "roster_url"),
            sa.Column("connected", sa.Boolean(), nullable=False),
        ],
    )
    _create(
        "lti_accounts",
        owners=("lti_platforms", "users"),
        key=("platform_id", "subject"),
        unique=("user_id", "platform_id"),
        columns=_texts("subject", "lms_role"),
    )
    _create("lti_members", owners=("lti_courses", "users"), key=("course_id", "user_id"), unique=(), columns=[])
    _create(
        "lti_columns", owners=("lti_courses",), key=("id",), unique=("course_id", "url"), columns=_texts("url", "lab")
    )
    _create(
        "lti_scores",
        owners=("lti_columns", "users"),
        key=("column_id", "user_id"),
        unique=(),
        columns=[
            sa.Column("share", sa.Double()),
            *(sa.Column(name, sa.DateTime()) for name in ("submitted_at", "due", "stamp")),
            sa.Column("tries", sa.Integer(), nullable=False),
            *_texts("problem"),
        ],
    )
    _create(
        "lti_nonces",
        owners=(),
        key=("nonce",),
        unique=(),
        columns=[*_texts("nonce"), sa.Column("expires", sa.DateTime(), nullable=False)],
    )
