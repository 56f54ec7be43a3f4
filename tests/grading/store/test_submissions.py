from datetime import timedelta
from threading import Barrier, Semaphore, Thread

import pytest
import sqlalchemy as sa

from exercises.lab_file.catalogue import find_lab
from grading.classroom import Classroom
from grading.store import NotAllowed, NotFound, Store, StoreError, SubmissionRefused, submissions, tables
from tests.support.course import DEVICE, LAB, START, at_once, enrol, hand_in, item, work

FULL = find_lab(LAB).automatic_score


def test_self_study_shows_everything_and_sets_no_limit(store, staff):
    staff.planning.change_lab(LAB, assigned=False, attempts=1, feedback="withheld")
    learner = store.local_workspace()
    assert learner.progress()[LAB].status == "new"
    learner.save_step(LAB, "measure")
    assert learner.progress()[LAB].status == "started"
    assert hand_in(learner).score == FULL
    wrong = item(hand_in(learner, isc="77 A"), "isc")
    assert (wrong.verdict, wrong.reference is None) == ("wrong", False)
    assert (learner.progress()[LAB].score, learner.rules(LAB).attempts_left) == (FULL, None)
    assert staff.overview.students().rows == []


def test_a_submission_is_not_touched_by_later_work(store, student):
    submitted = hand_in(student)
    student.save_answer(LAB, DEVICE, "isc", "5 A")
    student.start_afresh(LAB)
    assert student.submitted_handin(submitted.id).digest() == work().digest()
    for change in (sa.update(tables.submissions).values(attempt=9), sa.update(tables.archives).values(zip=b"")):
        with pytest.raises(StoreError), store.database.writing() as connection:
            connection.execute(change)


def test_what_costs_no_attempt(student, staff):
    staff.planning.change_lab(LAB, attempts=1)
    with pytest.raises(SubmissionRefused, match="nothing to mark"):
        student.submit(LAB)
    with pytest.raises(SubmissionRefused) as refusal:
        hand_in(student, isc="no idea")
    assert [(device, answer) for device, answer, _ in refusal.value.unreadable] == [(DEVICE, "isc")]
    first = hand_in(student)
    student.use_hint(LAB, "isc", 1)
    student.save_answer(LAB, DEVICE, "isc", f" {work().devices[0].answers['isc']} ")
    again = student.submit(LAB)
    assert (again.repeated, again.submission.id, student.rules(LAB).attempts_used) == (True, first.id, 1)


def test_a_double_click_makes_one_submission(student, monkeypatch):
    student.import_handin(work())
    prepare, all_graded = submissions.prepare, Barrier(4)

    def prepare_together(*arguments):
        prepared = prepare(*arguments)
        all_graded.wait(timeout=60)
        return prepared

    monkeypatch.setattr(submissions, "prepare", prepare_together)
    receipts = at_once(*[lambda: student.submit(LAB)] * 4)
    assert sorted(receipt.repeated for receipt in receipts) == [False, True, True, True]
    assert len({receipt.submission.id for receipt in receipts}) == len(student.results(LAB)) == 1


def test_attempts_at_once_cannot_exceed_the_limit(student, staff, database_url, monkeypatch):
    """Six different drafts pass the first check, then race to be recorded, each through a store of its own."""
    staff.planning.change_lab(LAB, attempts=2)
    student.import_handin(work())
    prepare, graded, all_graded, outcomes = submissions.prepare, Semaphore(0), Barrier(6), []

    def prepare_and_wait(*arguments):
        prepared = prepare(*arguments)
        graded.release()
        all_graded.wait(timeout=120)
        return prepared

    def submit():
        with Store(database_url) as own:
            outcomes.extend(at_once(lambda: Classroom(own).workspace(student.user).submit(LAB)))

    monkeypatch.setattr(submissions, "prepare", prepare_and_wait)
    threads = [Thread(target=submit) for _ in range(6)]
    for number, thread in enumerate(threads):
        student.save_answer(LAB, DEVICE, "isc", f"{number + 1} A")
        thread.start()
        assert graded.acquire(timeout=120)
    for thread in threads:
        thread.join()
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["Receipt"] * 2 + ["SubmissionRefused"] * 4
    assert [result.attempt for result in student.results(LAB)] == [2, 1]


@pytest.mark.parametrize("end", ["last attempt", "closing date"])
def test_no_device_is_worked_out_for_a_student_who_could_still_hand_it_in(student, staff, clock, end):
    due = START + timedelta(days=1)
    staff.planning.change_lab(LAB, comparisons=True, solutions="withheld", attempts=2, due=due, late_days=1)
    assert not student.rules(LAB).show_comparisons
    hand_in(student, isc="77 A")
    clock.advance(days=1.5)
    assert student.rules(LAB).can_submit
    assert not student.rules(LAB).show_comparisons

    if end == "last attempt":
        hand_in(student)
    else:
        clock.advance(days=1)
    assert student.rules(LAB).show_comparisons
    assert not student.rules(LAB).can_submit
    staff.planning.change_lab(LAB, comparisons=False)
    assert not student.rules(LAB).show_comparisons


def test_nothing_is_told_before_the_rules_allow(student, staff, clock):
    staff.planning.change_lab(LAB, due=START + timedelta(days=1), feedback="after_due", solutions="withheld")
    receipt = hand_in(student, isc="77 A")
    for hidden in (receipt, student.results(LAB)[0], student.submit(LAB).submission):
        assert (hidden.score, hidden.items, hidden.pending) == (None, (), 0)
    assert student.progress()[LAB].score is None

    clock.advance(days=2)
    (result,) = student.results(LAB)
    assert item(result, "isc").verdict == "wrong"
    assert {(one.reference, one.low, one.high, one.solution) for one in result.items} == {(None, None, None, "")}
    assert not student.rules(LAB).show_comparisons

    staff.planning.change_lab(LAB, solutions="after_due")
    assert item(hand_in(student, isc="78 A"), "isc").reference is None
    assert student.rules(LAB).solutions_on_request
    student.ask_for_solutions(LAB)
    assert item(student.results(LAB)[0], "isc").reference > 0
    with pytest.raises(SubmissionRefused, match="solutions are shown"):
        hand_in(student)


def test_solutions_of_the_due_date_come_unasked_only_when_no_attempt_is_left(student, staff, clock):
    staff.planning.change_lab(LAB, due=START + timedelta(days=1), late_days=2)
    hand_in(student)
    with pytest.raises(NotAllowed):
        student.ask_for_solutions(LAB)
    clock.advance(days=2)
    assert (student.rules(LAB).can_submit, student.rules(LAB).show_solution) == (True, False)
    clock.advance(days=2)
    assert (student.rules(LAB).can_submit, student.rules(LAB).show_solution) == (False, True)


def test_the_results_say_which_attempt_counts(student, staff):
    hand_in(student)
    hand_in(student, isc="77 A")
    assert [result.counts for result in student.results(LAB)] == [False, True]
    assert student.progress()[LAB].score == student.results(LAB)[1].score
    staff.planning.change_lab(LAB, feedback="withheld")
    assert not any(result.counts for result in student.results(LAB))


def test_solutions_wait_for_a_students_own_submission(student, staff, clock):
    staff.planning.change_lab(LAB, due=START, solutions="after_due")
    clock.advance(hours=1)
    assert (student.rules(LAB).show_solution, student.rules(LAB).can_submit) == (False, True)
    staff.planning.change_lab(LAB, attempts=2, solutions="after_last_attempt")
    assert item(hand_in(student, isc="77 A"), "isc").reference is None
    assert item(hand_in(student, isc="78 A"), "isc").reference > 0


def test_dates_penalties_and_extensions(student, staff, clock):
    staff.planning.change_course(time_zone="Europe/Berlin")
    staff.planning.change_lab(LAB, opens="2027-03-02", due="2027-03-03", late_penalty=0.1, late_days=2, attempts=1)
    assert student.rules(LAB).due.isoformat() == "2027-03-03T22:59:59+00:00"
    with pytest.raises(NotAllowed, match="opens on Tue 02 Mar 2027, 00:00 CET"):
        student.lab(LAB)
    clock.now = student.rules(LAB).due
    assert student.rules(LAB).late_penalty == 0
    clock.advance(days=2, seconds=1)
    with pytest.raises(SubmissionRefused, match="closed"):
        hand_in(student)
    clock.advance(hours=-23)
    assert student.submit(LAB).submission.score == pytest.approx(0.8 * FULL)

    staff.planning.extend(student.user.id, LAB, due="2027-03-10", extra_attempts=1)
    assert (student.results(LAB)[0].score, student.rules(LAB).attempts_left) == (FULL, 1)


@pytest.mark.parametrize(("counts", "lost"), [("best", 0), ("last", 1)])
def test_which_attempt_counts(student, staff, counts, lost):
    staff.planning.change_lab(LAB, counts=counts)
    hand_in(student)
    worse = hand_in(student, voc="77 V")
    assert worse.score < FULL
    assert student.progress()[LAB].score == (worse.score if lost else FULL)


def test_labs_rigs_and_workbench_follow_the_settings(classroom, student, staff):
    staff.planning.change_course(rigs=["bench-1"])
    staff.planning.change_lab("illumination", assigned=False)
    staff.planning.change_lab(LAB, workbench=False, attempts=1)
    teacher = classroom.workspace(staff.user)
    assert "illumination" not in [lab.id for lab in student.labs()] + list(student.progress())
    with pytest.raises(NotAllowed):
        student.lab("illumination")
    assert (student.rigs(), student.workbench_allowed()) == (["bench-1"], False)
    assert (teacher.rigs(), teacher.workbench_allowed(), teacher.lab("illumination").id) == (None, True, "illumination")
    hand_in(student)
    assert student.workbench_allowed()


def test_nobody_reaches_anothers_submission(classroom, student):
    submitted = hand_in(student)
    other = classroom.workspace(enrol(classroom, "s02"))
    assert other.results(LAB) == []
    with pytest.raises(NotFound):
        other.submitted_handin(submitted.id)


def test_a_fault_in_the_grader_loses_no_submission(student, staff, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("grading.handin.contents.device_data", lambda *arguments: 1 / 0)
        assert hand_in(student).pending == 1
    assert len(staff.review.queue()) == 1
    staff.regrading.apply(staff.regrading.preview(LAB))
    assert student.results(LAB)[0].score == FULL
