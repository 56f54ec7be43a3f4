"""The one object that lab pages talk to, the same in self-study and in a class."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from exercises.bench import Bench
from exercises.lab import Lab
from grading.handin import CurveEntry, HandIn, attachments
from grading.handin.contents import safe_filename
from grading.handin.parsing import measurement_file, options_as_json
from grading.store import group_work, second_looks, specimens, submitting, users
from grading.store import submissions as stored
from grading.store.database import Database, lock, put
from grading.store.draft import Draft
from grading.store.editing import DraftEditor, checked_name, validated
from grading.store.errors import ChangedElsewhere, NotAllowed, NotFound, SubmissionRefused
from grading.store.marks import Attempt, ItemKey, Progress, Receipt, Result, progress_of
from grading.store.merging import merge
from grading.store.rules import Rules
from grading.store.second_looks import SecondLook
from grading.store.settings import Course, load_course, load_self_study, save_own_bench
from grading.store.tables import devices, drafts, measurements, submissions, waivers
from grading.store.tables import users as users_table
from grading.store.teams import GROUPS_LOCK, Owner, Team, team_of
from grading.store.users import User
from grading.store.worked_device import work_on
from solver.curve import Conditions
from solver.measurements import Measurement

if TYPE_CHECKING:
    from solver.files import ReadOptions

_CHANGED_MEANWHILE = (
    "Your work was changed just now by a partner or in another tab, so nothing was submitted and no attempt was used. "
    "Check it, and submit again."
)


@dataclass(frozen=True)
class _Moment:
    connection: sa.Connection
    user: User
    course: Course
    rules: dict[str, Rules] = field(default_factory=dict)


class Workspace:
    """One user's drafts, submissions and rules. It holds no state, and each write is committed when it returns."""

    def __init__(self, database: Database, user: User, clock: Callable[[], datetime]) -> None:
        self.user = user
        self._database = database
        self._clock = clock
        self._moment: _Moment | None = None

    @contextmanager
    def at_one_moment(self) -> Iterator[None]:
        """The reads in this block share one transaction, which costs a page far less than one each. Do not write."""
        with self._reading() as (connection, user):
            outer = self._moment
            self._moment = outer or _Moment(connection, user, self._course(connection))
            try:
                yield
            finally:
                self._moment = outer

    @property
    def in_class(self) -> bool:
        return self.user.role != "learner"

    @property
    def seed(self) -> int:
        """The secret from which this user's specimens follow. Labs use `specimen`."""
        with self._reading() as (connection, user):
            return int(connection.execute(sa.select(users_table.c.seed).filter_by(id=user.id)).scalar_one())

    def save_name(self, name: str) -> None:
        """The name on a learner's reports and hand-ins. In a class the instructor keeps the names."""
        if self.in_class:
            raise NotAllowed("Ask your instructor to change your name.")
        with self._database.writing() as connection:
            row = sa.update(users_table).filter_by(id=self.user.id)
            connection.execute(row.values(name=checked_name(name, "A name") if name.strip() else ""))
            self.user = users.current(connection, self.user)

    def bench(self) -> Bench | None:
        with self._reading() as (connection, _):
            return self._course(connection).settings.bench

    def save_bench(self, bench: Bench | None) -> None:
        if self.in_class:
            raise NotAllowed("In a class, the instructor describes the bench under Settings.")
        with self._database.writing() as connection:
            save_own_bench(connection, bench)

    # What the course allows

    def labs(self) -> list[Lab]:
        """The labs to list. One that has not opened yet is among them, but `lab` refuses it."""
        with self._reading() as (connection, user):
            return _listed_labs(self._course(connection), user)

    def lab(self, lab_id: str) -> Lab:
        with self._reading() as (connection, user):
            course, rules = self._course(connection), self._rules(connection, user, lab_id)
        lab = course.lab(lab_id)
        if not rules.is_open:
            raise NotAllowed(rules.refusal)
        return lab

    def rules(self, lab_id: str) -> Rules:
        with self._reading() as (connection, user):
            return self._rules(connection, user, lab_id)

    def workbench_allowed(self) -> bool:
        """A lab that switches the workbench off does so for as long as this student can still submit to it."""
        with self._reading() as (connection, user):
            if user.role != "student":
                return True
            course = self._course(connection)
            strict = [lab_id for lab_id, settings in course.lab_settings.items() if not settings.workbench]
            rules = submitting.load_rules(connection, course, user, strict, self._clock()) if strict else {}
        return course.settings.workbench and not any(one.can_submit for one in rules.values())

    def rigs(self) -> list[str] | None:
        """The names of the rig profiles on offer, or `None` for all."""
        with self._reading() as (connection, user):
            offered = self._course(connection).settings.rigs
        return None if offered is None or user.role != "student" else list(offered)

    def progress(self) -> dict[str, Progress]:
        with self._reading() as (connection, user):
            course = self._course(connection)
            attempts: Mapping[str, Sequence[Attempt]]
            if self.in_class:  # A class's totals are stored. Those of self-study need each attempt's items.
                found = stored.load_attempts(connection, course, submissions.c.user_id == user.id)
                attempts = {lab_id: made for (_, lab_id), made in found.items()}
            else:
                attempts = submitting.own_results(connection, course, user, sa.true())
            lab_ids = [lab.id for lab in _listed_labs(course, user)]
            rules = submitting.load_rules(connection, course, user, lab_ids, self._clock())
            started = connection.execute(sa.select(drafts.c.lab, drafts.c.step).filter_by(user_id=user.id))
            steps = {row.lab: row.step for row in started}
        return {
            lab: progress_of(lab in steps, steps.get(lab), attempts.get(lab, []), course.of(lab), rules[lab])
            for lab in lab_ids
        }

    def last_lab(self) -> str | None:
        """The lab that was worked on last. Other pages keep drafts too, under ids that are no lab's."""
        with self._reading() as (connection, user):
            is_lab = drafts.c.lab.in_([lab.id for lab in self._course(connection).labs()])
            latest = sa.select(drafts.c.lab).filter_by(user_id=user.id).order_by(drafts.c.updated_at.desc())
            return connection.scalar(latest.where(is_lab).limit(1))

    # The specimen and the partners

    def specimen(self, lab_id: str) -> specimens.Specimen:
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

    # Submissions

    def submit(self, lab_id: str, expected: str | None = None) -> Receipt:
        """Hand in the draft. It is on disk when this returns, and nothing has changed if this raises.

        `expected` is the digest of the hand-in that the user was shown. Any other is refused.
        """
        now = self._clock()
        with self._reading() as (connection, user):
            course, team = self._course(connection), self._team(connection, lab_id)
            lab = course.lab(lab_id)
            handin = self._draft(connection, lab_id).handin(lab.revision, lab.added)
            if expected not in (None, handin.digest()):
                raise ChangedElsewhere(_CHANGED_MEANWHILE)
            if repeat := self._admit(connection, user, handin, now):
                return repeat
        submitting.check_is_markable(lab, handin)
        work = stored.prepare(handin.for_student("") if team and team.joint else handin, lab, course.of(lab_id).grading)
        with self._database.writing() as connection:
            # Another click or another process may have got in while this one was being graded.
            if team:
                lock(connection, GROUPS_LOCK)
            user = users.current(connection, self.user, lock=True)
            if self._team(connection, lab_id) != team:
                raise ChangedElsewhere(_CHANGED_MEANWHILE)
            if repeat := self._admit(connection, user, handin, now):
                return repeat
            submitting.check_data_are_new(connection, user, team, work)
            stored.record(connection, user, work, now, team=team)
            left_out: tuple[str, ...] = ()
            if team and team.joint:
                left_out = submitting.record_for_partners(connection, course, user, team, work, now)
                group_work.editor_for(connection, user, team, lab_id, now).announce("submitted for the group")
            return Receipt(self._results(connection, user, lab_id)[0], repeated=False, left_out=left_out)

    def results(self, lab_id: str) -> list[Result]:
        """The newest first, with only what the rules release."""
        with self._reading() as (connection, user):
            return self._results(connection, user, lab_id)

    def ask_for_solutions(self, lab_id: str) -> None:
        """Give up the late attempts that are left, in a joint lab for the whole group, to see the solutions."""
        with self._database.writing() as connection:
            user, course, now = users.current(connection, self.user), self._course(connection), self._clock()
            if not submitting.rules_of(connection, course, user, lab_id, now).solutions_on_request:
                raise NotAllowed("The solutions of this lab cannot be asked for now.")
            team = self._team(connection, lab_id)
            for member in team.members if team and team.joint else [user]:
                put(connection, waivers, user_id=member.id, lab=lab_id, at=now)

    def second_looks(self, lab_id: str) -> list[SecondLook]:
        with self._reading() as (connection, user):
            shown = self._rules(connection, user, lab_id).show_feedback
            return second_looks.of_student(connection, user, lab_id) if shown else []

    def ask_for_second_look(self, lab_id: str, submission_id: int, key: ItemKey, request: str) -> None:
        """Once for each item of a lab, whatever the attempt."""
        with self._database.writing() as connection:
            user = users.current(connection, self.user, lock=True)
            result = next((one for one in self._results(connection, user, lab_id) if one.id == submission_id), None)
            if result is None:
                raise NotFound("You have no such submission.")
            second_looks.ask(connection, user, result, key, request, self._clock())

    def submitted_handin(self, submission_id: int) -> HandIn:
        with self._reading() as (connection, user):
            own = sa.and_(submissions.c.id == submission_id, submissions.c.user_id == user.id)
            handin = stored.load_handin(connection, own)
        if handin is None:
            raise NotFound("You have no such submission.")
        return handin

    def _admit(self, connection: sa.Connection, user: User, handin: HandIn, now: datetime) -> Receipt | None:
        """The earlier receipt for a repeat, `None` for a new attempt that is allowed, or a refusal."""
        if submitting.is_repeat(connection, user, handin.lab, handin.digest()):
            return Receipt(self._results(connection, user, handin.lab)[0], repeated=True)
        if refusal := submitting.rules_of(connection, self._course(connection), user, handin.lab, now).refusal:
            raise SubmissionRefused(refusal)
        return None

    def _results(self, connection: sa.Connection, user: User, lab_id: str) -> list[Result]:
        return submitting.released_results(connection, self._course(connection), user, lab_id, self._clock())

    def _course(self, connection: sa.Connection) -> Course:
        if self._moment:
            return self._moment.course
        return load_course(connection) if self.in_class else load_self_study(connection)

    def _rules(self, connection: sa.Connection, user: User, lab_id: str) -> Rules:
        known = self._moment.rules if self._moment else {}
        if lab_id not in known:
            known[lab_id] = submitting.rules_of(connection, self._course(connection), user, lab_id, self._clock())
        return known[lab_id]

    def _team(self, connection: sa.Connection, lab_id: str) -> Team | None:
        return team_of(connection, self._course(connection), self.user, lab_id)

    def _draft(self, connection: sa.Connection, lab_id: str) -> Draft:
        return group_work.draft_seen_by(connection, self.user, self._team(connection, lab_id), lab_id)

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
    def _reading(self) -> Iterator[tuple[sa.Connection, User]]:
        if self._moment:
            yield self._moment.connection, self._moment.user
            return
        with self._database.reading() as connection:
            yield connection, users.current(connection, self.user)

    @contextmanager
    def _editing(self, lab_id: str, news: str = "") -> Iterator[DraftEditor]:
        """`news` is what the user's partners are told."""
        with self._database.writing() as connection:
            user = users.current(connection, self.user)
            editor = group_work.editor_for(connection, user, self._team(connection, lab_id), lab_id, self._clock())
            yield editor
            if news:
                editor.announce(news)


def _listed_labs(course: Course, user: User) -> list[Lab]:
    return course.assigned_labs() if user.role == "student" else list(course.labs())
