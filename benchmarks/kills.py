"""Kill the class server again and again under load, and look for anything acknowledged that is lost.

python -m benchmarks.kills [--kills 200] [--postgres]      (Linux or macOS)
"""

import argparse
import asyncio
import itertools
import multiprocessing
import random
import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from websockets.exceptions import ConnectionClosed

from benchmarks.crowd import forked_server
from benchmarks.crowd.server import STARTUP_S, is_listening
from benchmarks.crowd.student import Journey
from benchmarks.crowd.tab import Tab
from exercises.lab_file.catalogue import find_lab
from grading.classroom import Classroom, SignIn
from grading.lti.accounts import Arrivals
from grading.lti.outbox import Entry, entries
from grading.store import Store
from tests.support.browser import free_port
from tests.support.course import DEVICE, LAB, item, work, written_question
from tests.support.fake_lms import FakeLms, fake_lms
from tests.support.postgres import postgres_cluster
from tests.support.signin import member

PAIRS, PAIRS_AT_ONCE = 20, 4
QUESTION = written_question()


@dataclass
class Pair:
    """`answer` and `mark` hold the last value that was acknowledged, and then any that was cut off after it."""

    students: list[SignIn]
    first_submission: int
    answer: list[str]
    mark: list[float]
    submitted: list[str] = field(default_factory=list)


class Class:
    def __init__(self, folder: Path, database: str, seed: int) -> None:
        self.folder, self.database, self.chance = folder, database, random.Random(seed)
        self.counts, self.lost = Counter[str](), set[str]()
        self._numbers = itertools.count(1)

    def enrol(self, store: Store, lms: FakeLms) -> None:
        classroom = Classroom(store)
        self.marker = member(classroom, "teacher", "instructor")
        staff, arrivals = classroom.staff(self.marker.user), Arrivals(classroom)
        staff.planning.change_lab(LAB, attempts=None, counts="last", teamwork="joint")
        lms.connect(self.marker.user)
        self.pairs = []
        for number in range(PAIRS):
            students = [arrivals.enter(arrivals.read(arrivals.note(lms.launch(f"u{number}{side}")))) for side in "ab"]
            staff.groups.place([one.user.id for one in students], f"Pair {number}")
            workspace = classroom.workspace(students[0].user)
            workspace.import_handin(work(isc="1 A"))
            first = workspace.submit(LAB).submission
            for waiting in (one for one in first.items if one.verdict == "needs_review"):
                staff.review.mark(first.id, waiting.device, waiting.id, 0)
            self.pairs.append(Pair(students, first.id, ["1 A"], [0.0]))

    async def work_until_killed(self, active: list[Pair], port: int, kill: Callable[[], None]) -> None:
        """The kill comes at a random moment after a random number of acknowledgements."""
        enough = self.counts.total() + self.chance.randint(1, 12)
        tasks = [asyncio.create_task(self._study(port, pair)) for pair in active]
        tasks.append(asyncio.create_task(self._mark(port, active[0])))
        while self.counts.total() < enough and not any(task.done() for task in tasks):
            await asyncio.sleep(0.005)
        await asyncio.sleep(self.chance.uniform(0, 0.1))
        kill()
        await asyncio.gather(*tasks)

    async def _study(self, port: int, pair: Pair) -> None:
        with suppress(ConnectionClosed, ConnectionError):
            tab = await Tab.connect(port, self.chance.choice(pair.students).token)
            journey = Journey(tab, find_lab(LAB), self.chance)
            while True:
                await tab.open(LAB, "step=answer")
                pair.answer.append(text := f"{next(self._numbers)} mA")
                await journey.answer("isc", text)
                pair.answer[:] = [text]
                self.counts["answers"] += 1
                await journey.submit()
                pair.submitted.append(text)
                self.counts["submissions"] += 1

    async def _mark(self, port: int, pair: Pair) -> None:
        with suppress(ConnectionClosed, ConnectionError):
            tab = await Tab.connect(port, self.marker.token)
            await tab.open("review", f"submission={pair.first_submission}")
            while True:
                pair.mark.append(points := round(self.chance.uniform(0, 0.9), 6))
                await tab.set(tab.find("number_input", f".*/{QUESTION.id}/points.*"), double_value=points)
                pair.mark[:] = [points]
                self.counts["marks"] += 1
                await asyncio.sleep(0.2)

    @contextmanager
    def stored(self) -> Iterator[Store]:
        """Of SQLite a copy is opened, so that the next server has to recover the database by itself."""
        with TemporaryDirectory() as scratch:
            location = self.database
            if "://" not in location:
                location = shutil.copy(self.database, scratch)
                with suppress(FileNotFoundError):
                    shutil.copy(f"{self.database}-wal", scratch)
            with Store(location) as store:
                yield store

    def check(self, pairs: list[Pair], lms: FakeLms) -> int:
        """Note what is lost. Returns how many scores the LMS has yet to get."""
        with self.stored() as store:
            for pair in pairs:
                for student in pair.students:
                    workspace, name = Classroom(store).workspace(student.user), student.user.username
                    results, device = workspace.results(LAB), workspace.draft(LAB).device(DEVICE)
                    handed_in = Counter(item(result, "isc").typed for result in results)
                    self.lost |= {f"{name}'s submission of {text}" for text in pair.submitted if handed_in[text] != 1}
                    if device is None or device.answers.get("isc") not in pair.answer:
                        self.lost.add(f"{name}'s answer {pair.answer[0]}")
                    if any(item(result, QUESTION.id).points not in pair.mark for result in results):
                        self.lost.add(f"{name}'s mark {pair.mark[0]}")
            with store.database.reading() as connection:
                scores = entries(connection, store.clock())
        waiting = 0
        for entry in scores:
            if _is_on_its_way(entry):
                waiting += 1
            elif abs((lms.share(entry.student.email.partition("@")[0]) or 0) - (entry.queued[0] or 0)) > 1e-5:
                self.lost.add(f"{entry.student.username}'s score {entry.queued[0]}")
        return waiting


@contextmanager
def started(course: Class) -> Iterator[tuple[int, Callable[[], None]]]:
    """The server's port, and what kills it."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["__main__", forked_server.__name__])
    port = free_port()
    process = context.Process(target=forked_server.serve, args=(str(course.folder), course.database, port))
    process.start()
    try:
        deadline = time.monotonic() + STARTUP_S
        while not is_listening(port):
            if not process.is_alive() or time.monotonic() > deadline:
                raise SystemExit("The server did not start.")
            time.sleep(0.02)
        yield port, process.kill
    finally:
        process.kill()
        process.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--postgres", action="store_true", help="on a PostgreSQL of the benchmark's own")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        cluster = stack.enter_context(postgres_cluster()) if options.postgres else None
        course = Class(folder, cluster.new_database() if cluster else str(folder / "class.sqlite3"), options.seed)
        with Store(course.database) as store:
            course.enrol(store, lms := stack.enter_context(fake_lms(store)))
        lms.store = stack.enter_context(course.stored())  # It reads the tool's public key from there.
        for kill_number in range(1, options.kills + 1):
            active = course.chance.sample(course.pairs, PAIRS_AT_ONCE)
            with started(course) as (port, kill):
                asyncio.run(course.work_until_killed(active, port, kill))
            course.check(active, lms)
            print(f"\r{kill_number} kills, {len(course.lost)} lost", end="", flush=True)
        with started(course):
            deadline = time.monotonic() + STARTUP_S
            while _scores_on_their_way(course) and time.monotonic() < deadline:
                time.sleep(0.5)
        undelivered = course.check(course.pairs, lms)
    acknowledged = ", ".join(f"{count} {what}" for what, count in sorted(course.counts.items()))
    print(f"\nAcknowledged: {acknowledged}. The LMS accepted {len(lms.accepted)} scores.")
    print(
        f"Lost or doubled: {len(course.lost)}. Scores that never arrived: {undelivered}.",
        *sorted(course.lost),
        sep="\n",
    )
    raise SystemExit(bool(course.lost or undelivered))


def _scores_on_their_way(course: Class) -> bool:
    with Store(course.database) as store, store.database.reading() as connection:
        return any(map(_is_on_its_way, entries(connection, store.clock())))


def _is_on_its_way(entry: Entry) -> bool:
    return entry.wanted != entry.queued or entry.row is None or entry.row.due is not None


if __name__ == "__main__":
    main()
