"""What one user may do in one lab at one moment. Pure functions of the settings and the clock."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from grading.store.settings import LabSettings, Teamwork, local_time

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Extension:
    """One student's own due date and further attempts in one lab."""

    due: datetime | None = None
    extra_attempts: int = 0
    excused: bool = False


NO_EXTENSION = Extension()


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The defaults are self-study's: everything is allowed. `late_penalty` is for work handed in now.

    With `solutions_on_request`, the student chooses between a late attempt and the solutions.
    """

    is_open: bool = True
    opens: datetime | None = None
    due: datetime | None = None
    time_zone: str = "UTC"
    attempts_allowed: int | None = None
    attempts_used: int = 0
    late_penalty: float = 0.0
    refusal: str = ""
    show_feedback: bool = True
    show_solution: bool = True
    show_comparisons: bool = True
    solutions_on_request: bool = False
    teamwork: Teamwork = "alone"

    @property
    def attempts_left(self) -> int | None:
        return None if self.attempts_allowed is None else max(0, self.attempts_allowed - self.attempts_used)

    @property
    def can_submit(self) -> bool:
        return not self.refusal

    @property
    def show_score(self) -> bool:
        """A score tells which answers were right as surely as a verdict does, so the two are released together."""
        return self.show_feedback

    @property
    def has_solutions(self) -> bool:
        """The lab is over for this student, and they have been shown values that a new attempt could copy."""
        return self.attempts_used > 0 and not self.can_submit and (self.show_solution or self.show_comparisons)

    def local(self, moment: datetime) -> str:
        return local_time(moment, self.time_zone)


def due_date(settings: LabSettings, extension: Extension) -> datetime | None:
    """An extension never makes a lab due earlier than it is for everybody."""
    if settings.due is None:
        return None
    return max(settings.due, extension.due or settings.due).astimezone(UTC)


def late_penalty(settings: LabSettings, extension: Extension, submitted_at: datetime) -> float:
    """The share of the score that is lost. It is never stored, so an extension granted afterwards lifts it."""
    due = due_date(settings, extension)
    if due is None or submitted_at <= due:
        return 0.0
    return min(1.0, round(math.ceil((submitted_at - due) / DAY) * settings.late_penalty, 9))


def student_rules(
    settings: LabSettings,
    extension: Extension,
    used: int,
    now: datetime,
    time_zone: str,
    waived_at: datetime | None = None,
) -> Rules:
    """`waived_at` is when the student gave up late attempts for the solutions. A later due date undoes that."""
    due = due_date(settings, extension)
    closes = None if due is None or settings.late_days is None else due + settings.late_days * DAY
    allowed = None if settings.attempts is None else settings.attempts + extension.extra_attempts
    past_due = due is not None and now > due
    closed = closes is not None and now > closes
    spent = allowed is not None and used >= allowed
    released = {"on_submission": True, "after_due": past_due, "after_last_attempt": spent or closed, "withheld": False}
    show_feedback = released[settings.feedback]
    solutions_due = used > 0 and show_feedback and released[settings.solutions]
    # Solutions that come at the due date must not be copied into a late attempt, so the two exclude each other.
    either_or = solutions_due and settings.solutions == "after_due" and not (spent or closed)
    waived = either_or and due is not None and waived_at is not None and waived_at >= due
    show_solution = solutions_due and (waived or not either_or)

    early = settings.opens is not None and now < settings.opens
    if not settings.assigned:
        refusal = "This lab is not part of the course."
    elif early and settings.opens:
        refusal = f"This lab opens on {local_time(settings.opens, time_zone)}."
    elif closed and closes:
        refusal = f"This lab closed on {local_time(closes, time_zone)}. Ask your instructor for an extension."
    elif spent:
        refusal = f"You have used {'your one attempt' if allowed == 1 else f'all {allowed} attempts'} in this lab."
    elif waived:
        refusal = "The due date has passed and your solutions are shown, so this lab takes no further attempt."
    else:
        refusal = ""
    is_open = settings.assigned and not early
    return Rules(
        is_open=is_open,
        opens=settings.opens,
        due=due,
        time_zone=time_zone,
        attempts_allowed=allowed,
        attempts_used=used,
        late_penalty=late_penalty(settings, extension, now),
        refusal=refusal,
        show_feedback=show_feedback,
        show_solution=show_solution,
        # Any device can become the one that is handed in, or be a copy of it, so its values are solutions too.
        show_comparisons=is_open and (show_solution or (settings.comparisons and (spent or closed))),
        solutions_on_request=either_or and not refusal,
        teamwork=settings.teamwork,
    )
