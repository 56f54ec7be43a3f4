import math

import numpy as np
import pytest

from grading.handin import parse_handin
from grading.store import InvalidInput, NotFound, Store
from solver.curve import Conditions
from solver.files import ReadOptions
from tests.support.course import DEVICE, LAB, at_once, enrol, work, written_question

TABLE = b"V,I\n0,300\n0.1,299\n0.2,298\n0.3,295\n0.4,280\n0.5,200\n0.55,100\n0.58,0\n"


@pytest.fixture
def learner(store):
    return store.local_workspace()


def test_everything_survives_a_restart(learner, database_url):
    curve = work().devices_data()[0].measurements[0]
    learner.add_measurement(LAB, "A", curve)
    learner.add_file(
        LAB, "A", "C:\\data\\b.csv", TABLE, options=ReadOptions(current_unit="mA"), conditions=Conditions(area_cm2=4)
    )
    learner.save_device(LAB, "A", cells_in_series=1, facts={"isc": 1.0, "voc": 2.0})
    learner.save_device(LAB, "A", facts={"isc": None})
    learner.save_answer(LAB, "A", "isc", "'; DROP TABLE users; -- Ω\0")
    learner.save_response(LAB, "why", "<b>=1+1</b>")
    learner.use_hint(LAB, "isc", 2)
    learner.use_hint(LAB, "isc", 1)
    learner.save_step(LAB, "answer")
    learner.save_scratch(LAB, "picked", [np.array([0.5, 0.2]), math.inf, False])

    with Store(database_url) as reopened:
        again = reopened.local_workspace()
        draft = again.draft(LAB)
        assert (again.seed, again.last_lab()) == (learner.seed, LAB)
    (device,) = draft.devices
    assert (device.area_cm2, device.cells_in_series, device.facts) == (4, 1, {"voc": 2.0})
    assert device.answers == {"isc": "'; DROP TABLE users; -- Ω"}
    assert (draft.responses, draft.hints, draft.step) == ({"why": "<b>=1+1</b>"}, {"isc": 2}, "answer")
    assert draft.scratch == {"picked": [[0.5, 0.2], math.inf, False]}
    assert (device.measurements[1].filename, device.measurements[1].content) == ("b.csv", TABLE)
    measured, uploaded = device.data().measurements
    assert np.array_equal(measured.current, curve.current)
    assert uploaded.current[0] == pytest.approx(0.3)


def test_two_files_of_one_name_stay_two_and_one_file_twice_stays_one(learner):
    first = learner.add_file(LAB, "A", "a.csv", TABLE)
    assert learner.add_file(LAB, "A", "a.csv", TABLE) == first
    learner.add_file(LAB, "A", "A.csv", TABLE + b"0.6,-50\n")
    exported = parse_handin(learner.draft(LAB).handin().to_zip())
    assert [exported.files[curve.file] for curve in exported.devices[0].curves] == [TABLE, TABLE + b"0.6,-50\n"]


def test_editing_removing_and_undoing(learner):
    added = learner.add_measurement(LAB, "A", work().devices_data()[0].measurements[0])
    learner.save_answer(LAB, "A", "isc", "1 A")
    learner.edit_measurement(added, temperature_c=40, labels={"wiring": "two-wire"})
    with pytest.raises(InvalidInput, match="absolute zero"):
        learner.edit_measurement(added, temperature_c=-300)
    learner.remove_measurement(added)
    assert learner.draft(LAB).handin().files == {}
    learner.remove_device(LAB, "A")
    assert (learner.draft(LAB).devices, [one.id for one in learner.draft(LAB).removed]) == ((), [added])

    learner.restore_measurement(added)
    learner.rename_device(LAB, "A", "B")
    device = learner.draft(LAB).device("B")
    (curve,) = device.data().measurements
    assert (curve.conditions.temperature_c, curve.labels["wiring"], device.answers) == (40, "two-wire", {"isc": "1 A"})


def test_refused_input_changes_nothing(learner):
    learner.save_answer(LAB, "A", "isc", "1 A")
    learner.save_device(LAB, "B")
    before = learner.draft(LAB)
    for action in (
        lambda: learner.save_answer(LAB, "C", "isc", "9" * 1_000_000),
        lambda: learner.save_device(LAB, " "),
        lambda: learner.save_device(LAB, "A", area_cm2=0),
        lambda: learner.rename_device(LAB, "A", "B"),
    ):
        with pytest.raises(InvalidInput):
            action()
    assert learner.draft(LAB) == before


def test_many_tabs_lose_no_write(learner):
    at_once(*(lambda n=n: learner.save_answer(LAB, "A", f"a{n}", str(n)) for n in range(8)))
    assert learner.draft(LAB).device("A").answers == {f"a{n}": str(n) for n in range(8)}


def test_nobody_reaches_anothers_draft(classroom, student):
    added = student.add_file(LAB, "A", "a.csv", TABLE)
    other = classroom.workspace(enrol(classroom, "s02"))
    for action in (other.remove_measurement, other.restore_measurement, other.edit_measurement):
        with pytest.raises(NotFound):
            action(added)
    other.start_afresh(LAB)
    assert other.draft(LAB).devices == ()
    assert len(student.draft(LAB).device("A").measurements) == 1
    assert other.seed != student.seed
    assert str(student.seed) not in repr(student.user) + student.draft(LAB).handin().submission.to_json()


def test_importing_twice_gives_the_hand_in_once(learner):
    assert learner.import_handin(work()) + learner.import_handin(work()) == []
    assert learner.draft(LAB).handin().digest() == work().digest()


def test_importing_keeps_what_was_there(learner):
    question = written_question().id
    learner.add_file(LAB, DEVICE, "mine.csv", TABLE)
    learner.save_answer(LAB, DEVICE, "isc", "my own")
    learner.save_response(LAB, question, "My own words.")
    notes = learner.import_handin(work())
    draft = learner.draft(LAB)
    kept = draft.device(f"{DEVICE} (before import)")
    assert (kept.answers, kept.measurements[0].content) == ({"isc": "my own"}, TABLE)
    assert draft.device(DEVICE).answers == work().devices[0].answers
    assert draft.responses[question] == f"My own words.\n\n{work().responses[question]}"
    assert len(notes) == 2
