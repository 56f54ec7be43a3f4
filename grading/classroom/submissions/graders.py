"""Grade many hand-ins in processes of their own: on several cores, and without stalling the students' pages.

`multiprocessing` would not do. Its children import the main module, which under Streamlit is the page.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from queue import SimpleQueue

from exercises.lab import Lab
from grading.handin import HandIn
from grading.marking.results import GradingOptions
from grading.store.submissions import Graded, grade_safely

WORTH_A_PROCESS = 25  # hand-ins, as starting one takes a second or two
MAX_PROCESSES = 4


class _Grader:
    def __init__(self) -> None:
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)

    def grade(self, handin: HandIn, lab: Lab, options: GradingOptions) -> Graded:
        """Grade one hand-in in the worker process, or in this process if the worker has died."""
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump((handin, lab, options), self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return grade_safely(handin, lab, options)

    def close(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()


def grade_all(
    keys: Sequence[int], load: Callable[[int], HandIn | None], lab: Lab, options: GradingOptions
) -> Generator[Graded | None, None, None]:
    """In the order of `keys`, with `None` where `load` finds nothing."""
    count = min(len(keys) // WORTH_A_PROCESS, os.cpu_count() or 1, MAX_PROCESSES)
    if not count:
        yield from (grade_safely(handin, lab, options) if handin else None for handin in map(load, keys))
        return
    idle: SimpleQueue[_Grader] = SimpleQueue()

    def grade(key: int) -> Graded | None:
        grader = idle.get()
        try:
            handin = load(key)
            return grader.grade(handin, lab, options) if handin else None
        finally:
            idle.put(grader)

    with ExitStack() as stack:
        for _ in range(count):
            idle.put(grader := _Grader())
            stack.callback(grader.close)
        threads = ThreadPoolExecutor(count)
        stack.callback(threads.shutdown, cancel_futures=True)
        yield from threads.map(grade, keys)


def serve() -> None:
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError, KeyboardInterrupt):
        while True:
            pickle.dump(grade_safely(*pickle.load(sys.stdin.buffer)), replies)
            replies.flush()
