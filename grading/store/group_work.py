"""A student's draft in a group: the group's measurements, with the group's answers or their own.

Each part is stored once, in the group's draft or in the student's, and the two are put together when read.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from grading.store.draft import Draft, DraftDevice, load_draft
from grading.store.editing import DEVICE_DETAILS, DraftEditor
from grading.store.settings import Course
from grading.store.specimens import keep_specimen, load_specimen, save_specimen
from grading.store.tables import drafts
from grading.store.teams import Owner, Team
from grading.store.users import User
from grading.store.worked_device import CHOSEN, SETTLED


@dataclass(frozen=True)
class PartnerNews:
    """`changes` counts all that this partner has done to the draft. `latest` is as in "removed a measurement"."""

    partner: User
    changes: int
    latest: str


def _goes_with_the_answers(scratch_key: str) -> bool:
    """Whether a key of the scratch pad is shared wherever the answers are.

    The rest of the pad is the state of one student's page, such as a table half typed.
    """
    return scratch_key in (CHOSEN, SETTLED) or scratch_key.startswith(("panel/", "answers/"))


def draft_seen_by(connection: sa.Connection, user: User, team: Team | None, lab_id: str) -> Draft:
    own = load_draft(connection, user, lab_id)
    if team is None:
        return own
    shared = load_draft(connection, team, lab_id)
    if team.joint:
        private = {key: value for key, value in own.scratch.items() if not _goes_with_the_answers(key)}
        return replace(shared, student=own.student, step=own.step, scratch={**private, **shared.scratch})
    answers = {device.name: device.answers for device in own.devices}
    devices = tuple(replace(device, answers=answers.get(device.name, {})) for device in shared.devices)
    return replace(own, devices=devices, removed=shared.removed)


def partner_news(connection: sa.Connection, user: User, team: Team, lab_id: str) -> list[PartnerNews]:
    changes = connection.scalar(sa.select(drafts.c.changes).filter_by(**Owner.of(team).key(lab_id))) or {}
    return [PartnerNews(partner, *changes.get(str(partner.id), (0, ""))) for partner in team.partners_of(user)]


class GroupEditor(DraftEditor):
    """Edits the group's draft, and passes what is the student's own on to theirs."""

    def __init__(self, connection: sa.Connection, team: Team, user: User, lab_id: str, now: datetime) -> None:
        super().__init__(connection, Owner.of(team), lab_id, now)
        self._team, self._user, self._lab_id = team, user, lab_id
        self.own = DraftEditor(connection, Owner.of(user), lab_id, now)

    def announce(self, news: str) -> None:
        changes = self.connection.scalar(sa.select(drafts.c.changes).filter_by(id=self._id)) or {}
        count, _ = changes.get(str(self._user.id), (0, ""))
        changes[str(self._user.id)] = (count + 1, news)
        self.connection.execute(sa.update(drafts).filter_by(id=self._id).values(changes=changes))

    def save_step(self, step: str) -> None:
        self.own.save_step(step)

    def save_answer(self, device: str, answer_id: str, text: str, replacing: str | None = None) -> None:
        if self._team.joint:
            super().save_answer(device, answer_id, text, replacing)
            self.announce("")
        else:
            self.save_device(device)
            self.own.save_answer(device, answer_id, text, replacing)

    def save_response(
        self, question_id: str, text: str, replacing: str | None = None, file: bytes | None = None
    ) -> None:
        if self._team.joint:
            super().save_response(question_id, text, replacing, file)
            self.announce("")
        else:
            self.own.save_response(question_id, text, replacing, file)

    def use_hint(self, answer_id: str, count: int) -> None:
        if self._team.joint:
            super().use_hint(answer_id, count)
        else:
            self.own.use_hint(answer_id, count)

    def save_scratch(self, key: str, value: Any) -> None:
        if self._team.joint and _goes_with_the_answers(key):
            super().save_scratch(key, value)
            self.announce("")
        else:
            self.own.save_scratch(key, value)

    def rename_device(self, name: str, new_name: str) -> None:
        """Each partner's own answers follow the device."""
        super().rename_device(name, new_name)
        for member in () if self._team.joint or name == new_name else self._team.members:
            theirs = DraftEditor(self.connection, Owner.of(member), self._lab_id, self._now)
            if theirs.has_device(name):
                theirs.remove_device(new_name)
                theirs.rename_device(name, new_name)


def editor_for(connection: sa.Connection, user: User, team: Team | None, lab_id: str, now: datetime) -> DraftEditor:
    if team is None:
        return DraftEditor(connection, Owner.of(user), lab_id, now)
    return GroupEditor(connection, team, user, lab_id, now)


def unshared_devices(connection: sa.Connection, user: User, team: Team, lab_id: str) -> list[DraftDevice]:
    """The student's own devices, each with the measurements that the group lacks."""
    known = {m.content for device in load_draft(connection, team, lab_id).devices for m in device.measurements}
    devices = (
        replace(device, measurements=tuple(m for m in device.measurements if m.content not in known))
        for device in load_draft(connection, user, lab_id).devices
    )
    return [device for device in devices if device.measurements]


def share_own_work(
    connection: sa.Connection, course: Course, user: User, team: Team, lab_id: str, now: datetime
) -> None:
    """Move what the student measured before joining into the group's draft. Nothing there is replaced."""
    editor = GroupEditor(connection, team, user, lab_id, now)
    own, seen = load_draft(connection, user, lab_id), draft_seen_by(connection, user, team, lab_id)
    if any(device.simulated and device.measurements for device in seen.devices):
        keep_specimen(connection, course, editor.owner, lab_id)
    else:
        save_specimen(connection, editor.owner, lab_id, load_specimen(connection, course, Owner.of(user), lab_id))
    answered = any(device.answers for device in seen.devices)
    for device in unshared_devices(connection, user, team, lab_id):
        taken = (present := seen.device(device.name)) is not None and present.measurements
        name = editor.free_name(device.name, user.username) if taken else device.name
        _copy_device(editor, replace(device, name=name, answers={} if answered else device.answers))
        for measurement in device.measurements:
            editor.own.remove_measurement(measurement.id)
    for question_id, text in own.responses.items():
        if not seen.responses.get(question_id):
            editor.save_response(question_id, text, file=own.attachments.get(text))
    editor.announce("added measurements")


def take_a_copy(connection: sa.Connection, course: Course, user: User, team: Team, lab_id: str, now: datetime) -> None:
    """Give a student who stops sharing a draft of their own that is what they saw in the group."""
    seen = draft_seen_by(connection, user, team, lab_id)
    if not (seen.devices or seen.responses):
        return
    editor = DraftEditor(connection, Owner.of(user), lab_id, now)
    if seen.devices:
        for device in load_draft(connection, user, lab_id).devices:
            editor.remove_device(device.name)
            editor.vacate(device.name)
        save_specimen(connection, editor.owner, lab_id, load_specimen(connection, course, Owner.of(team), lab_id))
    for device in seen.devices:
        _copy_device(editor, device)
    for question_id, text in seen.responses.items():
        editor.save_response(question_id, text, file=seen.attachments.get(text))
    for answer_id, count in seen.hints.items():
        editor.use_hint(answer_id, count)
    for key, value in seen.scratch.items():
        editor.save_scratch(key, value)


def _copy_device(editor: DraftEditor, device: DraftDevice) -> None:
    editor.save_device(device.name, **device.entry().model_dump(include=DEVICE_DETAILS))
    for measurement in device.measurements:
        editor.add_file(device.name, measurement.entry, measurement.content)
    for answer_id, text in device.answers.items():
        editor.save_answer(device.name, answer_id, text)
