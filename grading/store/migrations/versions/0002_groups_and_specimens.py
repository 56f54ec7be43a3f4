"""Format 2: groups, a specimen per lab, marks that know their item's worth, and which labs a course began with."""

import json
from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

LABS_OF_FORMAT_1 = (
    *("analytical", "angle", "curve-fit", "dark-curve", "diagnosis", "first-curve", "flash", "illumination"),
    *("low-light", "rs-methods", "slopes", "temperature", "tracers", "two-curve", "werner"),
)


def upgrade() -> None:
    _add_tables()
    _add_columns()
    connection = op.get_bind()
    settings: dict[str, str] = dict(connection.execute(sa.text("SELECT key, value FROM settings")).all())
    _keep_specimens(connection)
    _note_what_marks_were_out_of(connection)
    _note_who_has_the_solutions(connection, settings)
    _note_the_labs(connection, settings)


def _belongs_to(table: str, owner: str, *, nullable: bool = False) -> sa.Column:
    key = sa.ForeignKey(f"{owner}s.id", name=f"fk_{table}_{owner}_id", ondelete="CASCADE")
    return sa.Column(f"{owner}_id", sa.Integer(), key, nullable=nullable)


def _add_tables() -> None:
    op.create_table(
        "groups",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_groups"),
        sa.UniqueConstraint("name", name="uq_groups_name"),
        sa.UniqueConstraint("code", name="uq_groups_code"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "memberships",
        _belongs_to("memberships", "user"),
        _belongs_to("memberships", "group"),
        sa.Column("present", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("user_id", "group_id", name="pk_memberships"),
    )
    op.create_index("ix_memberships_group_id", "memberships", ["group_id"])
    op.create_table(
        "specimens",
        sa.Column("id", sa.Integer(), nullable=False),
        _belongs_to("specimens", "user", nullable=True),
        _belongs_to("specimens", "group", nullable=True),
        sa.Column("lab", sa.Text(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("realistic", sa.Boolean(), nullable=False),
        sa.Column("after_submission", sa.Integer()),
        sa.PrimaryKeyConstraint("id", name="pk_specimens"),
        sa.UniqueConstraint("user_id", "lab", name="uq_specimens_user_id"),
        sa.UniqueConstraint("group_id", "lab", name="uq_specimens_group_id"),
    )
    op.create_table(
        "waivers",
        _belongs_to("waivers", "user"),
        sa.Column("lab", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("user_id", "lab", name="pk_waivers"),
    )


def _add_columns() -> None:
    with op.batch_alter_table("drafts") as drafts:
        drafts.alter_column("user_id", existing_type=sa.Integer(), nullable=True)
        drafts.add_column(_belongs_to("drafts", "group", nullable=True))
        drafts.add_column(sa.Column("changes", sa.Text()))
        drafts.create_unique_constraint("uq_drafts_group_id", ["group_id", "lab"])
    op.add_column("submissions", sa.Column("section", sa.Text()))
    op.add_column("submissions", sa.Column("group_id", sa.Integer()))
    op.add_column("submissions", sa.Column("joint", sa.Boolean()))
    op.add_column("marks", sa.Column("out_of", sa.Double()))
    op.add_column("comments", sa.Column("out_of", sa.Double()))


def _keep_specimens(connection: sa.Connection) -> None:
    """Work that is under way goes on with the ideal device of the user's one seed."""
    connection.exec_driver_sql(
        "INSERT INTO specimens (user_id, lab, seed, realistic) SELECT users.id, begun.lab, users.seed, FALSE "
        "FROM (SELECT user_id, lab FROM drafts UNION SELECT user_id, lab FROM submissions) AS begun "
        "JOIN users ON users.id = begun.user_id"
    )


def _note_what_marks_were_out_of(connection: sa.Connection) -> None:
    marked = "SELECT submission_id, grade FROM reports WHERE submission_id IN (SELECT submission_id FROM marks)"
    update = "UPDATE marks SET out_of = :out_of WHERE submission_id = :id AND device = :device AND item = :item"
    for submission_id, grade in connection.execute(sa.text(marked)).all():
        rows = [
            {"id": submission_id, "device": item["device"] or "", "item": item["id"], "out_of": item["max_points"]}
            for item in json.loads(grade)["items"]
        ]
        connection.execute(sa.text(update), rows)


def _note_who_has_the_solutions(connection: sa.Connection, settings: dict[str, str]) -> None:
    """Format 1 showed the solutions at the due date to all who had submitted, and took no further attempt."""
    insert = sa.text(
        "INSERT INTO waivers (user_id, lab, at) SELECT user_id, lab, :now FROM submissions AS own "
        "WHERE lab = :lab AND attempt = 1 AND NOT EXISTS "
        "(SELECT 1 FROM extensions WHERE user_id = own.user_id AND lab = own.lab AND due > :now)"
    )
    now = datetime.now(UTC)
    insert = insert.bindparams(sa.bindparam("now", now.replace(tzinfo=None), type_=sa.DateTime()))
    for key, value in settings.items():
        rules = json.loads(value) if key.startswith("lab/") else {}
        shown = rules.get("solutions") == "after_due" and rules["feedback"] != "withheld"
        if shown and rules["due"] and datetime.fromisoformat(rules["due"]) < now:
            connection.execute(insert, {"lab": key.removeprefix("lab/")})


def _note_the_labs(connection: sa.Connection, settings: dict[str, str]) -> None:
    """A course with students keeps the labs that it had: those of format 1, and the instructor's own."""
    if not connection.scalar(sa.text("SELECT count(*) FROM users WHERE role = 'student' AND NOT simulated")):
        return
    from exercises.lab_file.catalogue import own_labs

    own = own_labs(json.loads(settings.get("course", "{}")).get("lab_folders", ()))
    begun = connection.scalars(sa.text("SELECT lab FROM drafts UNION SELECT lab FROM submissions"))
    labs = sorted({*LABS_OF_FORMAT_1, *(lab.id for lab in own), *begun})
    connection.execute(sa.text("INSERT INTO settings VALUES ('first labs', :labs)"), {"labs": json.dumps(labs)})
