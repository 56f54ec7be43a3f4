"""The instructor's description of the bench: who sets it, what it marks, and where it goes."""

import json

import pytest

from exercises.lab_file.catalogue import find_lab
from grading.classroom import Classroom
from grading.handin import HandIn
from grading.marking.selftest import right_answers, right_responses
from grading.store import NotAllowed, Store
from grading.store.database import DATABASE_FILE
from tests.support.own_bench import BENCHES, as_measured, simulated

LAB, BENCH = "illumination", BENCHES["distance"]
pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def at_distances():
    lab = find_lab(LAB)
    answers = right_answers(lab, simulated(LAB)) | {"efficiency_dim": "no idea"}
    work = [(as_measured(simulated(LAB), "distance"), answers)]
    return HandIn.from_work(LAB, "s01", work, right_responses(lab), lab_revision=lab.revision)


def lost(result):
    return {item.id for item in result.items if item.kind != "written" and item.points < item.max_points}


def test_only_the_instructors_description_counts_and_earlier_work_follows_by_a_regrade(store, student, staff):
    store.local_workspace().save_bench(BENCH)
    with pytest.raises(NotAllowed):
        student.save_bench(BENCH)
    student.import_handin(at_distances())
    student.save_answer(LAB, "Our cell", "efficiency_dim", "")
    before = student.submit(LAB).submission
    assert {"measure-levels", "efficiency_dim"} <= lost(before)

    staff.planning.change_course(bench=BENCH)
    assert "bench: not described → lamp distance 20 cm to 45 cm" in repr(staff.overview.log())
    assert student.results(LAB)[0] == before
    assert staff.review.submission(before.id).out_of_date
    staff.regrading.apply(staff.regrading.preview(LAB))
    after = student.results(LAB)[0]
    assert (lost(after), after.max_score) == (set(), before.max_score - 1)


def test_an_unreadable_answer_that_is_no_longer_asked_stops_no_submission(student, staff):
    staff.planning.change_course(bench=BENCH)
    student.import_handin(at_distances())
    assert lost(student.submit(LAB).submission) == set()


def test_it_goes_into_a_backup_and_into_the_next_term(staff, tmp_path):
    staff.planning.change_course(bench=BENCH)
    staff.backups.save(tmp_path / "backup")
    staff.terms.start_next(tmp_path / "next")
    with Store(tmp_path / "next" / DATABASE_FILE) as next_term, Store(tmp_path / "empty") as restored:
        Classroom(restored).terminal().backups.restore(tmp_path / "backup")
        for store in (next_term, restored):
            assert Classroom(store).terminal().planning.course().settings.bench == BENCH


def test_the_command_grades_by_the_file_that_it_is_given(database_url, tmp_path, capsys):
    from labs.cli.grade import grade

    (handin := tmp_path / "s01.zip").write_bytes(at_distances().to_zip())
    (bench := tmp_path / "bench.json").write_bytes(BENCH.to_bytes())
    verdicts = []
    for description in (None, bench):
        grade([handin], True, description)
        verdicts.append({item["id"]: item["verdict"] for item in json.loads(capsys.readouterr().out)[0]["items"]})
    assert (verdicts[0]["measure-levels"], verdicts[0]["efficiency_dim"]) == ("missing", "unreadable")
    assert "efficiency_dim" not in verdicts[1]
    assert set(verdicts[1].values()) == {"correct", "needs_review"}
