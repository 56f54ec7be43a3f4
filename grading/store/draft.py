"""A snapshot of one user's unsubmitted work in one lab."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa
from cachetools import LRUCache

from exercises.work import DeviceData
from exercises.working import working_in
from grading.handin import CurveEntry, DeviceEntry, HandIn, Manifest
from grading.handin.attachments import attached
from grading.handin.contents import FileNames
from grading.handin.parsing import device_data, read_entry
from grading.store import tables
from grading.store.teams import Owner, Team
from grading.store.users import User
from solver.measurements import Measurement

_contents = LRUCache[str, bytes](100_000_000, getsizeof=len)  # by SHA-256, and bounded in bytes
_contents_lock = threading.Lock()


@dataclass(frozen=True)
class DraftMeasurement:
    """A raw file, and how to read it."""

    id: int
    device: str
    content: bytes = field(repr=False)
    entry: CurveEntry

    @property
    def filename(self) -> str:
        return self.entry.file


@dataclass(frozen=True, kw_only=True)
class DraftDevice:
    name: str
    cells_in_series: int | None = None
    area_cm2: float | None = None
    simulated: str | None = None
    facts: Mapping[str, float] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)
    measurements: tuple[DraftMeasurement, ...] = ()

    def entry(self) -> DeviceEntry:
        """The device as a hand-in lists it, without its curves."""
        return DeviceEntry(
            name=self.name,
            cells_in_series=self.cells_in_series,
            area_cm2=self.area_cm2,
            simulated=self.simulated,
            facts=dict(self.facts),
            answers=dict(self.answers),
        )

    def read(self, measurement: DraftMeasurement) -> list[Measurement]:
        return list(read_entry(measurement.content, measurement.entry, self.entry().conditions))

    def data(self) -> DeviceData:
        return device_data(
            self.entry(), [(measurement.entry, measurement.content) for measurement in self.measurements]
        )


@dataclass(frozen=True, kw_only=True)
class Draft:
    """`removed` holds the measurements that can be brought back, the last removed first."""

    lab: str
    student: str
    devices: tuple[DraftDevice, ...] = ()
    removed: tuple[DraftMeasurement, ...] = ()
    responses: Mapping[str, str] = field(default_factory=dict)
    attachments: Mapping[str, bytes] = field(default_factory=dict, repr=False)  # by the response that names each
    hints: Mapping[str, int] = field(default_factory=dict)
    step: str | None = None
    scratch: Mapping[str, Any] = field(default_factory=dict)

    def device(self, name: str) -> DraftDevice | None:
        return next((device for device in self.devices if device.name == name), None)

    def devices_data(self) -> list[DeviceData]:
        return [device.data() for device in self.devices]

    def handin(self, lab_revision: int = 1, added: Iterable[str] = ()) -> HandIn:
        """The revision and the added questions are those of the lab as the student now sees it."""
        names = FileNames()
        devices = []
        for device in self.devices:
            curves = [
                m.entry.model_copy(update={"file": names.add(m.filename, m.content)}) for m in device.measurements
            ]
            devices.append(
                device.entry().model_copy(update={"curves": curves, "working": working_in(self.scratch, device.name)})
            )
        manifest = Manifest(
            lab=self.lab,
            lab_revision=lab_revision,
            student=self.student,
            devices=devices,
            responses={**dict.fromkeys(added, ""), **self.responses},
            hints=dict(self.hints),
        )
        return HandIn(manifest, {**names.files, **self.attachments})


# Pages load a draft on every interaction, so these statements are built once.
_DRAFT = {
    column: sa.select(*tables.drafts.c["id", "step"], *tables.draft_values.c["kind", "key", "value"])
    .outerjoin_from(tables.drafts, tables.draft_values)
    .where(tables.drafts.c[column] == sa.bindparam("owner"), tables.drafts.c.lab == sa.bindparam("lab"))
    for column in ("user_id", "group_id")
}
_DEVICES = (
    sa.select(*tables.devices.c["name", "details"], *tables.answers.c["key", "text"])
    .outerjoin_from(tables.devices, tables.answers)
    .where(tables.devices.c.draft_id == sa.bindparam("draft"), ~tables.devices.c.removed)
    .order_by(tables.devices.c.id)
)
_MEASUREMENTS = (
    sa.select(tables.measurements, tables.devices.c.name)
    .join_from(tables.measurements, tables.devices)
    .where(tables.devices.c.draft_id == sa.bindparam("draft"))
    .order_by(tables.measurements.c.id)
)


def load_draft(connection: sa.Connection, holder: User | Team, lab_id: str) -> Draft:
    """One stored draft. A student in a group sees parts of two: see `group_work`."""
    owner, student = Owner.of(holder), holder.username if isinstance(holder, User) else ""
    rows = connection.execute(_DRAFT[owner.column], {"owner": owner.id, "lab": lab_id}).all()
    if not rows:
        return Draft(lab=lab_id, student=student)
    draft_id = rows[0].id
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in rows:
        values[row.kind][row.key] = row.value

    stored = connection.execute(_MEASUREMENTS, {"draft": draft_id}).all()
    attachments = attached(values["response"])
    contents = _load_contents(connection, draft_id, {*(row.sha256 for row in stored), *attachments.values()})
    # A typed hash must not fetch somebody else's file from the cache, so the draft itself must hold it.
    held = _held_attachments(connection, draft_id, attachments)
    kept, removed = defaultdict(list), []
    for row in stored:
        measurement = DraftMeasurement(row.id, row.name, contents[row.sha256], CurveEntry.model_validate(row.entry))
        if row.removed_at is None:
            kept[row.name].append(measurement)
        else:
            removed.append((row.removed_at, row.id, measurement))

    details: dict[str, dict[str, Any]] = {}
    answers: dict[str, dict[str, str]] = defaultdict(dict)
    for row in connection.execute(_DEVICES, {"draft": draft_id}):
        details[row.name] = row.details
        if row.key is not None:
            answers[row.name][row.key] = row.text
    return Draft(
        lab=lab_id,
        student=student,
        devices=tuple(
            DraftDevice(name=name, answers=answers[name], measurements=tuple(kept[name]), **details[name])
            for name in details
        ),
        removed=tuple(measurement for *_, measurement in sorted(removed, reverse=True)),
        responses=values["response"],
        attachments={path: contents[sha256] for path, sha256 in attachments.items() if path in held},
        hints=values["hint"],
        step=rows[0].step,
        scratch=values["scratch"],
    )


def _held_attachments(connection: sa.Connection, draft_id: int, attachments: Mapping[str, str]) -> set[str]:
    files = tables.draft_files.c
    query = sa.select(files.sha256).where(files.draft_id == draft_id, files.sha256.in_(attachments.values()))
    held = set(connection.scalars(query)) if attachments else set()
    return {path for path, sha256 in attachments.items() if sha256 in held}


def _load_contents(connection: sa.Connection, draft_id: int, wanted: set[str]) -> dict[str, bytes]:
    with _contents_lock:
        found = {sha256: _contents[sha256] for sha256 in wanted if sha256 in _contents}
    if missing := wanted - set(found):
        files = tables.draft_files.c
        query = sa.select(files.sha256, files.content).where(files.draft_id == draft_id, files.sha256.in_(missing))
        for sha256, content in connection.execute(query):
            with _contents_lock:
                found[sha256] = _contents[sha256] = content
    return found
