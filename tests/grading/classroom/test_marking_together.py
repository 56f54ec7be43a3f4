import pytest

from exercises.lab import Criterion, Question
from grading.classroom.submissions.rubrics import QuestionEdit
from grading.store import InvalidInput, NotAllowed, NotFound
from grading.store.errors import ChangedElsewhere
from tests.support.course import LAB, at_once, enrol, hand_in, item, written_question

WRITTEN = written_question().id


@pytest.fixture
def helper(classroom):
    return classroom.staff(enrol(classroom, "helper", "assistant"))


@pytest.fixture
def handed_in(classroom):
    return [hand_in(classroom.workspace(enrol(classroom, f"s{n}", name=f"Student 0{n}"))).id for n in (1, 2, 3)]


def apply(staff, *edit):
    return staff.regrading.apply(staff.regrading.preview(LAB, edit=QuestionEdit(*edit)))


def test_two_markers_who_start_together_get_different_submissions(staff, helper, handed_in, clock):
    mine, theirs = at_once(staff.queue.take_next, helper.queue.take_next)
    assert {mine, theirs} == set(handed_in[:2])
    assert helper.queue.open(mine) == staff.user
    assert staff.queue.take_next(after=mine) == handed_in[2]
    assert staff.queue.take_next(after=handed_in[2]) == mine, "the one that was skipped"
    clock.advance(minutes=31)
    assert staff.queue.open(theirs) is None


def test_a_mark_that_its_marker_has_not_seen_is_not_erased(staff, helper, student):
    submission = hand_in(student).id
    staff.review.mark(submission, None, WRITTEN, 2, comment="Clear.", replacing=None)
    with pytest.raises(ChangedElsewhere, match="teacher has meanwhile given 2 of 2, with the comment “Clear"):
        helper.review.mark(submission, None, WRITTEN, 0, replacing=None)
    assert item(student.results(LAB)[0], WRITTEN).points == 2
    helper.review.mark(submission, None, WRITTEN, 1, replacing=helper.review.submission(submission).marks["", WRITTEN])
    assert item(student.results(LAB)[0], WRITTEN).points == 1


def test_a_queue_that_is_shared_out_stays_so(staff, helper, handed_in, clock, student):
    with pytest.raises(NotAllowed):
        helper.queue.share_out([helper.user.id])
    with pytest.raises(InvalidInput):
        staff.queue.share_out([student.user.id])
    staff.queue.share_out([staff.user.id, helper.user.id])
    clock.advance(days=2)
    assert helper.queue.take_next() == handed_in[1]
    assert helper.queue.take_next(after=handed_in[1]) is None
    assert [entry.marker for entry in staff.review.queue()] == [staff.user, helper.user, staff.user]
    staff.queue.share_out([])
    assert helper.queue.take_next() == handed_in[0]


def test_one_question_is_marked_across_the_class(staff, helper, handed_in):
    staff.review.mark(handed_in[0], None, WRITTEN, 1)
    assert [entry.submission_id for entry in staff.review.queue(LAB, None, WRITTEN)] == handed_in[1:]
    assert staff.queue.take_next(LAB, None, WRITTEN) == handed_in[1]
    assert helper.queue.take_next(LAB, None, WRITTEN) == handed_in[2]
    assert not staff.review.queue(LAB, None, "isc")


def test_anonymous_marking_names_nobody(staff, helper, handed_in):
    staff.planning.change_course(anonymous_marking=True)
    seen = (helper.review.queue(), helper.review.submission(handed_in[0]), helper.similarity.flags(LAB))
    assert seen[2], "all three handed in the same data"
    assert "Student 0" not in repr(seen) and "'s1'" not in repr(seen)
    assert seen[1].student.name == f"Submission {handed_in[0]}"


def test_a_second_look_is_asked_once_and_answered(classroom, staff, helper, student):
    first = hand_in(student)

    def ask(who=student, submission=first, request="See my last sentence."):
        who.ask_for_second_look(LAB, submission.id, ("", WRITTEN), request)

    with pytest.raises(NotAllowed, match="not been marked"):
        ask()
    staff.review.mark(first.id, None, WRITTEN, 1)
    with pytest.raises(NotFound):
        ask(classroom.workspace(enrol(classroom, "s02")))
    with pytest.raises(InvalidInput):
        ask(request=" ")
    staff.planning.change_lab(LAB, feedback="withheld")
    with pytest.raises(NotFound):
        ask()
    staff.planning.change_lab(LAB, feedback="on_submission")
    assert sum(isinstance(outcome, NotAllowed) for outcome in at_once(ask, ask)) == 1
    with pytest.raises(NotAllowed, match="already"):
        ask(submission=hand_in(student, isc="1 A"))

    ((who, lab_id, look),) = helper.queue.second_looks()
    assert (who, lab_id) == (student.user, LAB)
    with pytest.raises(NotAllowed):
        classroom.staff(student.user).review.reply(look, "Full marks.")
    helper.review.reply(look, "You are right.")
    with pytest.raises(ChangedElsewhere):
        staff.review.reply(look, "No.")
    assert student.second_looks(LAB)[0].reply == "You are right." and not staff.queue.second_looks()


def test_earlier_marks_follow_an_edited_rubric(staff, handed_in):
    ticked_first, ticked_second, typed = handed_in
    staff.review.mark(ticked_first, None, WRITTEN, 1, met={0})
    staff.review.mark(ticked_second, None, WRITTEN, 1, met={1})
    staff.review.mark(typed, None, WRITTEN, 1.5)
    rubric = (Criterion(text="The second, reworded", points=3), Criterion(text="A new one"))
    apply(staff, WRITTEN, written_question().model_copy(update={"rubric": rubric}), (1, None))
    views = [staff.review.submission(one) for one in handed_in]
    assert [(item(view.result, WRITTEN).points, item(view.result, WRITTEN).max_points) for view in views] == [
        (0, 4),
        (3, 4),
        (3, 4),
    ]
    assert views[1].marks["", WRITTEN].met == [0] and not any(view.out_of_date for view in views)


def test_a_dropped_question_leaves_the_total_and_an_added_one_binds_only_later_work(classroom, staff, student):
    earlier = hand_in(student)
    staff.review.mark(earlier.id, None, WRITTEN, 1)
    total = earlier.max_score
    apply(staff, WRITTEN, None)
    assert (student.results(LAB)[0].max_score, student.results(LAB)[0].share) == (total - 2, 1)
    apply(staff, WRITTEN, written_question(), (0, 1))
    assert student.results(LAB)[0].score == total - 1 and not staff.planning.course().of(LAB).questions

    added = Question(id="added-1", prompt="Is it so?", options={"yes": "Yes", "no": "No"}, correct="yes", points=3)
    stale = staff.regrading.preview(LAB, edit=QuestionEdit(WRITTEN, None))
    assert apply(staff, added.id, added) == ()
    later = hand_in(classroom.workspace(enrol(classroom, "s02")))
    assert (later.max_score, item(later, added.id).verdict) == (total + 3, "missing")
    assert not staff.regrading.preview(LAB).changes and student.results(LAB)[0].max_score == total
    with pytest.raises(InvalidInput, match="Preview again"):
        staff.regrading.apply(stale)
    with pytest.raises(InvalidInput, match="already"):
        apply(staff, "isc", added.model_copy(update={"id": "isc"}))
    with pytest.raises(NotAllowed):
        apply(classroom.staff(student.user), WRITTEN, None)
