"""Format 4: the criteria behind a mark, who marks what, and second looks."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _belongs_to(table: str, owner: str) -> sa.Column:
    key = sa.ForeignKey(f"{owner}s.id", name=f"fk_{table}_{owner}_id", ondelete="CASCADE")
    return sa.Column(f"{owner}_id", sa.Integer(), key, nullable=False)


def upgrade() -> None:
    op.add_column("marks", sa.Column("met", sa.Text()))
    op.create_table(
        "claims",
        _belongs_to("claims", "submission"),
        sa.Column("item", sa.Text(), nullable=False),
        _belongs_to("claims", "user"),
        sa.Column("until", sa.DateTime()),
        sa.PrimaryKeyConstraint("submission_id", "item", name="pk_claims"),
    )
    op.create_table(
        "second_looks",
        _belongs_to("second_looks", "submission"),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("device", "item", "request", "reply")),
        sa.Column("asked_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("submission_id", "device", "item", name="pk_second_looks"),
    )
