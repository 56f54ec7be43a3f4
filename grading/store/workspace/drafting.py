"""A user's work before it is handed in: the specimen, the partners and the draft."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from grading.handin import CurveEntry, HandIn, attachments
from grading.handin.contents import safe_filename
from grading.handin.parsing import measurement_file, options_as_json
from grading.store import group_work, specimens, users
from grading.store.draft import Draft
from grading.store.editing import DraftEditor, validated
from grading.store.errors import NotAllowed, NotFound
from grading.store.merging import merge
from grading.store.tables import devices, drafts, measurements
from grading.store.teams import Owner, Team
from grading.store.worked_device import work_on
from grading.store.workspace.view import CourseView
from solver.curve import Conditions
from solver.measurements import Measurement

if TYPE_CHECKING:
    from solver.files import ReadOptions


class Drafting(CourseView):
    """The part of `Workspace` that reads and changes drafts."""

    # The specimen and the partners

    def specimen(self, lab_id: str) -> specimens.SpecimenSeed:
        """The simulated device of this lab: the user's own, or their group's."""
        with self._reading() as (connection, user):
            owner = Owner.of(self._team(connection, lab_id) or user)
            return specimens.load_specimen(connection, self._course(connection), owner, lab_id)

    def new_specimen(self, lab_id: str) -> None:
        """Start afresh on another simulated device."""
        with self._database.writing() as connection:
            specimens.renew_specimen(connection, self._sole_owner(connection, lab_id), lab_id)

    def team(self, lab_id: str) -> Team | None:
        """`None` for somebody who works this lab alone."""
        with self._reading() as (connection, _):
            return self._team(connection, lab_id)

    def partner_news(self, lab_id: str) -> list[group_work.PartnerNews]:
        """Cheap enough to ask every few seconds. It differs from before whenever a partner has changed the draft."""
        with self._reading() as (connection, user):
            team = self._team(connection, lab_id)
            return group_work.partner_news(connection, user, team, lab_id) if team else []

    def unshared_measurements(self, lab_id: str) -> int:
        """How many this student made before working in their present group."""
        with self._reading() as (connection, user):
            team = self._team(connection, lab_id)
            own = group_work.unshared_devices(connection, user, team, lab_id) if team else []
        return sum(len(device.measurements) for device in own)

    def share_measurements(self, lab_id: str) -> None:
        with self._database.writing() as connection:
            user = users.current(connection, self.user)
            if team := self._team(connection, lab_id):
                group_work.share_own_work(connection, self._course(connection), user, team, lab_id, self._clock())

    # The draft

    def draft(self, lab_id: str) -> Draft:
        with self._reading() as (connection, _):
            return self._draft(connection, lab_id)

    def save_device(self, lab_id: str, name: str, **given: Any) -> None:
        """Create or update, with any of `cells_in_series`, `area_cm2`, `simulated` and `facts` (which are merged)."""
        with self._editing(lab_id, "changed a device's details") as editor:
            editor.save_device(name, **given)

    def rename_device(self, lab_id: str, name: str, new_name: str) -> None:
        with self._editing(lab_id, "renamed a device") as editor:
            editor.rename_device(name, new_name)

    def remove_device(self, lab_id: str, name: str) -> None:
        """Restoring one of its measurements, or saving it again, brings it back with its answers."""
        with self._editing(lab_id, "removed a device") as editor:
            editor.remove_device(name)

    def add_file(
        self,
        lab_id: str,
        device: str,
        filename: str,
        content: bytes,
        *,
        options: "ReadOptions | None" = None,
        index: int | None = None,
        name: str | None = None,
        conditions: Conditions | None = None,
        labels: Mapping[str, str] | None = None,
        load_ohm: float | None = None,
    ) -> int:
        """Keep a raw file, with how to read it. The very same file and settings, added twice, are kept once."""
        known = conditions.known() if conditions else {}
        details = {key: known.pop(key) for key in ("area_cm2", "cells_in_series") if key in known}
        entry = validated(
            CurveEntry,
            file=safe_filename(filename),
            index=index,
            name=name,
            labels=dict(labels or {}),
            load_ohm=load_ohm,
            options=options_as_json(options),
            **known,
        )
        with self._editing(lab_id, f"added a measurement of {device}") as editor:
            specimens.keep_specimen(editor.connection, self._course(editor.connection), editor.owner, lab_id)
            editor.save_device(device, **details)
            return editor.add_file(device, entry, content)

    def add_measurement(self, lab_id: str, device: str, measurement: Measurement) -> int:
        return self.add_file(lab_id, device, *measurement_file(measurement))

    def edit_measurement(self, measurement_id: int, **changes: Any) -> None:
        """Change fields of its `CurveEntry`. `labels` are merged; `None` lets the file's own value count again."""
        if "options" in changes:
            changes["options"] = options_as_json(changes["options"])
        with self._editing(self._lab_of(measurement_id), "edited a measurement") as editor:
            editor.edit_measurement(measurement_id, **changes)

    def remove_measurement(self, measurement_id: int) -> None:
        with self._editing(self._lab_of(measurement_id), "removed a measurement") as editor:
            editor.remove_measurement(measurement_id)

    def restore_measurement(self, measurement_id: int) -> None:
        with self._editing(self._lab_of(measurement_id), "brought back a measurement") as editor:
            editor.restore_measurement(measurement_id)

    def save_answer(self, lab_id: str, device: str, answer_id: str, text: str, replacing: str | None = None) -> None:
        """`replacing` is the text that the user saw. If another is stored by now, this raises `ChangedElsewhere`."""
        with self._editing(lab_id) as editor:
            editor.save_answer(device, answer_id, text, replacing)

    def work_on(self, lab_id: str, device: str) -> None:
        """Make this the one device whose answers are handed in."""
        with self._editing(lab_id) as editor:
            work_on(editor, self._draft(editor.connection, lab_id), device)

    def save_response(self, lab_id: str, question_id: str, text: str, replacing: str | None = None) -> None:
        with self._editing(lab_id) as editor:
            editor.save_response(question_id, text, replacing)

    def attach(self, lab_id: str, question_id: str, content: bytes, replacing: str | None = None) -> None:
        """Answer a question with the report or photo that it asks for."""
        kind = next((one.attach for one in self.lab(lab_id).questions if one.id == question_id), None)
        if kind is None:
            raise NotFound("This question no longer takes a file. Reload the page.")
        content = attachments.accepted(kind, content)
        with self._editing(lab_id) as editor:
            editor.save_response(question_id, attachments.path_of(content), replacing, content)

    def use_hint(self, lab_id: str, answer_id: str, count: int) -> None:
        """Note that `count` hints have been seen. A hint cannot be unseen."""
        with self._editing(lab_id) as editor:
            editor.use_hint(answer_id, count)

    def save_step(self, lab_id: str, step: str) -> None:
        with self._editing(lab_id) as editor:
            editor.save_step(step)

    def save_scratch(self, lab_id: str, key: str, value: Any) -> None:
        """Keep a small JSON value, or delete it with `None`. Only the working on panels is handed in."""
        with self._editing(lab_id) as editor:
            editor.save_scratch(key, value)

    def import_handin(self, handin: HandIn) -> list[str]:
        """Add a hand-in to its lab's draft. Returns notes on anything that had to be kept twice or was missing."""
        lab = self.lab(handin.lab)
        with self._editing(lab.id, "added a hand-in") as editor:
            return merge(editor, self._draft(editor.connection, lab.id), handin, lab)

    def start_afresh(self, lab_id: str) -> None:
        """Empty the draft. Submissions stay, and still count as attempts."""
        with self._database.writing() as connection:
            connection.execute(sa.delete(drafts).filter_by(**self._sole_owner(connection, lab_id).key(lab_id)))

    def _sole_owner(self, connection: sa.Connection, lab_id: str) -> Owner:
        user = users.current(connection, self.user)
        if self._team(connection, lab_id):
            raise NotAllowed("This is your group's work, so you cannot delete all of it. Remove single measurements.")
        return Owner.of(user)

    def _lab_of(self, measurement_id: int) -> str:
        query = sa.select(drafts).select_from(drafts.join(devices).join(measurements))
        with self._reading() as (connection, user):
            row = connection.execute(query.where(measurements.c.id == measurement_id)).first()
            owner = Owner.of((row and self._team(connection, row.lab)) or user)
        if row is None or getattr(row, owner.column) != owner.id:
            raise NotFound("This measurement is no longer there. Reload the page.")
        return str(row.lab)

    @contextmanager
    def _editing(self, lab_id: str, news: str = "") -> Iterator[DraftEditor]:
        """`news` is what the user's partners are told."""
        with self._database.writing() as connection:
            user = users.current(connection, self.user)
            editor = group_work.editor_for(connection, user, self._team(connection, lab_id), lab_id, self._clock())
            yield editor
            if news:
                editor.announce(news)
