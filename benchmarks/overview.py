"""The class's queries against its size, on SQLite: `python -m benchmarks.overview [--students N]... [--labs 3]`."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from exercises.lab_file.catalogue import all_labs
from grading.classroom import Classroom
from grading.marking.results import GradingOptions
from grading.marking.selftest import worked_handin
from grading.store import Store, submissions
from grading.store.users import add_user

DISTINCT_HANDINS = 5


def milliseconds(action: Callable[[], object]) -> float:
    """The least processor time of several runs."""
    times = []
    for _ in range(7):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def time_class(store: Store, students: int, work: list[list[submissions.Prepared]]) -> dict[str, float]:
    with store.database.writing() as connection:
        for number in range(students):
            student = add_user(connection, username=f"s{number}", name=f"Student {number:04}", role="student")
            for of_lab in work:
                submissions.record(connection, student, of_lab[number % DISTINCT_HANDINS], store.clock())
    classroom, lab_id = Classroom(store), work[0][0].graded.grade.lab
    staff, workspace = classroom.terminal(), classroom.workspace(student)
    workspace.import_handin(workspace.submitted_handin(workspace.results(lab_id)[0].id))
    actions: dict[str, Callable[[], object]] = {
        "a page of students": staff.overview.students,
        "counts for every lab": staff.overview.labs,
        "one lab's distribution and mistakes": lambda: staff.overview.statistics(lab_id),
        "one lab's review queue": lambda: staff.review.queue(lab_id),
        "a student's progress": workspace.progress,
        "loading a draft": lambda: workspace.draft(lab_id),
        "saving an answer": lambda: workspace.save_answer(lab_id, "cell", "isc", str(time.time())),
    }
    return {name: milliseconds(action) for name, action in actions.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, action="append", help="by default 50 and 1000")
    parser.add_argument("--labs", type=int, default=3, help="how many labs each student has submitted")
    arguments = parser.parse_args()
    work = []
    for lab in all_labs()[: arguments.labs]:
        handins = (worked_handin(lab, seed=seed, slips=0.3) for seed in range(DISTINCT_HANDINS))
        work.append([replace(submissions.prepare(h, lab, GradingOptions()), fingerprints=[]) for h in handins])
    sizes, columns = arguments.students or [50, 1000], []
    for students in sizes:
        with TemporaryDirectory() as folder, Store(Path(folder) / "course.sqlite3") as store:
            columns.append(time_class(store, students, work))
    print("| processor time (ms) |", *(f"{students} students |" for students in sizes))
    print("|---" * (len(sizes) + 1) + "|")
    for name in columns[0]:
        print(f"| {name} |", *(f"{column[name]:.1f} |" for column in columns))


if __name__ == "__main__":
    main()
