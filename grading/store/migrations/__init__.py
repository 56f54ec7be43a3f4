"""Bringing a database up to this release's tables."""

import threading
from pathlib import Path

import sqlalchemy as sa

from grading.store.errors import StoreError

# The last revision in versions/. Knowing it here saves loading Alembic at every start.
HEAD = "0004"

_alembic_in_use = threading.Lock()  # Alembic keeps its context in module globals


def upgrade(connection: sa.Connection, name: str) -> None:
    """Runs inside the caller's transaction, so an interrupted upgrade changes nothing."""
    tables = sa.inspect(connection).get_table_names()
    versioned = "alembic_version" in tables
    revision = connection.scalar(sa.text("SELECT version_num FROM alembic_version")) if versioned else None
    if revision == HEAD:
        return
    if tables and not (revision and len(revision) == len(HEAD) and revision.isdigit()):
        raise StoreError(f"The database {name} holds another program's tables. Give ivlab an empty one of its own.")
    if revision and revision > HEAD:
        raise StoreError(
            f"The database {name} has format {int(revision)}, from a newer ivlab; this one reads up to format "
            f"{int(HEAD)}. Upgrade ivlab. Nothing was changed."
        )

    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    with _alembic_in_use:
        command.upgrade(config, HEAD)
