"""A class working at once on a real server: `python -m benchmarks.load [--students 30] [--processes 1 2] [--search]`.

It starts its own servers on loopback and needs Linux. The exit status is 1 if the first class misses the target.
"""

import argparse
import os
import sys
from collections.abc import Callable

from benchmarks.crowd.lesson import Outcome, run_lesson
from benchmarks.crowd.student import LABS

MAX_STUDENTS = 400
MAX_SECONDS = 240
SEARCH_STEP = 10
COLUMNS = (
    *("processes", "students", "actions", "errors", "writes lost", "median (ms)", "p95 (ms)", "CPU per action (ms)"),
    *("idle process (MB)", "per student (MB)", "load before", "target"),
)


def largest_class(meets_target: Callable[[int], bool], first: int) -> tuple[int, int | None]:
    """The largest size that met the target and the smallest that missed it, by doubling and then halving the gap."""
    met, missed, size = 0, None, first
    while True:
        if meets_target(size):
            met = size
        else:
            missed = size
        if met == MAX_STUDENTS or (missed is not None and missed - met <= max(SEARCH_STEP, met // 5)):
            return met, missed
        size = min(2 * met, MAX_STUDENTS) if missed is None else (met + missed) // 2


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*columns: str) -> None:
    print_row(*columns)
    print("|---" * len(columns) + "|")


def print_outcome(outcome: Outcome, load: float) -> None:
    print_row(
        *(outcome.processes, outcome.students, outcome.actions, len(outcome.errors)),
        f"{outcome.lost} of {outcome.writes}",
        *(f"{1000 * outcome.percentile(percent):.0f}" for percent in (50, 95)),
        f"{1000 * outcome.processor_seconds / max(outcome.actions, 1):.0f}",
        f"{outcome.idle_mb / outcome.processes:.0f}",
        f"{(outcome.busy_mb - outcome.idle_mb) / outcome.students:.1f}",
        f"{load:.1f}",
        "met" if outcome.meets_target else "missed",
    )
    for error in dict.fromkeys(outcome.errors):
        print(error, file=sys.stderr)


def print_actions(outcome: Outcome) -> None:
    print(f"\nBy action, with {outcome.students} students:\n")
    print_head("action", "count", "median (ms)", "p95 (ms)")
    for kind, times in outcome.responses.items():
        print_row(kind, len(times), *(f"{1000 * outcome.percentile(percent, kind):.0f}" for percent in (50, 95)))


def up_to(limit: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not 1 <= int(text) <= limit:
            raise argparse.ArgumentTypeError(f"give a number from 1 to {limit}")
        return int(text)

    return number


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=up_to(MAX_STUDENTS), default=30)
    parser.add_argument("--processes", type=up_to(8), nargs="+", default=[1], help="a run for each number given")
    parser.add_argument("--seconds", type=up_to(MAX_SECONDS), default=130, help="how long each class works")
    parser.add_argument("--lab", choices=LABS, help="everybody begins with this lab; by default a third with each")
    parser.add_argument("--search", action="store_true", help="go on to find the class size that misses the target")
    parser.add_argument("--database", help="a scratch PostgreSQL database; by default a temporary SQLite file")
    arguments = parser.parse_args()
    if sys.platform != "linux":
        parser.error("this benchmark needs Linux")
    outcomes: list[Outcome] = []
    limits = {}

    def meets_target(size: int) -> bool:
        load = os.getloadavg()[0]
        outcome = run_lesson(
            size, processes=processes, seconds=arguments.seconds, lab=arguments.lab, database=arguments.database
        )
        outcomes.append(outcome)
        print_outcome(outcome, load)
        return outcome.meets_target

    print_head(*COLUMNS)
    for processes in arguments.processes:
        if arguments.search:
            limits[processes] = largest_class(meets_target, arguments.students)
        else:
            meets_target(arguments.students)
    if limits:
        print()
        print_head("processes", "largest class that met the target", "smallest that missed it")
        for processes, (met, missed) in limits.items():
            print_row(processes, met or "none", missed or "none")
    print_actions(outcomes[0])
    sys.exit(0 if outcomes[0].meets_target else 1)


if __name__ == "__main__":
    main()
