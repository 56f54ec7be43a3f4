"""A class of simulated students, to see the instructor's pages at work before there is a real one."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import sqlalchemy as sa

from exercises.lab import Lab
from grading.classroom.accounts.groups import forget_unused_groups
from grading.classroom.accounts.people import add_member
from grading.classroom.service import OnProgress, Service, find_users, no_progress
from grading.handin import HandIn
from grading.store import InvalidInput, User
from grading.store import submissions as stored
from grading.store.settings import load_course
from grading.store.tables import users
from solver.curve import Curve

USUAL_LABS = ("first-curve", "illumination", "curve-fit")
MAX_STUDENTS = 5000
COPIER = 7  # this student hands in the data of the one before, rescaled, so that there is a flag to judge
ABSENT_SHARE = 0.1


class Demonstration(Service):
    def create(
        self, students: int = 24, lab_ids: Sequence[str] = USUAL_LABS, on_progress: OnProgress = no_progress
    ) -> list[User]:
        """Enrol simulated students with their graded work. Real students and the settings are left alone."""
        if not 1 <= students <= MAX_STUDENTS:
            raise InvalidInput(f"A demonstration class has between 1 and {MAX_STUDENTS} students.")
        with self._writing("instructor") as connection:
            course = load_course(connection)
            labs = [course.lab(lab_id) for lab_id in lab_ids]
            if find_users(connection, users.c.simulated == sa.true()):
                raise InvalidInput("There is a demonstration class already. Remove it first.")
            enrolled = [_enrol(connection, number, len(str(students))) for number in range(1, students + 1)]
            self._log(connection, "demonstration class made", f"{students} simulated students")
        for number, student in enumerate(enrolled, 1):
            for lab in labs:
                at = self._store.clock() - timedelta(minutes=97 * number % 4000 + 60)
                for attempt, handin in enumerate(_attempts(lab, number)):
                    work = stored.prepare(handin.for_student(student.username), lab, course.of(lab.id).grading)
                    with self._writing("instructor") as connection:
                        stored.record(connection, student, work, at + timedelta(minutes=20 * attempt))
            on_progress(number, students)
        return enrolled

    def remove(self) -> int:
        """Delete every simulated student. Returns how many there were."""
        with self._writing("instructor") as connection:
            count = connection.execute(sa.delete(users).filter_by(simulated=True, role="student")).rowcount
            forget_unused_groups(connection)
            self._log(connection, "demonstration class removed", f"{count} simulated students")
        return count


def _enrol(connection: sa.Connection, number: int, digits: int) -> User:
    label = f"{number:0{max(digits, 2)}}"
    return add_member(
        connection,
        username=f"simulated{label}",
        name=f"Student {label} (simulated)",
        role="student",
        email=f"simulated{label}@example.org",
        section=f"Section {'AB'[number % 2]}",
        simulated=True,
    )


def _attempts(lab: Lab, number: int) -> Iterator[HandIn]:
    from grading.marking.selftest import worked_handin

    chance = random.Random(f"{lab.id}/{number}")
    if number == COPIER:
        yield _with_own_words(_rescaled(worked_handin(lab, seed=number - 1), lab), lab, chance)
    elif number < COPIER or chance.random() > ABSENT_SHARE:
        slips = random.Random(number).choice([0.0, 0.1, 0.2, 0.3, 0.5])
        first = _with_own_words(worked_handin(lab, seed=number, slips=slips), lab, chance)
        yield first
        if slips and chance.random() < 0.3:
            second = _with_own_words(worked_handin(lab, seed=number, slips=slips / 3), lab, chance)
            if second.digest() != first.digest():
                yield second


def _rescaled(handin: HandIn, lab: Lab) -> HandIn:
    from grading.marking.selftest import right_answers

    (device,) = handin.devices_data()
    copies = tuple(replace(m, current=1.03 * m.current) if isinstance(m, Curve) else m for m in device.measurements)
    copied = replace(device, measurements=copies)
    return HandIn.from_work(lab.id, handin.student, [(copied, right_answers(lab, copied))], handin.responses)


def _with_own_words(handin: HandIn, lab: Lab, chance: random.Random) -> HandIn:
    """Written answers that get more or less far through the model answer, so that there is something to mark."""
    responses = dict(handin.responses)
    for question in (question for question in lab.questions if question.is_written):
        sentences = " ".join(question.model_answer.split()).split(". ")
        text = ". ".join(sentences[: chance.randint(1, len(sentences))]).rstrip(".")
        responses[question.id] = f"(Simulated answer) {text}."
    return HandIn(handin.submission.model_copy(update={"responses": responses}), handin.files)
