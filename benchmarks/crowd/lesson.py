"""A class at work for a set time, and what came of it."""

import asyncio
import random
import secrets
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from websockets.exceptions import WebSocketException

from benchmarks.crowd.server import Server, running_server
from benchmarks.crowd.student import LABS, Journey, typical_answers
from benchmarks.crowd.tab import PageError, Tab
from exercises.lab_file.catalogue import find_lab
from grading.classroom import Classroom
from grading.classroom.accounts.access import SignIn
from grading.store import Store

PAUSE_S = 5.0
TARGET_S = 1.0


@dataclass
class Outcome:
    students: int = 0
    processes: int = 0
    responses: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    errors: list[str] = field(default_factory=list)
    writes: int = 0
    lost: int = 0
    processor_seconds: float = 0.0
    idle_mb: float = 0.0
    busy_mb: float = 0.0

    @property
    def actions(self) -> int:
        return sum(map(len, self.responses.values()))

    def percentile(self, percent: float, kind: str | None = None) -> float:
        times = self.responses[kind] if kind else [one for some in self.responses.values() for one in some]
        return float(np.percentile(times, percent)) if times else float("nan")

    @property
    def meets_target(self) -> bool:
        return not self.errors and not self.lost and self.percentile(95) < TARGET_S


class Student:
    def __init__(self, classroom: Classroom, number: int, first_lab: str | None = None) -> None:
        code = classroom.terminal().people.add(f"load-{secrets.token_hex(6)}", f"Student {number + 1:02}").code
        self.sign_in: SignIn = classroom.access.join(code, secrets.token_urlsafe())
        self.journeys: list[Journey] = []
        self._number = number
        self._first = LABS.index(first_lab) if first_lab else number % len(LABS)
        self._tab: Tab | None = None

    async def work(self, server: Server, outcome: Outcome, seconds: float, pause: float) -> None:
        """The labs in turn, until the time is up. A slow response shortens the next pause, so the rate holds."""
        chance, first = random.Random(self._number), self._first
        end = time.perf_counter() + seconds
        due = time.perf_counter() + chance.uniform(0, pause)
        try:
            self._tab = await Tab.connect(server.port, self.sign_in.token)
            for lab_id in LABS[first:] + LABS[:first]:
                self.journeys.append(Journey(self._tab, find_lab(lab_id), chance))
                for kind, act in self.journeys[-1].actions():
                    if max(due, time.perf_counter()) > end:
                        return
                    await asyncio.sleep(due - time.perf_counter())
                    start = time.perf_counter()
                    await act()
                    outcome.responses[kind].append(time.perf_counter() - start)
                    due += pause * chance.uniform(0.5, 1.5)
        except (PageError, WebSocketException, OSError) as error:
            outcome.errors.append(f"{type(error).__name__}: {error}")

    async def leave(self) -> None:
        if self._tab:
            await self._tab.close()


async def _teach(
    classroom: Classroom, servers: Sequence[Server], students: Sequence[Student], seconds: float, pause: float
) -> Outcome:
    outcome = Outcome(len(students), len(servers))
    for server in servers:  # A process imports much of its code when it is first needed.
        first, rehearsal = Student(classroom, 0), Outcome()
        await first.work(server, rehearsal, 600, 0)
        await first.leave()
        outcome.errors += rehearsal.errors
    outcome.idle_mb = sum(server.resident_mb() for server in servers)
    before = sum(server.processor_seconds() for server in servers)
    await asyncio.gather(
        *(one.work(servers[seat % len(servers)], outcome, seconds, pause) for seat, one in enumerate(students))
    )
    outcome.processor_seconds = sum(server.processor_seconds() for server in servers) - before
    outcome.busy_mb = sum(server.resident_mb() for server in servers)
    await asyncio.gather(*(student.leave() for student in students))
    return outcome


def run_lesson(
    size: int,
    *,
    processes: int = 1,
    seconds: float,
    pause: float = PAUSE_S,
    lab: str | None = None,
    database: str | None = None,
) -> Outcome:
    """On new servers, which are killed before the database is checked."""
    with TemporaryDirectory() as folder, Store(location := database or str(Path(folder, "class.sqlite3"))) as store:
        classroom = Classroom(store)
        students = [Student(classroom, number, lab) for number in range(size)]
        for lab_id in LABS:
            typical_answers(lab_id)  # Worked out now, not while responses are timed.
        with ExitStack() as running:
            servers = [running.enter_context(running_server(Path(folder), location)) for _ in range(processes)]
            outcome = asyncio.run(_teach(classroom, servers, students, seconds, pause))
        for student in students:
            for journey in student.journeys:
                found = journey.saved.found(classroom.workspace(student.sign_in.user), journey.lab.id)
                outcome.writes += len(found)
                outcome.lost += found.count(False)
    return outcome
