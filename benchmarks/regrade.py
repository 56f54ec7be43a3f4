"""How long a regrade takes: `python -m benchmarks.regrade [--submissions 300] [--lab ID]... [--database URL]`.

The class is made in another process, so the regrade starts with no file parsed and no fit remembered.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from exercises.lab_file.catalogue import all_labs, find_lab
from grading.classroom import Classroom
from grading.marking.results import GradingOptions
from grading.marking.selftest import worked_handin
from grading.store import Store


def submit_for_class(database: str, lab_id: str, submissions: int) -> None:
    with Store(database) as store:
        classroom = Classroom(store)
        for number in range(submissions):
            workspace = classroom.workspace(classroom.terminal().people.add(f"{lab_id}-{number}").user)
            workspace.import_handin(worked_handin(find_lab(lab_id), seed=number, slips=0.2))
            workspace.submit(lab_id)


def regrade(database: str, lab_id: str) -> str:
    with Store(database) as store:
        regrading = Classroom(store).terminal().regrading
        start = time.perf_counter()
        preview = regrading.preview(lab_id, GradingOptions(tolerance_scale=4))
        previewed = time.perf_counter()
        regrading.apply(preview)
        end = time.perf_counter()
    times = f"{previewed - start:.1f} | {end - previewed:.1f}"
    return f"| {lab_id} | {preview.submissions} | {len(preview.failed)} | {times} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--submissions", type=int, default=300)
    parser.add_argument("--lab", action="append", help="by default every lab")
    parser.add_argument("--database", help="an empty PostgreSQL database; by default a temporary SQLite file")
    arguments = parser.parse_args()
    print("| lab | submissions | failed | preview (s) | apply (s) |")
    print("|---|---|---|---|---|")
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        database = arguments.database or str(Path(folder) / "course.sqlite3")
        for lab_id in arguments.lab or [lab.id for lab in all_labs()]:
            fresh.submit(submit_for_class, database, lab_id, arguments.submissions).result()
            print(fresh.submit(regrade, database, lab_id).result(), flush=True)


if __name__ == "__main__":
    main()
