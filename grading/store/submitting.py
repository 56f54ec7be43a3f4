"""Whether a user may submit now, and submitting for one student or for a whole group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa

from exercises.lab import Lab
from grading.handin import HandIn
from grading.marking.results import marks_available
from grading.store import submissions as stored
from grading.store import users
from grading.store.errors import SubmissionRefused
from grading.store.marks import Result, counting_attempt, released
from grading.store.rules import NO_EXTENSION, Rules, student_rules
from grading.store.settings import Course
from grading.store.tables import extensions, fingerprints, specimens, submissions, waivers
from grading.store.teams import Owner, Team
from grading.store.users import User

_ATTEMPTS_USED = (
    sa.select(submissions.c.lab, sa.func.count())
    .where(submissions.c.user_id == sa.bindparam("user"))
    .group_by(submissions.c.lab)
)
_EXTENSIONS = sa.select(extensions).where(extensions.c.user_id == sa.bindparam("user"))
_WAIVERS = sa.select(*waivers.c["lab", "at"]).where(waivers.c.user_id == sa.bindparam("user"))


def load_rules(
    connection: sa.Connection, course: Course, user: User, lab_ids: Sequence[str], now: datetime
) -> dict[str, Rules]:
    zone = course.settings.time_zone
    used = dict(connection.execute(_ATTEMPTS_USED, {"user": user.id}).all())
    if user.role != "student":
        return {lab: Rules(attempts_used=used.get(lab, 0), time_zone=zone) for lab in lab_ids}
    granted = stored.extensions_in(connection.execute(_EXTENSIONS, {"user": user.id}))
    waived: dict[str, datetime] = dict(connection.execute(_WAIVERS, {"user": user.id}).all())
    return {
        lab: student_rules(
            course.of(lab, user.section),
            granted.get((user.id, lab), NO_EXTENSION),
            used.get(lab, 0),
            now,
            zone,
            waived.get(lab),
        )
        for lab in lab_ids
    }


def rules_of(connection: sa.Connection, course: Course, user: User, lab_id: str, now: datetime) -> Rules:
    return load_rules(connection, course, user, [lab_id], now)[lab_id]


def own_results(
    connection: sa.Connection, course: Course, user: User, which: stored.Condition
) -> Mapping[str, Sequence[Result]]:
    """The user's results by lab, with nothing withheld."""
    found = stored.load_results(connection, course, sa.and_(submissions.c.user_id == user.id, which))
    is_alone = user.role == "learner"
    return {lab: list(map(_in_self_study, results)) if is_alone else results for (_, lab), results in found.items()}


def _in_self_study(result: Result) -> Result:
    """A result as self-study shows it: nothing waits for a marker, and the total leaves out written answers."""
    items = tuple(item.without_review() for item in result.items)
    return replace(result, items=items, max_score=marks_available(items, in_class=False), pending=0, pending_points=0.0)


def released_results(connection: sa.Connection, course: Course, user: User, lab_id: str, now: datetime) -> list[Result]:
    """The newest first."""
    results = own_results(connection, course, user, submissions.c.lab == lab_id).get(lab_id, [])
    counting, rules = counting_attempt(results, course.of(lab_id)), rules_of(connection, course, user, lab_id, now)
    return [released(replace(result, counts=result is counting), rules) for result in reversed(results)]


def is_repeat(connection: sa.Connection, user: User, lab_id: str, digest: str) -> bool:
    earlier = stored.history(connection, user.id, lab_id)
    return bool(earlier) and earlier[-1].digest == digest


def check_is_markable(lab: Lab, handin: HandIn) -> None:
    from grading.marking.grader import unreadable_answers

    if not any(device.curves for device in handin.devices):
        raise SubmissionRefused("There is nothing to mark yet. Measure or upload a curve first.")
    if unreadable := unreadable_answers(lab, handin):
        what = "One answer" if len(unreadable) == 1 else f"{len(unreadable)} answers"
        raise SubmissionRefused(f"{what} cannot be read, so nothing was submitted and no attempt was used.", unreadable)


def check_data_are_new(connection: sa.Connection, user: User, team: Team | None, work: stored.Prepared) -> None:
    """After an extension with a new specimen, the data whose solutions were shown cannot be handed in again."""
    lab_id = work.graded.grade.lab
    last = connection.scalar(sa.select(specimens.c.after_submission).filter_by(**Owner.of(team or user).key(lab_id)))
    if last is None:
        return
    theirs = submissions.c.user_id.in_([member.id for member in (team.members if team else [user])])
    old = sa.select(fingerprints.c.digest).join(submissions).where(theirs, submissions.c.lab == lab_id)
    barred = set(connection.scalars(old.where(submissions.c.id <= last)))
    if reused := next((one for one in work.fingerprints if one.digest in barred), None):
        raise SubmissionRefused(
            f"You have had the solutions for {reused.label}, so this attempt needs new measurements. Remove the old "
            "ones and measure again. No attempt was used."
        )


def record_for_partners(
    connection: sa.Connection, course: Course, user: User, team: Team, work: stored.Prepared, now: datetime
) -> tuple[str, ...]:
    """Give each partner the joint submission. Returns the names of those whose own rules do not allow it."""
    lab_id, left_out = work.graded.grade.lab, []
    for partner in team.partners_of(user):
        users.current(connection, partner, lock=True)
        if is_repeat(connection, partner, lab_id, work.digest):
            continue
        if rules_of(connection, course, partner, lab_id, now).can_submit:
            stored.record(connection, partner, work, now, team=team)
        else:
            left_out.append(partner.name)
    return tuple(left_out)
