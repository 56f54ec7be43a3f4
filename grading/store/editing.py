"""Changes to one draft, inside one transaction. Each touches only its own rows, so two tabs do not undo each other."""

import hashlib
import json
from datetime import datetime
from typing import Any, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel, ValidationError

from grading.handin import CurveEntry, DeviceEntry
from grading.handin.archive import MAX_FILE_BYTES, MAX_HANDIN_BYTES, MAX_LISTED_BYTES, MEGABYTE
from grading.handin.attachments import attached, hash_in
from grading.handin.manifest import MAX_CURVES, MAX_DEVICES, MAX_NAME_LENGTH, MAX_TEXT_LENGTH, describe, storable
from grading.store.database import put, put_by
from grading.store.errors import ChangedElsewhere, InvalidInput, NotFound
from grading.store.tables import answers, devices, draft_files, draft_values, drafts, measurements
from grading.store.teams import Owner

Model = TypeVar("Model", bound=BaseModel)

DEVICE_DETAILS = {"cells_in_series", "area_cm2", "simulated", "facts"}
MAX_SCRATCH_LENGTH = 2 * MEGABYTE
KEPT_FOR_UNDO = 100

# These run whenever a student types or turns a page, so they are built once.
_DEVICE = sa.select(devices).filter_by(draft_id=sa.bindparam("draft"), name=sa.bindparam("name"))
_ANSWER = sa.select(answers.c.text).filter_by(device_id=sa.bindparam("device"), key=sa.bindparam("key"))
_RESPONSE = sa.select(draft_values.c.value).filter_by(
    draft_id=sa.bindparam("draft"), kind="response", key=sa.bindparam("key")
)
_SET_STEP = sa.update(drafts).filter_by(id=sa.bindparam("draft"))


def validated(model: type[Model], /, **values: Any) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InvalidInput(describe(error)) from None


def checked_name(name: str, what: str) -> str:
    name = storable(name).strip()
    if not name or len(name) > MAX_NAME_LENGTH:
        raise InvalidInput(f"{what} needs between 1 and {MAX_NAME_LENGTH} characters.")
    return name


def checked_text(text: str) -> str:
    if len(text) > MAX_TEXT_LENGTH:
        raise InvalidInput(f"This text has {len(text):,} characters, and {MAX_TEXT_LENGTH:,} fit. Shorten it.")
    return storable(text)


class DraftEditor:
    """Creating one locks the draft's row, so edits of one draft follow each other."""

    def __init__(self, connection: sa.Connection, owner: Owner, lab_id: str, now: datetime) -> None:
        self.connection = connection
        self.owner = owner
        self._now = now
        key = owner.key(checked_name(lab_id, "A lab's id"))
        self._id = put_by(connection, drafts, tuple(key), **key, updated_at=now)

    @property
    def _own_devices(self) -> sa.Select:
        return sa.select(devices.c.id).where(devices.c.draft_id == self._id)

    @property
    def _is_own(self) -> sa.ColumnElement[bool]:
        return measurements.c.device_id.in_(self._own_devices)

    def announce(self, news: str) -> None:
        """Tell the partners what was done. Somebody who works alone has none."""

    def save_step(self, step: str) -> None:
        self.connection.execute(_SET_STEP, {"draft": self._id, "step": step})

    def save_response(
        self, question_id: str, text: str, replacing: str | None = None, file: bytes | None = None
    ) -> None:
        """`file` is the attachment that `text` names."""
        key = checked_name(question_id, "A question's id")
        self._check_is(_RESPONSE, replacing, text, draft=self._id, key=key)
        before = self.connection.scalar(_RESPONSE, {"draft": self._id, "key": key}) or ""
        self._save_value("response", key, checked_text(text) or None)
        if file is not None:
            self._keep_file(file)
            self._check_room()
        if hash_in(before):
            self._forget_unused_files()

    def _check_is(self, stored: sa.Select, replacing: str | None, text: str, **bound: object) -> None:
        if replacing is None:
            return
        if (self.connection.scalar(stored, bound) or "") not in map(storable, (replacing, text)):
            raise ChangedElsewhere("This was changed by a partner or in another tab, so yours was not saved.")

    def use_hint(self, answer_id: str, count: int) -> None:
        answer_id = checked_name(answer_id, "An answer's id")
        used = self.connection.scalar(sa.select(draft_values.c.value).where(self._value_is("hint", answer_id)))
        self._save_value("hint", answer_id, min(max(count, used or 0), 1000) or None)

    def save_scratch(self, key: str, value: Any) -> None:
        text = json.dumps(value, default=_plain_numbers)
        if len(text) > MAX_SCRATCH_LENGTH:
            raise InvalidInput("This is too large to keep while you work on it. Save it as a file, and upload that.")
        self._save_value("scratch", key, json.loads(text))

    def _value_is(self, kind: str, key: str) -> sa.ColumnElement[bool]:
        return sa.and_(draft_values.c.draft_id == self._id, draft_values.c.kind == kind, draft_values.c.key == key)

    def _save_value(self, kind: str, key: str, value: Any) -> None:
        if value is None:
            self.connection.execute(sa.delete(draft_values).where(self._value_is(kind, key)))
        else:
            put(self.connection, draft_values, draft_id=self._id, kind=kind, key=key, value=value)

    def _find_device(self, name: str) -> sa.Row | None:
        return self.connection.execute(_DEVICE, {"draft": self._id, "name": name.strip()}).first()

    def _update_device(self, device_id: int, **values: Any) -> None:
        self.connection.execute(sa.update(devices).where(devices.c.id == device_id).values(values))

    def save_device(self, name: str, **given: Any) -> int:
        if unknown := set(given) - DEVICE_DETAILS:
            raise TypeError(f"A device has no {sorted(unknown)}")
        name = checked_name(name, "A device's name")
        row = self._find_device(name)
        if row and not row.removed and not given:
            return int(row.id)
        if (not row or row.removed) and self._count(self._own_devices.where(~devices.c.removed)) >= MAX_DEVICES:
            raise InvalidInput(f"A lab can hold {MAX_DEVICES} devices. Remove one first.")
        before = row.details if row else {}
        facts = {**before.get("facts", {}), **(given.get("facts") or {})}
        facts = {key: value for key, value in facts.items() if value is not None}
        entry = validated(DeviceEntry, **{**before, **given, "facts": facts})
        values = {"draft_id": self._id, "name": name, "details": entry.model_dump(include=DEVICE_DETAILS)}
        return put_by(self.connection, devices, ("draft_id", "name"), **values, removed=False)

    def free_name(self, name: str, remark: str) -> str:
        stem = name[: MAX_NAME_LENGTH - 40]
        number = 1
        while self._find_device(candidate := f"{stem} ({remark}{f' {number}' if number > 1 else ''})"):
            number += 1
        return candidate

    def vacate(self, name: str) -> None:
        """Let a removed device give up its name, so that a new one does not inherit its answers."""
        if (row := self._find_device(name)) and row.removed:
            self._update_device(row.id, name=self.free_name(name, "removed"))

    def rename_device(self, name: str, new_name: str) -> None:
        new_name = checked_name(new_name, "A device's name")
        row, other = self._find_device(name), self._find_device(new_name)
        if row is None or row.removed:
            raise NotFound(f"There is no device called {name!r} in this lab. Reload the page.")
        if other and other.id != row.id and not other.removed:
            raise InvalidInput(f"Another device is called {new_name!r} already. Choose another name.")
        self.vacate(new_name)
        self._update_device(row.id, name=new_name)

    def has_device(self, name: str) -> bool:
        return (row := self._find_device(name)) is not None and not row.removed

    def remove_device(self, name: str) -> None:
        if row := self._find_device(name):
            self._update_device(row.id, removed=True)
            self._remove(measurements.c.device_id == row.id)

    def save_answer(self, device: str, answer_id: str, text: str, replacing: str | None = None) -> None:
        device_id, key = self.save_device(device), checked_name(answer_id, "An answer's id")
        self._check_is(_ANSWER, replacing, text, device=device_id, key=key)
        if text:
            put(self.connection, answers, device_id=device_id, key=key, text=checked_text(text))
        else:
            self.connection.execute(sa.delete(answers).where(answers.c.device_id == device_id, answers.c.key == key))

    def add_file(self, device: str, entry: CurveEntry, content: bytes) -> int:
        if len(content) > MAX_FILE_BYTES:
            raise InvalidInput(f"{entry.file} is larger than {MAX_FILE_BYTES // MEGABYTE} MB. Save fewer points.")
        row = {
            "device_id": self.save_device(device),
            "sha256": self._keep_file(content),
            "entry": entry.model_dump(mode="json", exclude_defaults=True),
        }
        same = sa.select(measurements.c.id).filter_by(**row).where(measurements.c.removed_at.is_(None))
        if known := self.connection.scalar(same):
            return int(known)
        added = self.connection.execute(sa.insert(measurements).values(row).returning(measurements.c.id)).scalar_one()
        self._check_room()
        return int(added)

    def _keep_file(self, content: bytes) -> str:
        sha256 = hashlib.sha256(content).hexdigest()
        put(self.connection, draft_files, draft_id=self._id, sha256=sha256, size=len(content), content=content)
        return sha256

    def edit_measurement(self, measurement_id: int, **changes: Any) -> None:
        if unknown := set(changes) - set(CurveEntry.model_fields):
            raise TypeError(f"A measurement has no {sorted(unknown)}")
        this = sa.and_(self._is_own, measurements.c.id == measurement_id)
        before = self.connection.scalar(sa.select(measurements.c.entry).where(this))
        if before is None:
            raise NotFound("This measurement is no longer there. Reload the page.")
        labels = {**before.get("labels", {}), **(changes.get("labels") or {})}
        labels = {key: value for key, value in labels.items() if value is not None}
        entry = validated(CurveEntry, **{**before, **changes, "labels": labels})
        saved = entry.model_dump(mode="json", exclude_defaults=True)
        self.connection.execute(sa.update(measurements).where(this).values(entry=saved))

    def remove_measurement(self, measurement_id: int) -> None:
        self._forget_long_removed()
        self._remove(measurements.c.id == measurement_id)

    def restore_measurement(self, measurement_id: int) -> None:
        this = sa.and_(self._is_own, measurements.c.id == measurement_id)
        self.connection.execute(sa.update(measurements).where(this).values(removed_at=None))
        if name := self.connection.scalar(sa.select(devices.c.name).join(measurements).where(this)):
            self.save_device(name)
        self._check_room()

    def _remove(self, which: sa.ColumnElement[bool]) -> None:
        present = sa.update(measurements).where(self._is_own, which, measurements.c.removed_at.is_(None))
        self.connection.execute(present.values(removed_at=self._now))

    def _forget_long_removed(self) -> None:
        removed = sa.select(measurements.c.id).where(self._is_own, measurements.c.removed_at.is_not(None))
        oldest = removed.order_by(measurements.c.removed_at.desc(), measurements.c.id.desc()).offset(KEPT_FOR_UNDO)
        if self.connection.execute(sa.delete(measurements).where(measurements.c.id.in_(oldest))).rowcount:
            self._forget_unused_files()

    def _attached(self) -> sa.ColumnElement[bool]:
        responses = sa.select(*draft_values.c["key", "value"]).filter_by(draft_id=self._id, kind="response")
        return draft_files.c.sha256.in_(attached(dict(self.connection.execute(responses).all())).values())

    def _forget_unused_files(self) -> None:
        unused = draft_files.c.sha256.not_in(sa.select(measurements.c.sha256).where(self._is_own))
        self.connection.execute(sa.delete(draft_files).filter_by(draft_id=self._id).where(unused, ~self._attached()))

    def _count(self, query: sa.Select) -> int:
        return self.connection.scalar(sa.select(sa.func.count()).select_from(query.subquery())) or 0

    def _check_room(self) -> None:
        """A draft must always fit into a hand-in."""
        own_file = sa.and_(draft_files.c.draft_id == self._id, draft_files.c.sha256 == measurements.c.sha256)
        query = sa.select(*draft_files.c["sha256", "size"]).join_from(measurements, draft_files, own_file)
        files = self.connection.execute(query.where(self._is_own, measurements.c.removed_at.is_(None))).all()
        listed, distinct = sum(file.size for file in files), sum(file.size for file in set(files))
        attachments = sa.select(draft_files.c.size).filter_by(draft_id=self._id).where(self._attached())
        distinct += sum(self.connection.scalars(attachments))
        if len(files) > MAX_CURVES or distinct > MAX_HANDIN_BYTES or listed > MAX_LISTED_BYTES:
            raise InvalidInput(
                f"A lab can hold {MAX_CURVES} measurements and {MAX_HANDIN_BYTES // MEGABYTE} MB of files. "
                "Remove some that you no longer need."
            )


def _plain_numbers(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A scratch value must be plain JSON, and {type(value).__name__} is not")
