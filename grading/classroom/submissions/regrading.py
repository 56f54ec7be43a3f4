"""Grading stored submissions afresh from their raw data: first a preview, then all at once."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace

import sqlalchemy as sa

from exercises.lab import Lab
from grading.classroom.course.items import check_options, item_points
from grading.classroom.course.wording import describe_changes
from grading.classroom.service import OnProgress, Service, find_users, no_progress
from grading.classroom.submissions.graders import grade_all
from grading.classroom.submissions.rubrics import QuestionEdit
from grading.handin import HandIn
from grading.marking.results import Grade, GradingOptions, Item
from grading.store import InvalidInput, ResultItem, User
from grading.store import submissions as stored
from grading.store.database import lock
from grading.store.marks import ItemKey, Mark, counted_items, key_of
from grading.store.settings import load_course, save_lab_settings
from grading.store.submissions import UNGRADED, Graded
from grading.store.tables import comments, marks, submissions, users


@dataclass(frozen=True)
class ItemChange:
    """`before` or `after` is `None` for an item that the lab has gained or lost.

    `automatic` is the grader's new mark for an item that a person has overridden, if it differs from the old one.
    """

    device: str
    id: str
    before: ResultItem | None
    after: ResultItem | None
    automatic: Item | None = None

    @property
    def override_lifted(self) -> bool:
        return self.automatic is not None and self.after is not None and not self.after.by_hand


@dataclass(frozen=True, kw_only=True)
class Change:
    """Scores take in manual marks, and leave out any late penalty."""

    submission_id: int
    student: User
    attempt: int
    before: float
    after: float
    max_before: float
    max_after: float
    items: tuple[ItemChange, ...]

    @property
    def alters_marks(self) -> bool:
        return any(_outcome(item.before) != _outcome(item.after) for item in self.items)

    @property
    def gain(self) -> float:
        """In the share of the marks (0 to 1), which is what reaches a gradebook."""
        return round(_share(self.after, self.max_after) - _share(self.before, self.max_before), 6)


@dataclass(frozen=True, kw_only=True)
class RegradePreview:
    """`failed` are submissions on which the grader broke down. They keep the marks they have.

    `overridden` are those whose marks stay only because of an override.
    """

    lab: Lab
    options: GradingOptions
    changes: tuple[Change, ...]
    overridden: tuple[Change, ...]
    failed: tuple[int, ...]
    lift_overrides: bool
    edit: QuestionEdit | None
    version_before: str = field(repr=False)
    options_before: GradingOptions = field(repr=False)
    graded: Mapping[int, Graded] = field(repr=False)

    @property
    def submissions(self) -> int:
        return len(self.graded)


class Regrading(Service):
    def preview(
        self,
        lab_id: str,
        options: GradingOptions | None = None,
        on_progress: OnProgress = no_progress,
        *,
        lift_overrides: bool = False,
        edit: QuestionEdit | None = None,
    ) -> RegradePreview:
        """Grade every attempt by the lab as it is now, with `options` or else the saved ones. Nothing is stored.

        `lift_overrides` drops each override that raised a mark to less than the grader now gives.
        `edit` changes one of the lab's questions first.
        """
        with self._reading("instructor") as connection:
            course = load_course(connection)
        lab, saved = course.lab(lab_id), course.of(lab_id).grading
        version_before = lab.version
        if edit:
            edited = edit.applied_to(course.of(lab_id), course.as_written(lab_id))
            lab = replace(course, lab_settings={lab_id: edited}).lab(lab_id)
            options = options or edited.grading
        if options is not None:
            check_options(lab, options)
        graded = self._grade_rest(lab, options or saved, {}, on_progress)
        with self._reading("instructor") as connection:
            found = _changes(connection, lab_id, graded, lift_overrides, edit)
        failed = tuple(key for key, one in graded.items() if one.basis == UNGRADED)
        return RegradePreview(
            lab=lab,
            options=options or saved,
            changes=tuple(change for change in found if change.alters_marks),
            overridden=tuple(change for change in found if not change.alters_marks),
            failed=failed,
            lift_overrides=lift_overrides,
            edit=edit,
            version_before=version_before,
            options_before=saved,
            graded=graded,
        )

    def apply(self, preview: RegradePreview) -> tuple[Change, ...]:
        """Save the options and the new grades together. Work that came in since the preview is regraded too."""
        lab, options = preview.lab, preview.options
        graded = self._grade_rest(lab, options, preview.graded, no_progress)
        with self._writing("instructor") as connection:
            lock(connection, "settings")
            lock(connection, f"grades/{lab.id}")
            course = load_course(connection)
            settings = course.of(lab.id)
            same_lab = course.lab(lab.id).version == preview.version_before
            if not same_lab or settings.grading not in (preview.options_before, options):
                raise InvalidInput("The lab or its tolerances have changed since this preview. Preview again.")
            found = _changes(connection, lab.id, graded, preview.lift_overrides, preview.edit)
            changes = tuple(change for change in found if change.alters_marks)
            edited = settings
            if edit := preview.edit:
                edited = edit.applied_to(settings, course.as_written(lab.id))
                _let_marks_follow(connection, lab.id, edit)
                what = edit.question.prompt if edit.question else "Dropped."
                self._log(connection, "question changed", f"{edit.id}: {what}", lab=lab.id)
            save_lab_settings(connection, lab.id, edited.model_copy(update={"grading": options}))
            for item_id, worth in item_points(lab, settings.grading).items():  # kept comments from format 1
                unknown = sa.update(comments).filter_by(lab=lab.id, item=item_id, out_of=None)
                connection.execute(unknown.values(out_of=worth))
            for change in changes:
                for item in (item for item in change.items if item.override_lifted):
                    this = {"submission_id": change.submission_id, "device": item.device, "item": item.id}
                    connection.execute(sa.update(marks).filter_by(**this).values(points=None, reason=""))
            for key in _submission_ids(connection, lab.id):
                if key in graded and graded[key].basis != UNGRADED:
                    stored.save_grade(connection, key, graded[key])
            changed = describe_changes(settings.grading, options, course.settings.time_zone)
            self._log(connection, "regrade", f"{len(changes)} of {len(graded)} changed. {changed}".strip(), lab=lab.id)
            for change in found:
                self._log(connection, "regraded", _describe(change), about=change.student.id, lab=lab.id)
        return changes

    def _grade_rest(
        self, lab: Lab, options: GradingOptions, done: Mapping[int, Graded], on_progress: OnProgress
    ) -> dict[int, Graded]:
        graded = dict(done)
        with self._reading("instructor") as connection:
            waiting = [key for key in _submission_ids(connection, lab.id) if key not in done]

        def load(key: int) -> HandIn | None:
            with self._store.database.reading() as connection:
                return stored.load_handin(connection, submissions.c.id == key)

        with closing(grade_all(waiting, load, lab, options)) as results:
            for count, (key, result) in enumerate(zip(waiting, results, strict=True), 1):
                if result is not None:  # its student may have been deleted meanwhile
                    graded[key] = result
                on_progress(count, len(waiting))
        return graded


def _in_class(lab_id: str) -> sa.ColumnElement[bool]:
    """The students' submissions to a lab, also of closed accounts, which may be opened again."""
    students = sa.select(users.c.id).where(users.c.role == "student")
    return sa.and_(submissions.c.lab == lab_id, submissions.c.user_id.in_(students))


def _submission_ids(connection: sa.Connection, lab_id: str) -> list[int]:
    return list(connection.scalars(sa.select(submissions.c.id).where(_in_class(lab_id)).order_by(submissions.c.id)))


def _let_marks_follow(connection: sa.Connection, lab_id: str, edit: QuestionEdit) -> None:
    for submission_id, given in stored.load_marks(connection, _in_class(lab_id)).items():
        for key, mark in edit.followed(given).items():
            if mark != given[key]:
                stored.save_mark(connection, submission_id, key, mark)


def _changes(
    connection: sa.Connection, lab_id: str, graded: Mapping[int, Graded], lift: bool, edit: QuestionEdit | None
) -> tuple[Change, ...]:
    which = _in_class(lab_id)
    grades, given = stored.load_grades(connection, which), stored.load_marks(connection, which)
    students = find_users(connection, users.c.role == "student")
    changes = []
    for row in connection.execute(sa.select(submissions).where(which).order_by(submissions.c.id)).all():
        if row.id not in graded or graded[row.id].basis == UNGRADED:
            continue
        followed = edit.followed(given[row.id]) if edit else given[row.id]
        kept, automatic = _overrides(grades[row.id], graded[row.id].grade, followed)
        before, after = (
            _by_key(grades[row.id], given[row.id]),
            _by_key(graded[row.id].grade, kept if lift else followed),
        )
        differing = [k for k in before | after if k in automatic or _outcome(before.get(k)) != _outcome(after.get(k))]
        if differing:
            change = Change(
                submission_id=row.id,
                student=students[row.user_id],
                attempt=row.attempt,
                before=round(sum(item.points for item in before.values()), 6),
                after=round(sum(item.points for item in after.values()), 6),
                max_before=grades[row.id].max_score,
                max_after=graded[row.id].grade.max_score,
                items=tuple(ItemChange(*key, before.get(key), after.get(key), automatic.get(key)) for key in differing),
            )
            changes.append(change)
    return tuple(changes)


def _overrides(
    old: Grade, new: Grade, given: Mapping[ItemKey, Mark]
) -> tuple[dict[ItemKey, Mark], dict[ItemKey, Item]]:
    """The marks without the overrides that the grader has overtaken, and the overridden items whose mark moved."""
    kept, changed = dict(given), {}
    earlier = {key_of(item): item for item in old.items}
    for item in new.items:
        key = key_of(item)
        if key not in given or key not in earlier or (points := given[key].scaled_to(item).points) is None:
            continue
        was, now = _share(earlier[key].points, earlier[key].max_points), _share(item.points, item.max_points)
        if item.max_points and earlier[key].max_points and (was, earlier[key].verdict) != (now, item.verdict):
            changed[key] = item
            if was < _share(points, item.max_points) < now:
                kept[key] = replace(given[key], points=None)
    return kept, changed


def _share(points: float, out_of: float) -> float:
    return round(points / out_of, 9) if out_of else 0.0


def _describe(change: Change) -> str:
    scores = f"{change.before:.4g} of {change.max_before:.4g} → {change.after:.4g} of {change.max_after:.4g}"
    overrides = (
        f"The override of {item.id} {'is lifted' if item.override_lifted else 'stays'}"
        for item in change.items
        if item.automatic
    )
    return ". ".join((f"Attempt {change.attempt}: {scores}", *overrides))


def _by_key(grade: Grade, given: Mapping[ItemKey, Mark]) -> dict[ItemKey, ResultItem]:
    return {key_of(item): item for item in counted_items(grade, given)}


def _outcome(item: ResultItem | None) -> tuple[str, float, float] | None:
    return (item.verdict, round(item.points, 6), round(item.max_points, 6)) if item else None
