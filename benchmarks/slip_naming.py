"""How many of the slips in `unseen_slips` the grader names, each made by a few simulated students.

python -m benchmarks.slip_naming [--students 4] [--details]
"""

import argparse
import importlib
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from benchmarks.grading import marked, typed
from benchmarks.unseen_slips import SLIPS
from exercises.lab import Answer, Lab
from exercises.lab_file.catalogue import all_labs
from exercises.reference.estimate import Estimate
from exercises.reference.values import OWN_VALUE, Reference
from exercises.simulated_work import simulated_data
from grading.marking.results import Item
from solver.errors import DataError


class Trial(NamedTuple):
    slip: str
    listed: bool
    item: Item


def is_listed(reference: Reference, answer: Answer, formula: str) -> bool:
    """Whether one of the lab file's own mistakes gives the same number."""
    value, own = reference.evaluate(formula).value, {OWN_VALUE: reference.estimate(answer.id)}
    for mistake in answer.mistakes:
        with suppress(DataError):
            if math.isclose(reference.evaluate(mistake.formula, own).value, value, rel_tol=0.005):
                return True
    return False


def trials(lab: Lab, number: int) -> Iterator[Trial]:
    """One student makes each of the lab's slips in turn, going on from their own honest answers."""
    student = importlib.import_module(f"benchmarks.students.{lab.id.replace('-', '_')}")
    data = simulated_data(lab, lab.bench.devices[number % len(lab.bench.devices)], seed=number)
    sheet, reference = student.work(data, np.random.default_rng(number)), Reference(lab, data)
    own = {name: Estimate(value) for name, value in sheet.answers.items() if not isinstance(value, str)}
    for answer in lab.answers:
        for formula, what in (slip[2:] for slip in SLIPS if slip[:2] == (lab.id, answer.id)):
            text = typed(answer, reference.evaluate(formula, own).value)
            if answer.uncertainty:
                text += f" ± {typed(answer, sheet.uncertainties[answer.id], figures=2)}"
            item = marked(reference, sheet, answer, text)
            yield Trial(f"{lab.id}, {answer.id}: {what}", is_listed(reference, answer, formula), item)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=4)
    parser.add_argument("--details", action="store_true", help="print what the grader said of each slip")
    args = parser.parse_args()
    made = [trial for lab in all_labs() for number in range(args.students) for trial in trials(lab, number)]
    if args.details:
        said = Counter((t.slip, t.listed, t.item.verdict, t.item.mistake or "", t.item.feedback) for t in made)
        for (slip, listed, verdict, mistake, feedback), count in sorted(said.items()):
            print(f"{count} x {slip}{' (listed)' if listed else ''} | {verdict} | {mistake or 'UNNAMED'} | {feedback}")
    wrong = [trial for trial in made if trial.item.verdict != "correct"]
    print(f"{len(SLIPS)} slips were made {len(made)} times, and {len(made) - len(wrong)} stayed within tolerance.")
    for title, group in (("All", wrong), ("Not listed in the lab file", [t for t in wrong if not t.listed])):
        named = sum(trial.item.mistake is not None for trial in group)
        print(f"{title}: {named} of {len(group)} named, {named / len(group):.1%}.")


if __name__ == "__main__":
    main()
