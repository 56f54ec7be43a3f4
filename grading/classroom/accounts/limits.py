"""Limits on failed sign-ins, kept in the database so that they hold across processes."""

import math
from datetime import datetime, timedelta

import sqlalchemy as sa

from grading.classroom.accounts.credentials import digest
from grading.store import NotAllowed
from grading.store.database import Database, lock
from grading.store.tables import sign_in_tries as tries
from grading.store.users import login_of

WINDOW = timedelta(minutes=15)
# The tight limit is per address, so that a classmate elsewhere cannot lock an account with five guesses.
PER_ACCOUNT_AND_ADDRESS = 5
PER_ACCOUNT = 25
PER_ADDRESS = 200  # a whole class may share one


class TooManyTries(NotAllowed):
    """Sign-in is paused for this account or address."""


def count_try(database: Database, now: datetime, address: str, username: str | None = None) -> list[int]:
    """Count a try before it is checked, so that many at once cannot slip past. Returns its rows for `forgive`."""
    limits = {f"address/{digest(address)}": PER_ADDRESS} if address else {}
    if username is not None:
        account = _account(username)
        limits |= {account: PER_ACCOUNT, f"{account}/{digest(address)}": PER_ACCOUNT_AND_ADDRESS}
    with database.writing() as connection:
        lock(connection, "sign-in")
        connection.execute(sa.delete(tries).where(tries.c.at <= now - WINDOW))
        for subject, limit in limits.items():
            recent = sa.select(tries.c.at).filter_by(subject=subject).order_by(tries.c.at.desc())
            if oldest := connection.scalar(recent.offset(limit - 1).limit(1)):
                minutes = math.ceil((oldest + WINDOW - now) / timedelta(minutes=1))
                raise TooManyTries(f"Too many failed tries. Wait {minutes} min, or ask your instructor for a new code.")
        add = sa.insert(tries).returning(tries.c.id)
        return [connection.execute(add.values(subject=subject, at=now)).scalar_one() for subject in limits]


def forgive(connection: sa.Connection, username: str, rows: list[int] | None = None) -> None:
    of_account = tries.c.subject.startswith(_account(username))
    connection.execute(sa.delete(tries).where(sa.or_(of_account, tries.c.id.in_(rows or []))))


def _account(username: str) -> str:
    """The key of an account's failed tries. It is hashed, as people type their password into the wrong box."""
    return f"account/{digest(login_of(username))}"
