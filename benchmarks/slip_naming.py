"""How many slips of a list the grader names, each made by a few simulated students.

python -m benchmarks.slip_naming [--slips unseen|practice] [--students 4] [--details]
"""

import argparse
import importlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from benchmarks.grading import marked, typed
from benchmarks.students.desk import Worksheet, rounded
from exercises.lab import Answer, Lab
from exercises.lab_file.catalogue import all_labs
from exercises.reference.estimate import Estimate
from exercises.reference.values import OWN_VALUE, Reference, shown_values
from exercises.simulated_work import simulated_data
from grading.marking.own_work import OwnWork
from grading.marking.results import Item
from grading.marking.slips.wording import SEVERAL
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


def own_numbers(reference: Reference, sheet: Worksheet, rng: np.random.Generator) -> dict[str, Estimate]:
    """What a student has to calculate with: their answers, the page's numbers and their readings, to 3 or 4 digits."""
    marks, shown, figures = OwnWork(reference, sheet.working), shown_values(reference.lab), int(rng.choice([3, 4, 4]))
    numbers: dict[str, float] = {}
    liking: dict[str, float] = defaultdict(rng.random)
    for name in reference.definitions:
        with suppress(DataError):
            if isinstance(answer := sheet.answers.get(name), float):
                numbers[name] = answer if rng.random() < 0.5 else rounded(answer)  # kept in the calculator, or retyped
            elif name in shown:
                numbers[name] = rounded(reference.estimate(name).value, figures)
            elif (reading := marks.reading(name)) and not reading.fault:
                numbers[name] = rounded(reading.value, figures)
            elif getattr(reference.definitions[name], "quantity", None):
                numbers[name] = rounded(_read_unmarked(reference.estimate(name), liking), figures)
    return {name: Estimate(value) for name, value in numbers.items()}


def _read_unmarked(estimate: Estimate, liking: Mapping[str, float]) -> float:
    """By the honest way that this student likes best, which leaves the grader no trace."""
    ways = {"usual": estimate.value, **estimate.choices}
    return ways[max((way for way in ways if way not in estimate.other_fits), key=liking.__getitem__)]


def trials(lab: Lab, number: int, slips: Sequence[tuple[str, str, str, str]]) -> Iterator[Trial]:
    """One student makes each of the lab's slips in turn, going on from their own numbers."""
    student = importlib.import_module(f"benchmarks.students.{lab.id.replace('-', '_')}")
    data = simulated_data(lab, lab.bench.devices[number % len(lab.bench.devices)], seed=number)
    rng = np.random.default_rng([number, *lab.id.encode()])
    sheet, reference = student.work(data, rng), Reference(lab, data)
    own = own_numbers(reference, sheet, rng)
    for answer in lab.answers:
        for formula, what in (slip[2:] for slip in slips if slip[:2] == (lab.id, answer.id)):
            text = typed(answer, reference.evaluate(formula, own).value)
            if answer.uncertainty:
                text += f" ± {typed(answer, sheet.uncertainties[answer.id], figures=2)}"
            item = marked(reference, sheet, answer, text)
            yield Trial(f"{lab.id}, {answer.id}: {what}", is_listed(reference, answer, formula), item)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slips", choices=("unseen", "practice"), default="unseen", help="which list")
    parser.add_argument("--students", type=int, default=4)
    parser.add_argument("--details", action="store_true", help="print what the grader said of each slip")
    args = parser.parse_args()
    slips = importlib.import_module(f"benchmarks.{args.slips}_slips").SLIPS
    made = [trial for lab in all_labs() for number in range(args.students) for trial in trials(lab, number, slips)]
    if args.details:
        said = Counter((t.slip, t.listed, t.item.verdict, t.item.mistake or "", t.item.feedback) for t in made)
        for (slip, listed, verdict, mistake, feedback), count in sorted(said.items()):
            print(f"{count} x {slip}{' (listed)' if listed else ''} | {verdict} | {mistake or 'UNNAMED'} | {feedback}")
    wrong = [trial for trial in made if trial.item.verdict != "correct"]
    print(f"{len(slips)} slips were made {len(made)} times, and {len(made) - len(wrong)} stayed within tolerance.")
    for title, group in (("All", wrong), ("Not listed in the lab file", [t for t in wrong if not t.listed])):
        offered = sum(trial.item.mistake == SEVERAL for trial in group)
        named = sum(trial.item.mistake is not None for trial in group) - offered
        share = named / max(len(group), 1)
        print(f"{title}: {named} of {len(group)} named, {share:.1%}. For {offered} more, several slips are offered.")


if __name__ == "__main__":
    main()
