import subprocess

import pytest

from exercises.lab_file.catalogue import find_lab
from grading.classroom.submissions import graders
from grading.marking.grader import grade_handin
from grading.marking.results import GradingOptions
from grading.marking.selftest import worked_handin

LAB = find_lab("curve-fit")
OPTIONS = GradingOptions(points={"ideality": 7})


@pytest.fixture
def handins():
    return {seed: worked_handin(LAB, seed=seed, slips=0.5) for seed in range(6)}


@pytest.fixture
def processes(monkeypatch):
    started, start = [], subprocess.Popen

    def watched(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(graders, "WORTH_A_PROCESS", 3)
    monkeypatch.setattr(graders.subprocess, "Popen", watched)
    return started


def test_other_processes_give_the_same_grades_in_order(handins, processes, monkeypatch):
    monkeypatch.setattr(graders, "grade_safely", lambda *_: pytest.fail("graded in the server's own process"))
    missing, *results = graders.grade_all([99, *handins], handins.get, LAB, OPTIONS)
    assert missing is None
    assert [result.grade for result in results] == [grade_handin(one, LAB, OPTIONS) for one in handins.values()]
    assert processes
    assert all(process.poll() is not None for process in processes)


def test_no_grade_is_lost_with_a_process(handins, processes):
    def load_and_kill(key):
        for process in processes if key == 2 else ():
            process.kill()
        return handins[key]

    results = graders.grade_all(list(handins), load_and_kill, LAB, OPTIONS)
    assert [result.grade for result in results] == [grade_handin(one, LAB, OPTIONS) for one in handins.values()]


def test_leaving_the_page_ends_the_processes(handins, processes):
    results = graders.grade_all(list(handins), handins.get, LAB, OPTIONS)
    next(results)
    results.close()
    assert processes
    assert all(process.poll() is not None for process in processes)
