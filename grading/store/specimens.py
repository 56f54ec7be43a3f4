"""Which simulated device a user or a group measures in each lab."""

import hashlib
from dataclasses import dataclass, field

import sqlalchemy as sa

from grading.store.database import put_by
from grading.store.settings import Course
from grading.store.tables import drafts, groups, specimens, submissions, users
from grading.store.teams import Owner
from grading.store.users import SEED_BITS, new_seed

# The Measure step asks at every run, so these statements are built once.
_STORED = {
    column: sa.select(specimens).filter_by(**{column: sa.bindparam("owner")}) for column in ("user_id", "group_id")
}
_SEED = {
    column: sa.select(table.c.seed).filter_by(id=sa.bindparam("owner"))
    for column, table in (("user_id", users), ("group_id", groups))
}


@dataclass(frozen=True)
class SpecimenSeed:
    """The arguments of `simulated_rig`. The device's true parameters follow from the `seed`, so never show it."""

    seed: int = field(repr=False)
    realistic: bool = True


def load_specimen(connection: sa.Connection, course: Course, owner: Owner, lab_id: str) -> SpecimenSeed:
    """The specimen stored for this lab or for one that it builds on; else one that follows from the owner's seed."""
    builds_on = {lab.id: lab.builds_on for lab in course.labs()}
    chain = [lab_id]
    while (earlier := builds_on.get(chain[-1])) and earlier not in chain:
        chain.append(earlier)
    rows = connection.execute(_STORED[owner.column], {"owner": owner.id})
    stored = {row.lab: SpecimenSeed(row.seed, row.realistic) for row in rows}
    if found := next((stored[lab] for lab in chain if lab in stored), None):
        return found
    seed = connection.scalar(_SEED[owner.column], {"owner": owner.id})
    digest = hashlib.sha256(f"{seed}/{chain[-1]}".encode()).digest()
    return SpecimenSeed(int.from_bytes(digest) % 2**SEED_BITS)


def save_specimen(connection: sa.Connection, owner: Owner, lab_id: str, specimen: SpecimenSeed, **more: object) -> None:
    row = {**owner.key(lab_id), "seed": specimen.seed, "realistic": specimen.realistic, **more}
    put_by(connection, specimens, (owner.column, "lab"), **row)


def keep_specimen(connection: sa.Connection, course: Course, owner: Owner, lab_id: str) -> None:
    """Store the lab's present specimen, so that once measured it no longer follows the lab that it builds on."""
    if connection.scalar(sa.select(specimens.c.id).filter_by(**owner.key(lab_id))) is None:
        save_specimen(connection, owner, lab_id, load_specimen(connection, course, owner, lab_id))


def renew_specimen(connection: sa.Connection, owner: Owner, lab_id: str, *, bar_old_data: bool = False) -> None:
    """Delete the draft, and draw another specimen. `bar_old_data` is for those who have seen the solutions."""
    connection.execute(sa.delete(drafts).filter_by(**owner.key(lab_id)))
    bar = {"after_submission": connection.scalar(sa.select(sa.func.max(submissions.c.id))) or 0} if bar_old_data else {}
    save_specimen(connection, owner, lab_id, SpecimenSeed(new_seed()), **bar)
