"""The server's processor time per action, beside another checkout's: `python -m benchmarks.server_time OTHER`.

Each checkout serves its own simulated students (benchmarks/crowd), and the two take turns. The other one runs in its
own `.venv`, with the libraries that it was released with. It needs Linux.
"""

import argparse
import asyncio
import json
import os
import random
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.crowd.lesson import Student
from benchmarks.crowd.server import Server, running_server
from benchmarks.crowd.student import LABS, Journey, find_lab  # from here, since it has moved between releases
from benchmarks.crowd.tab import Tab
from benchmarks.load import print_head, print_row
from grading.classroom import Classroom
from grading.store import Store


async def _one_student(server: Server, token: str, number: int) -> list[tuple[str, float]]:
    tab, spent = await Tab.connect(server.port, token), []
    for lab_id in LABS:
        for kind, act in Journey(tab, find_lab(lab_id), random.Random(number)).actions():
            before = server.processor_seconds()
            await act()
            await asyncio.sleep(0.01)  # The server tidies up after it has answered.
            spent.append((kind, server.processor_seconds() - before))
    await tab.close()
    return spent


def _serve_turns() -> None:
    """Runs inside one checkout. For each line of input, a new student works the labs."""
    with (
        TemporaryDirectory() as folder,
        Store(location := str(Path(folder, "class.sqlite3"))) as store,
        running_server(Path(folder), location) as server,
    ):
        for number, _ in enumerate(sys.stdin):
            token = Student(Classroom(store), number).sign_in.token
            print(json.dumps(asyncio.run(_one_student(server, token, number))), flush=True)


def _turn(worker: "subprocess.Popen[str]") -> list[tuple[str, float]]:
    assert worker.stdin and worker.stdout
    print(file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline() or sys.exit("A checkout could not work the labs."))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("--students", type=int, default=8, help="after one more, who warms the server up")
    arguments = parser.parse_args()
    other_folder = arguments.other.resolve()
    other_python = other_folder / ".venv/bin/python"
    if not other_python.exists():
        sys.exit(f"Set the other checkout up first: python {other_folder / 'run.py'} --version")
    seconds, counts = [dict[str, float](), dict[str, float]()], [Counter[str](), Counter[str]()]
    with ExitStack() as running:
        workers = [
            running.enter_context(
                subprocess.Popen(
                    [python, "-P", __file__, "--worker"],
                    cwd=folder,
                    env={**os.environ, "PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for python, folder in (
                (other_python, other_folder),
                (Path(sys.executable), Path(__file__).resolve().parents[1]),
            )
        ]
        for turn in range(arguments.students + 1):
            for side, worker in enumerate(workers):
                for kind, spent in _turn(worker) if turn else _turn(worker)[:0]:
                    seconds[side][kind] = seconds[side].get(kind, 0) + spent
                    counts[side][kind] += 1
    ms = [{kind: 1000 * seconds[side][kind] / counts[side][kind] for kind in counts[0]} for side in (0, 1)]
    print_head("action", "count", "other (ms)", "count", "this (ms)", "ratio")

    def print_pair(name: str, other_count: int, other: float, this_count: int, this: float) -> None:
        print_row(name, other_count, f"{other:.1f}", this_count, f"{this:.1f}", f"{this / other:.2f}")

    for kind in counts[0]:
        print_pair(kind, counts[0][kind], ms[0][kind], counts[1][kind], ms[1][kind])
    totals = [count.total() for count in counts]
    other, this = (1000 * sum(seconds[side].values()) / totals[side] for side in (0, 1))
    print_pair("all", totals[0], other, totals[1], this)
    same_mix = sum(ms[1][kind] * count for kind, count in counts[0].items()) / totals[0]
    print_pair("all, in the other's mix", totals[0], other, totals[0], same_mix)


if __name__ == "__main__":
    _serve_turns() if sys.argv[1:] == ["--worker"] else main()
