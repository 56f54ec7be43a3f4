import random
from datetime import timedelta

import pytest

from grading.lti.outbox import Outbox
from grading.store import Store
from tests.support.course import LAB, START, at_once, hand_in, written_question
from tests.support.fake_lms import LTI, fake_lms

COLUMN = "https://purl.imsglobal.org/spec/lti-ags/claim/endpoint"


@pytest.fixture
def learner(arrive, arrivals, classroom):
    return classroom.workspace(arrivals.enter(arrive()).user)


@pytest.fixture
def mark(staff, learner):
    """Mark the written answer, and return the share that the student then sees."""

    def give(submission, points):
        staff.review.mark(submission.id, None, written_question().id, points=points, reason="Read")
        return pytest.approx(learner.results(LAB)[-1].share, abs=1e-6)

    return give


def send(store):
    outbox = Outbox(store)
    outbox.queue()
    outbox.deliver()


def test_a_mark_arrives_once_when_it_is_complete_and_again_when_it_changes(platform, lms, store, learner, mark):
    submission = hand_in(learner)
    send(store)
    assert not platform.accepted and [entry.held_because for entry in lms.scores()] == ["Waits for a marker"]
    first = mark(submission, 1)
    at_once(*[lambda: send(store)] * 3)
    send(store)
    assert platform.share() == first and len(platform.accepted) == 1
    second = mark(submission, 2)
    send(store)  # within the same second, which Moodle would refuse
    assert platform.share() == second == 1 and len(platform.accepted) == 2


def test_withheld_marks_are_not_sent_and_are_taken_back(platform, lms, store, staff, learner, mark, clock):
    submission = hand_in(learner)
    share = mark(submission, 1)
    staff.planning.change_lab(LAB, feedback="after_due", due=START + timedelta(days=1))
    send(store)
    assert not platform.accepted and "withheld" in lms.scores()[0].held_because
    clock.advance(days=2)
    send(store)
    assert platform.share() == share
    staff.planning.change_lab(LAB, feedback="withheld")
    send(store)
    assert platform.share() is None


def test_an_outage_and_a_restart_lose_nothing(platform, lms, store, learner, mark, clock, database_url):
    share = mark(hand_in(learner), 1)
    platform.status = 503
    send(store)
    assert "down or busy" in lms.scores()[0].row.problem
    platform.status, platform.calls = None, []
    send(store)
    assert not platform.calls, "it waits before the next try"
    clock.advance(minutes=1)
    with Store(database_url, clock=clock) as restarted:
        send(restarted)
    assert platform.share() == share and lms.scores()[0].row.due is None


def test_a_mark_that_changes_while_it_is_sent_is_sent_again(platform, store, learner, mark):
    submission = hand_in(learner)
    mark(submission, 1)

    def meanwhile():
        platform.on_score = lambda: None
        mark(submission, 2)
        Outbox(store).queue()

    platform.on_score = meanwhile
    send(store)
    send(store)
    assert platform.share() == 1


def test_the_lms_ends_with_the_right_mark_whatever_fails(platform, store, learner, mark, clock, monkeypatch):
    chance, submission = random.Random(4), hand_in(learner)
    for _ in range(6):
        for _ in range(4):
            share = mark(submission, chance.choice([0, 1, 2]))
            platform.status = chance.choice([None, None, 500, 503])
            platform.on_score = lambda: chance.choice([None, 504])  # stored, but the answer is lost
            with monkeypatch.context() as patch:
                if chance.random() < 0.3:  # The process dies between sending and noting it.
                    patch.setattr(Outbox, "_settle", lambda *_: None)
                send(store)
            clock.advance(seconds=chance.choice([0, 0.2, 100]))
        platform.status, platform.on_score = None, lambda: None
        clock.advance(hours=1)
        send(store)
        assert platform.share() == share


def test_no_call_goes_to_a_host_that_was_not_registered(platform, lms, store, learner, mark, clock):
    mark(hand_in(learner), 1)
    with fake_lms(store) as other:
        platform.launch(**{COLUMN: {"lineitem": f"{other.url}/column/1?type_id=3"}})
        send(store)
        assert not other.calls
    assert ["not at a registered address" in entry.row.problem for entry in lms.scores()] == [False, True]
    platform.status = 307
    lms.send_now(everything=True)
    assert "/elsewhere" not in platform.calls and "307" in lms.scores()[0].row.problem


def test_a_score_goes_only_to_the_students_own_lms_course(platform, lms, store, learner, mark):
    second = {LTI + "context": {"id": "13"}, COLUMN: {"lineitem": f"{platform.url}/column/2?type_id=3"}}
    with pytest.raises(Exception, match="One step is left"):
        platform.launch("t", "#Instructor", **second)
    lms.connect(lms.courses()[1].id)
    platform.launch("t", "#Instructor", **second)
    mark(hand_in(learner), 2)
    send(store)
    assert list(platform.scores) == [("1", "u1")]
