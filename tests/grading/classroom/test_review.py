import shutil
from datetime import timedelta

import pytest

from exercises.lab_file.catalogue import find_lab
from grading.marking.answers import read_answer
from grading.marking.results import GradingOptions
from grading.store import InvalidInput
from tests.support.course import DEVICE, LAB, START, enrol, hand_in, item, work, written_question

FULL = find_lab(LAB).automatic_score
QUESTION = written_question()
WIDE = GradingOptions(tolerances={"efficiency": {"floor": 0.3, "cap": 0.3}})


def times(factor, answer_id, unit, seed=0):
    value = factor * read_answer(work(seed).devices[0].answers[answer_id], unit).value
    return f"{100 * value} %" if unit == "fraction" else f"{value} {unit}"


def test_a_written_answer_goes_through_the_queue(classroom, student, staff):
    submitted = hand_in(student)
    hand_in(classroom.workspace(staff.user))
    assert [(entry.submission_id, entry.student) for entry in staff.review.queue()] == [(submitted.id, student.user)]
    review = classroom.staff(enrol(classroom, "helper", "assistant")).review
    review.mark(submitted.id, None, QUESTION.id, None, comment="Looking at it.")
    assert len(review.queue(LAB)) == 1
    review.mark(submitted.id, None, QUESTION.id, 0.5, comment="Say why.")
    (result,) = student.results(LAB)
    assert (result.score, result.pending, item(result, QUESTION.id).comment) == (FULL + 0.5, 0, "Say why.")
    assert review.queue() == []


def test_an_unchanged_written_answer_is_marked_once(student, staff):
    hand_in(student, voc="77 V")
    second = hand_in(student)
    assert [entry.submission_id for entry in staff.review.queue()] == [second.id]
    staff.review.mark(second.id, None, QUESTION.id, 1)
    hand_in(student, voc="78 V")
    assert [item(result, QUESTION.id).points for result in student.results(LAB)] == [1, 1, 1]

    staff.planning.change_lab(LAB, attempts=None)
    student.save_response(LAB, QUESTION.id, "Other words.")
    assert student.submit(LAB).submission.pending == 1


def test_an_earlier_attempt_that_still_counts_stays_in_the_queue(student, staff):
    better, worse = hand_in(student), hand_in(student, voc="77 V")
    assert [entry.submission_id for entry in staff.review.queue()] == [better.id, worse.id]
    staff.planning.change_lab(LAB, counts="last")
    assert [entry.submission_id for entry in staff.review.queue()] == [worse.id]


def test_an_override_needs_a_reason_is_kept_apart_and_is_logged(student, staff):
    submitted = hand_in(student, voc="77 V")
    for points, reason in ((1, " "), (99, "why"), (-1, "why"), (float("nan"), "why")):
        with pytest.raises(InvalidInput):
            staff.review.mark(submitted.id, DEVICE, "voc", points, reason=reason)
    staff.review.mark(submitted.id, DEVICE, "voc", 1, reason="The meter was faulty")

    view = staff.review.submission(submitted.id)
    assert (item(view.automatic, "voc").points, item(view.result, "voc").points) == (0, 1)
    assert (view.marks[DEVICE, "voc"].marker, view.handin.digest()) == ("teacher", work(voc="77 V").digest())
    entry = staff.overview.log(user_id=student.user.id)[0]
    assert (entry.actor, entry.action, "The meter was faulty" in entry.detail) == ("teacher", "override", True)
    assert student.results(LAB)[0].score == submitted.score + 1
    assert "faulty" not in repr(student.results(LAB))

    staff.review.mark(submitted.id, DEVICE, "voc", None)
    assert student.results(LAB)[0] == submitted


def test_reusable_comments(staff):
    staff.review.save_comment(LAB, "Mind the unit.")
    staff.review.save_comment(LAB, "Say why.", item_id="why", points=0.5)
    staff.review.save_comment(LAB, "Say why.", item_id="why", points=1)
    assert [(c.text, c.points) for c in staff.review.comments(LAB, "why")] == [
        ("Mind the unit.", None),
        ("Say why.", 1),
    ]
    staff.review.delete_comment(staff.review.comments(LAB)[0].id)
    assert staff.review.comments(LAB, "isc") == []


def test_regrade_previews_then_applies_and_manual_marks_stay(classroom, student, staff):
    others = [classroom.workspace(enrol(classroom, name)) for name in ("s02", "s03", "s04")]
    off = times(1.2, "efficiency", "fraction")
    first, overridden = hand_in(student, efficiency=off), hand_in(others[0], efficiency=off)
    staff.review.mark(first.id, None, QUESTION.id, 1)
    staff.review.mark(overridden.id, DEVICE, "efficiency", 0.25, reason="Half the working")
    hand_in(others[1])

    steps = []
    preview = staff.regrading.preview(LAB, WIDE, lambda *step: steps.append(step))
    assert steps == [(1, 3), (2, 3), (3, 3)]
    assert [(c.student, c.before, c.after) for c in preview.changes] == [(student.user, first.score + 1, FULL + 1)]
    assert student.results(LAB)[0].score == first.score + 1 < FULL + 1

    hand_in(others[2], efficiency=off)
    assert len(staff.regrading.apply(preview)) == 2
    assert (student.results(LAB)[0].score, others[2].results(LAB)[0].score) == (FULL + 1, FULL)
    assert item(others[0].results(LAB)[0], "efficiency").points == 0.25
    assert staff.planning.course().of(LAB).grading == WIDE
    assert staff.regrading.preview(LAB).changes == ()


def test_a_changed_lab_is_noticed_and_regraded(student, staff, tmp_path):
    hand_in(student)
    preview = staff.regrading.preview(LAB)
    copy = shutil.copytree(find_lab(LAB).folder, tmp_path / "labs" / LAB)
    extra = '\n[[questions]]\nid = "extra"\nprompt = "Which?"\ncorrect = "a"\noptions = {a = "A", b = "B"}\n'
    with (copy / "lab.toml").open("a", encoding="utf-8") as file:
        file.write(extra)
    staff.planning.change_course(lab_folders=[tmp_path / "labs"])
    assert staff.overview.labs()[0].out_of_date == 1
    with pytest.raises(InvalidInput, match="Preview again"):
        staff.regrading.apply(preview)
    (change,) = staff.regrading.apply(staff.regrading.preview(LAB))
    assert (change.max_after - change.max_before, [one.id for one in change.items]) == (1, ["extra"])
    assert staff.overview.labs()[0].out_of_date == 0


def test_settings_that_cannot_be_meant_are_refused(student, staff):
    staff.planning.change_course(time_zone="Europe/Berlin")
    for changes, cause in [
        ({"due": "01/02/2027"}, "not a date"),
        ({"due": "2027-03-28 02:30"}, "clocks go forward"),
        ({"opens": "2027-03-02", "due": "2027-03-01"}, "before it opens"),
        ({"late_penalty": 10}, "late_penalty"),
        ({"grading": {"points": {"Isc": 2}}}, "no item 'Isc'"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            staff.planning.change_lab(LAB, **changes)
    with pytest.raises(InvalidInput, match="not a time zone"):
        staff.planning.change_course(time_zone="Europe")
    with pytest.raises(InvalidInput, match="no more time"):
        staff.planning.extend(student.user.id, LAB, due="2027-03-01")


def test_overview_statistics_and_weighted_total(classroom, student, staff):
    second, absent, excused = (enrol(classroom, f"s0{n}", name=f"Ünal 0{n}", section="B") for n in (2, 3, 4))
    slip = times(1000, "isc", "A")
    hand_in(student, isc=slip)
    hand_in(student)
    slipped = hand_in(classroom.workspace(second), isc=slip)
    staff.planning.change_lab(LAB, due=START - timedelta(hours=1), weight=3)
    staff.planning.change_lab("curve-fit", due=START - timedelta(hours=1))
    staff.planning.extend(excused.id, LAB, excused=True)

    page, best = staff.overview.students(), FULL / find_lab(LAB).max_score
    assert [row.cells[LAB].status for row in page.rows] == ["needs review", "needs review", "missing", "excused"]
    assert [row.total() for row in page.rows] == pytest.approx([0.75 * best, 0.75 * slipped.share, 0, 0])
    assert [row.student for row in staff.overview.students(search="üNAL", page=1, size=1).rows] == [absent]
    assert (staff.overview.students(section="B").matching, staff.people.sections()) == (3, ["B"])

    summary, statistics = staff.overview.labs()[0], staff.overview.statistics(LAB)
    assert (summary.submitted, summary.to_review, summary.max_score) == (2, 2, find_lab(LAB).max_score)
    assert statistics.shares == pytest.approx([slipped.share, best])
    assert sum(statistics.histogram) == 2
    commonest = statistics.mistakes[0]
    assert (commonest.item, commonest.mistake, commonest.students) == ("isc", item(slipped, "isc").mistake, 2)


def test_a_mark_keeps_its_share_when_the_question_is_reweighted(classroom, student, staff):
    first = hand_in(student)
    worth = item(first, QUESTION.id).max_points
    staff.review.mark(first.id, None, QUESTION.id, worth / 2)
    staff.review.save_comment(LAB, "Half way.", item_id=QUESTION.id, points=worth / 2)
    preview = staff.regrading.preview(LAB, GradingOptions(points={QUESTION.id: 2 * worth}))
    (change,) = preview.changes
    assert change.after > change.before
    assert change.gain < 0
    staff.regrading.apply(preview)
    assert item(student.results(LAB)[0], QUESTION.id).points == worth
    assert staff.review.submission(first.id).marks["", QUESTION.id].points == worth
    assert staff.review.comments(LAB)[0].points == worth
    assert item(hand_in(student, isc="77 A"), QUESTION.id).points == worth

    for points in (0, worth):
        staff.regrading.apply(staff.regrading.preview(LAB, GradingOptions(points={QUESTION.id: points})))
        assert item(student.results(LAB)[1], QUESTION.id).points == points / 2


def test_an_override_follows_the_same_answer_into_later_attempts(student, staff):
    staff.planning.change_lab(LAB, attempts=None)
    staff.review.mark(hand_in(student, voc="77 V").id, DEVICE, "voc", 0.5, reason="Faulty meter")
    assert item(hand_in(student, voc="77 V", isc="1 A"), "voc").points == 0.5
    assert item(hand_in(student, voc="78 V"), "voc").points == 0
    assert item(hand_in(student, voc="77 V"), "voc").points == 0.5
    assert not item(hand_in(student), "voc").by_hand


def test_a_regrade_lifts_an_override_that_it_overtakes_and_names_one_that_stays(classroom, student, staff):
    other = classroom.workspace(enrol(classroom, "s02"))
    for workspace, points in ((student, 0.5), (other, 0)):
        wrong = hand_in(workspace, efficiency=times(1.25, "efficiency", "fraction"))
        assert item(wrong, "efficiency").points == 0
        staff.review.mark(wrong.id, DEVICE, "efficiency", points, reason="Judged", comment="See me")
    assert len(staff.regrading.preview(LAB, WIDE).overridden) == 2
    preview = staff.regrading.preview(LAB, WIDE, lift_overrides=True)
    overridden = [change.items[0] for change in (*staff.regrading.apply(preview), *preview.overridden)]
    assert [(one.automatic.verdict, one.override_lifted) for one in overridden] == [
        ("correct", True),
        ("correct", False),
    ]
    lifted, kept = (item(workspace.results(LAB)[0], "efficiency") for workspace in (student, other))
    assert (lifted.verdict, lifted.by_hand, lifted.comment, kept.points) == ("correct", False, "See me", 0)
    assert "override of efficiency is lifted" in staff.overview.log(user_id=student.user.id)[0].detail
