"""Submitting a draft, and what a user may see and ask of the result."""

from datetime import datetime

import sqlalchemy as sa

from grading.handin import HandIn
from grading.store import group_work, second_looks, submitting, users
from grading.store import submissions as stored
from grading.store.database import lock, put
from grading.store.errors import ChangedElsewhere, NotAllowed, NotFound, SubmissionRefused
from grading.store.marks import ItemKey, Receipt, Result
from grading.store.second_looks import SecondLook
from grading.store.tables import submissions, waivers
from grading.store.teams import GROUPS_LOCK
from grading.store.users import User
from grading.store.workspace.view import CourseView

_CHANGED_MEANWHILE = (
    "Your work was changed just now by a partner or in another tab, so nothing was submitted and no attempt was used. "
    "Check it, and submit again."
)


class HandingIn(CourseView):
    """The part of `Workspace` that makes and reads submissions."""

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
