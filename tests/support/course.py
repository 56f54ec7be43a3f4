"""A course to test with: a clock that can be moved, students, and simulated work on the first lab."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from functools import cache
from threading import Barrier

from exercises.lab_file.catalogue import find_lab
from grading.handin import HandIn
from grading.marking.selftest import worked_handin
from solver.errors import IvlabError

LAB = "first-curve"
DEVICE = "c-Si"
START = datetime(2027, 3, 1, 12, tzinfo=UTC)

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (88),Current Score
,,,,,Manual Posting,
    Points Possible,,,,,10.00,(read only)
"01, Student",501,0071,s01,Group Ä,7.00,70
"02, Student",502,0072,s02,Group B,,
"03, Student",503,,,Group B,,
"Student, Test",599,,0123456789abcdef0123456789abcdef01234567,Group B,,
"""
MOODLE = """First name,Last name,ID number,Institution,Department,Email address
Student,01,0071,,,s01@example.org
Student,02,,,,s02@example.org
"""


class Clock:
    def __init__(self):
        self.now = START

    def __call__(self):
        return self.now

    def advance(self, **span):
        self.now += timedelta(**span)


def written_question():
    return next(question for question in find_lab(LAB).questions if question.is_written)


@cache
def _right_work(seed):
    return worked_handin(find_lab(LAB), seed=seed, device=DEVICE)


def work(seed=0, student="", **answers):
    """A hand-in that earns every automatic mark, but for the answers given here."""
    right = _right_work(seed).for_student(student)
    device = right.devices[0].model_copy(update={"answers": right.devices[0].answers | answers})
    return HandIn(right.submission.model_copy(update={"devices": [device]}), right.files)


def enrol(classroom, username, role="student", **details):
    return classroom.terminal().people.add(username, role=role, **details).user


def hand_in(workspace, seed=0, **answers):
    workspace.start_afresh(LAB)
    workspace.import_handin(work(seed, **answers))
    return workspace.submit(LAB).submission


def item(result, item_id):
    return next(one for one in result.items if one.id == item_id)


def at_once(*actions):
    """Each action's result, or its refusal."""
    line = Barrier(len(actions))

    def run(action):
        line.wait(timeout=60)
        try:
            return action()
        except IvlabError as refusal:
            return refusal

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
