"""The one object that lab pages talk to, the same in self-study and in a class."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from exercises.lab import Lab
from grading.handin import CurveEntry, HandIn
from grading.handin.contents import safe_filename
from grading.handin.parsing import measurement_file, options_as_json
from grading.marking.results import marks_available
from grading.store import submissions as stored
from grading.store import users
from grading.store.database import Database
from grading.store.draft import Draft, load_draft
from grading.store.editing import DraftEditor, validated
from grading.store.errors import NotAllowed, NotFound, SubmissionRefused
from grading.store.marks import Attempt, Progress, Receipt, Result, progress_of, released
from grading.store.merging import merge
from grading.store.rules import NO_EXTENSION, Extension, Rules, student_rules
from grading.store.settings import SELF_STUDY, Course, load_course
from grading.store.tables import devices, drafts, extensions, measurements, submissions
from grading.store.tables import users as users_table
from grading.store.users import User
from grading.store.worked_device import work_on
from solver.curve import Conditions
from solver.measurements import Measurement

if TYPE_CHECKING:
    from solver.files import ReadOptions


class Workspace:
    """One user's drafts, submissions and rules. It holds no state, and each write is committed when it returns."""

    def __init__(self, database: Database, user: User, clock: Callable[[], datetime]) -> None:
        self.user = user
        self._database = database
        self._clock = clock

    @property
    def in_class(self) -> bool:
        return self.user.role != "learner"

    @property
    def seed(self) -> int:
        """Picks this user's simulated devices. With it their true parameters can be computed, so never show it."""
        with self._reading() as (connection, user):
            return int(connection.execute(sa.select(users_table.c.seed).filter_by(id=user.id)).scalar_one())

    # What the course allows

    def labs(self) -> list[Lab]:
        """The labs to list. One that has not opened yet is among them, but `lab` refuses it."""
        with self._reading() as (connection, user):
            return _listed_labs(self._course(connection), user)

    def lab(self, lab_id: str) -> Lab:
        with self._reading() as (connection, user):
            course = self._course(connection)
            rules = self._rules(connection, course, user, lab_id, self._clock())
        if not rules.is_open:
            raise NotAllowed(rules.refusal)
        return course.lab(lab_id)

    def rules(self, lab_id: str) -> Rules:
        with self._reading() as (connection, user):
            return self._rules(connection, self._course(connection), user, lab_id, self._clock())

    def workbench_allowed(self) -> bool:
        """A lab that switches the workbench off does so for as long as this student can still submit to it."""
        with self._reading() as (connection, user):
            course = self._course(connection)
            strict = [lab_id for lab_id, settings in course.lab_settings.items() if not settings.workbench]
            working = (self._rules(connection, course, user, lab_id, self._clock()).can_submit for lab_id in strict)
            return user.role != "student" or (course.settings.workbench and not any(working))

    def rigs(self) -> list[str] | None:
        """The names of the rig profiles on offer, or `None` for all."""
        with self._reading() as (connection, user):
            offered = self._course(connection).settings.rigs
        return None if offered is None or user.role != "student" else list(offered)

    def progress(self) -> dict[str, Progress]:
        with self._reading() as (connection, user):
            course = self._course(connection)
            # A class's totals are stored. Those of self-study need each attempt's items.
            own = submissions.c.user_id == user.id
            attempts: Mapping[tuple[int, str], Sequence[Attempt]] = (
                stored.load_attempts(connection, course, own)
                if self.in_class
                else self._load_results(connection, course, own)
            )
            granted = stored.load_extensions(connection, extensions.c.user_id == user.id)
            started = connection.execute(sa.select(drafts.c.lab, drafts.c.step).filter_by(user_id=user.id))
            steps = {row.lab: row.step for row in started}
        found = {}
        for lab in _listed_labs(course, user):
            made = attempts.get((user.id, lab.id), [])
            extension = granted.get((user.id, lab.id), NO_EXTENSION)
            rules = _rules_for(user, course, lab.id, extension, len(made), self._clock())
            found[lab.id] = progress_of(lab.id in steps, steps.get(lab.id), made, course.of(lab.id), rules)
        return found

    def last_lab(self) -> str | None:
        """The lab that was worked on last."""
        with self._reading() as (connection, user):
            latest = sa.select(drafts.c.lab).filter_by(user_id=user.id).order_by(drafts.c.updated_at.desc())
            return connection.scalar(latest.limit(1))

    # The draft

    def draft(self, lab_id: str) -> Draft:
        with self._reading() as (connection, user):
            return load_draft(connection, user, lab_id)

    def save_device(self, lab_id: str, name: str, **given: Any) -> None:
        """Create or update, with any of `cells_in_series`, `area_cm2`, `simulated` and `facts` (which are merged)."""
        with self._editing(lab_id) as editor:
            editor.save_device(name, **given)

    def rename_device(self, lab_id: str, name: str, new_name: str) -> None:
        with self._editing(lab_id) as editor:
            editor.rename_device(name, new_name)

    def remove_device(self, lab_id: str, name: str) -> None:
        """Restoring one of its measurements, or saving it again, brings it back with its answers."""
        with self._editing(lab_id) as editor:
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
        with self._editing(lab_id) as editor:
            editor.save_device(device, **details)
            return editor.add_file(device, entry, content)

    def add_measurement(self, lab_id: str, device: str, measurement: Measurement) -> int:
        return self.add_file(lab_id, device, *measurement_file(measurement))

    def edit_measurement(self, measurement_id: int, **changes: Any) -> None:
        """Change fields of its `CurveEntry`. `labels` are merged; `None` lets the file's own value count again."""
        if "options" in changes:
            changes["options"] = options_as_json(changes["options"])
        with self._editing(self._lab_of(measurement_id)) as editor:
            editor.edit_measurement(measurement_id, **changes)

    def remove_measurement(self, measurement_id: int) -> None:
        with self._editing(self._lab_of(measurement_id)) as editor:
            editor.remove_measurement(measurement_id)

    def restore_measurement(self, measurement_id: int) -> None:
        with self._editing(self._lab_of(measurement_id)) as editor:
            editor.restore_measurement(measurement_id)

    def save_answer(self, lab_id: str, device: str, answer_id: str, text: str) -> None:
        with self._editing(lab_id) as editor:
            editor.save_answer(device, answer_id, text)

    def work_on(self, lab_id: str, device: str) -> None:
        """Make this the one device whose answers are handed in."""
        with self._editing(lab_id) as editor:
            work_on(editor, load_draft(editor.connection, self.user, lab_id), device)

    def save_response(self, lab_id: str, question_id: str, text: str) -> None:
        with self._editing(lab_id) as editor:
            editor.save_response(question_id, text)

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
        with self._editing(lab.id) as editor:
            return merge(editor, load_draft(editor.connection, self.user, lab.id), handin, lab)

    def start_afresh(self, lab_id: str) -> None:
        """Empty the draft. Submissions stay, and still count as attempts."""
        with self._database.writing() as connection:
            user = users.current(connection, self.user)
            connection.execute(sa.delete(drafts).filter_by(user_id=user.id, lab=lab_id))

    # Submissions

    def submit(self, lab_id: str) -> Receipt:
        """Hand in the draft. It is on disk when this returns, and nothing has changed if this raises."""
        now = self._clock()
        with self._reading() as (connection, user):
            course = self._course(connection)
            lab = course.lab(lab_id)
            handin = load_draft(connection, user, lab_id).handin(lab.revision)
            if repeat := self._admit(connection, user, handin, now):
                return repeat
        _check_is_markable(lab, handin)
        work = stored.prepare(handin, lab, course.of(lab_id).grading)
        with self._database.writing() as connection:
            # Another click or another process may have got in while this one was being graded.
            user = users.current(connection, self.user, lock=True)
            if repeat := self._admit(connection, user, handin, now):
                return repeat
            stored.record(connection, user.id, work, now)
            return Receipt(self._results(connection, user, lab_id)[0], repeated=False)

    def results(self, lab_id: str) -> list[Result]:
        """The newest first, with only what the rules release."""
        with self._reading() as (connection, user):
            return self._results(connection, user, lab_id)

    def submitted_handin(self, submission_id: int) -> HandIn:
        with self._reading() as (connection, user):
            own = sa.and_(submissions.c.id == submission_id, submissions.c.user_id == user.id)
            handin = stored.load_handin(connection, own)
        if handin is None:
            raise NotFound("You have no such submission.")
        return handin

    def _admit(self, connection: sa.Connection, user: User, handin: HandIn, now: datetime) -> Receipt | None:
        """The earlier receipt for a repeat, `None` for a new attempt that is allowed, or a refusal."""
        earlier = stored.history(connection, user.id, handin.lab)
        if earlier and earlier[-1].digest == handin.digest():
            return Receipt(self._results(connection, user, handin.lab)[0], repeated=True)
        if refusal := self._rules(connection, self._course(connection), user, handin.lab, now).refusal:
            raise SubmissionRefused(refusal)
        return None

    def _results(self, connection: sa.Connection, user: User, lab_id: str) -> list[Result]:
        course = self._course(connection)
        rules = self._rules(connection, course, user, lab_id, self._clock())
        own = sa.and_(submissions.c.user_id == user.id, submissions.c.lab == lab_id)
        results = self._load_results(connection, course, own).get((user.id, lab_id), [])
        return [released(result, rules) for result in reversed(results)]

    def _load_results(
        self, connection: sa.Connection, course: Course, which: stored.Condition
    ) -> Mapping[tuple[int, str], Sequence[Result]]:
        return {
            owner: [replace(one, max_score=marks_available(one.items, in_class=self.in_class)) for one in results]
            for owner, results in stored.load_results(connection, course, which).items()
        }

    def _course(self, connection: sa.Connection) -> Course:
        return load_course(connection) if self.in_class else SELF_STUDY

    def _rules(self, connection: sa.Connection, course: Course, user: User, lab_id: str, now: datetime) -> Rules:
        used = connection.scalar(_ATTEMPTS_USED, {"user": user.id, "lab": lab_id}) or 0
        granted = stored.load_extensions(connection, extensions.c.user_id == user.id) if self.in_class else {}
        return _rules_for(user, course, lab_id, granted.get((user.id, lab_id), NO_EXTENSION), used, now)

    def _lab_of(self, measurement_id: int) -> str:
        query = sa.select(drafts.c.lab).select_from(drafts.join(devices).join(measurements))
        with self._reading() as (connection, user):
            lab_id = connection.scalar(query.where(measurements.c.id == measurement_id, drafts.c.user_id == user.id))
        if lab_id is None:
            raise NotFound("This measurement is no longer there. Reload the page.")
        return str(lab_id)

    @contextmanager
    def _reading(self) -> Iterator[tuple[sa.Connection, User]]:
        with self._database.reading() as connection:
            yield connection, users.current(connection, self.user)

    @contextmanager
    def _editing(self, lab_id: str) -> Iterator[DraftEditor]:
        with self._database.writing() as connection:
            yield DraftEditor(connection, users.current(connection, self.user).id, lab_id, self._clock())


_ATTEMPTS_USED = sa.select(sa.func.count()).where(
    submissions.c.user_id == sa.bindparam("user"), submissions.c.lab == sa.bindparam("lab")
)


def _listed_labs(course: Course, user: User) -> list[Lab]:
    return course.assigned_labs() if user.role == "student" else list(course.labs())


def _rules_for(user: User, course: Course, lab_id: str, extension: Extension, used: int, now: datetime) -> Rules:
    if user.role == "student":
        return student_rules(course.of(lab_id), extension, used, now, course.settings.time_zone)
    return Rules(attempts_used=used, time_zone=course.settings.time_zone)


def _check_is_markable(lab: Lab, handin: HandIn) -> None:
    from grading.marking.grader import unreadable_answers

    if not any(device.curves for device in handin.devices):
        raise SubmissionRefused("There is nothing to mark yet. Measure or upload a curve first.")
    if unreadable := unreadable_answers(lab, handin):
        what = "One answer" if len(unreadable) == 1 else f"{len(unreadable)} answers"
        raise SubmissionRefused(f"{what} cannot be read, so nothing was submitted and no attempt was used.", unreadable)
