"""How fairly the grader treats simulated students who read the charts as roughly as people do.

python -m benchmarks.grading [LAB...] [--students 200] [--erring 60] [--seed 0] [--details]
"""

import argparse
import importlib
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from benchmarks.students.desk import Slip, Worksheet
from exercises.lab import Answer, Lab
from exercises.lab_file.catalogue import all_labs, find_lab
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from grading.marking.judging import Judge
from grading.marking.results import GradingOptions, Item
from hardware.request import MeasurementRequest

MATERIAL_RATIO = {"linear": 1.25, "conductance": 2.0, "log": 3.0}
GUESS_RANGES = (3, 10, 100)  # a wild guess lies anywhere within such a factor of the right value


@dataclass
class Tally:
    """`guesses` and `claimed` count, for each of `GUESS_RANGES`, the wrong guesses and those blamed on a slip."""

    honest: int = 0
    accepted: int = 0
    planted: int = 0
    denied: int = 0
    named: int = 0
    guesses: Counter[int] = field(default_factory=Counter)
    claimed: Counter[int] = field(default_factory=Counter)
    misses: Counter[str] = field(default_factory=Counter)

    def add_honest(self, item: Item, where: str) -> None:
        self.honest += 1
        self.accepted += item.verdict == "correct"
        if item.verdict != "correct":
            self.misses[f"honest {item.id}, {where}: {item.verdict}. {item.feedback}"] += 1

    def add_planted(self, item: Item, slip: Slip) -> None:
        self.planted += 1
        self.denied += item.verdict != "correct"
        self.named += item.mistake == slip.mistake
        if item.mistake != slip.mistake:
            self.misses[f"{slip.mistake} in {item.id}: {item.verdict}, named {item.mistake}"] += 1

    def add_guess(self, item: Item, reach: int) -> None:
        self.guesses[reach] += item.verdict != "correct"
        if item.verdict != "correct" and item.mistake:
            self.claimed[reach] += 1
            self.misses[f"a guess at {item.id} is named {item.mistake}"] += 1


def typed(answer: Answer, value: float | str, figures: int = 3) -> str:
    if isinstance(value, str):
        return value
    return f"{100 * value:.{figures}g} %" if answer.unit == "fraction" else f"{value:.{figures}g} {answer.unit}"


def planted(lab: Lab, sheet: Worksheet, rng: np.random.Generator) -> Iterator[tuple[Answer, Slip]]:
    """The lab's own slips, and for each number a lost sign or a slip of the unit. Only material ones count."""
    for answer in lab.answers:
        honest = sheet.answers[answer.id]
        slips = [slip for slip in sheet.slips if slip.answer == answer.id]
        if not isinstance(honest, str):
            up = int(rng.choice([-1, 1]))
            general = [Slip(answer.id, "sign", -honest)]
            if answer.unit == "fraction" or "%" in answer.unit:
                general.append(Slip(answer.id, "percent", honest * 100.0**up))
            elif answer.unit not in ("", "°", "°C"):
                general.append(Slip(answer.id, "prefix", honest * 1000.0**up))
            slips.append(general[rng.integers(len(general))])
        yield from ((answer, slip) for slip in slips if _is_material(answer, honest, slip.value))


def _is_material(answer: Answer, honest: float | str, slipped: float | str) -> bool:
    if isinstance(honest, str) or isinstance(slipped, str):
        return honest != slipped
    if not (math.isfinite(honest) and math.isfinite(slipped) and honest):
        return False
    return not 1 / MATERIAL_RATIO[answer.scale] < slipped / honest < MATERIAL_RATIO[answer.scale]


def on_tracer(lab: Lab, tracer: str) -> Lab:
    """The lab as measured on another circuit, wherever its plan leaves that open."""
    needs = [
        need.model_copy(
            update={"series": [r if r.tracer or r.kind != "light" else r.changed(tracer=tracer) for r in need.series]}
        )
        for need in lab.measurements
        if lab.id != "werner" or not need.optional  # Its other tracers' curves would count in place of these.
    ]
    return lab.model_copy(update={"measurements": needs})


def with_plan(lab: Lab, requests: list[MeasurementRequest]) -> Lab:
    """The lab with a student's own choice of measurements in place of its series."""
    return lab.model_copy(update={"measurements": [lab.measurements[0].model_copy(update={"series": requests})]})


def marked(reference: Reference, sheet: Worksheet, answer: Answer, text: str) -> Item:
    """One answer of an otherwise honest sheet, replaced by this text."""
    lab, texts = reference.lab, honest_texts(reference.lab, sheet)
    earlier = {one.id: texts[one.id] for one in lab.answers[: lab.answers.index(answer)]}
    items = Judge(reference, {**earlier, answer.id: text}, GradingOptions(), sheet.working).items()
    return next(item for item in items if item.id == answer.id)


def honest_texts(lab: Lab, sheet: Worksheet) -> dict[str, str]:
    """To three significant figures, and an uncertainty to two."""
    texts = {answer.id: typed(answer, sheet.answers[answer.id]) for answer in lab.answers}
    for answer in (answer for answer in lab.answers if answer.uncertainty):
        texts[answer.id] += f" ± {typed(answer, sheet.uncertainties[answer.id], figures=2)}"
    return texts


def examine(lab: Lab, students: int, seed: int = 0, *, erring: int | None = None) -> Tally:
    """The first `erring` students, by default all, also make each slip and guess at each answer."""
    student = importlib.import_module(f"benchmarks.students.{lab.id.replace('-', '_')}")
    tally = Tally()
    for number in range(students):
        rng = np.random.default_rng([seed, number])
        device, tracer = (str(rng.choice(options)) for options in (lab.bench.devices, student.TRACERS))
        planned = with_plan(lab, student.plan(rng)) if hasattr(student, "plan") else lab
        data = simulated_data(on_tracer(planned, tracer), device, seed=int(rng.integers(2**31)))
        sheet, reference = student.work(data, rng), Reference(lab, data)
        for item in Judge(reference, honest_texts(lab, sheet), GradingOptions(), sheet.working).items():
            tally.add_honest(item, f"{device} on {tracer}{'' if sheet.working else ', no working'}")
        if erring is not None and number >= erring:
            continue
        for answer, slip in planted(lab, sheet, rng):
            tally.add_planted(marked(reference, sheet, answer, typed(answer, slip.value)), slip)
        for answer in lab.answers:
            if not isinstance(honest := sheet.answers[answer.id], str) and math.isfinite(honest):
                reach = int(rng.choice(GUESS_RANGES))
                guess = typed(answer, honest * reach ** rng.uniform(-1, 1), figures=int(rng.choice([1, 2, 3, 3])))
                tally.add_guess(marked(reference, sheet, answer, guess), reach)
    return tally


def _row(title: str, tallies: list[Tally]) -> str:
    counts = [
        (t.honest, t.accepted, t.planted, t.denied, t.named, t.guesses.total(), t.claimed.total()) for t in tallies
    ]
    honest, accepted, planted, denied, named, guesses, claimed = np.sum(counts, axis=0)
    slips = f"{planted} | {denied / max(planted, 1):.1%} | {named / max(planted, 1):.1%}"
    return f"| {title} | {honest} | {accepted / honest:.1%} | {slips} | {guesses} | {claimed / max(guesses, 1):.1%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labs", nargs="*")
    parser.add_argument("--students", type=int, default=200)
    parser.add_argument("--erring", type=int, default=60, help="how many of them also make slips and guess")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--details", action="store_true", help="list what was misjudged")
    args = parser.parse_args()
    print("| Lab | Honest answers | Accepted | Planted slips | Denied full marks | Named | Guesses | Slip claimed |")
    print("|---|---:|---:|---:|---:|---:|---:|---:|")
    tallies = []
    for lab in [find_lab(name) for name in args.labs] or all_labs():
        tallies.append(examine(lab, args.students, args.seed, erring=args.erring))
        print(_row(f"`{lab.id}`", tallies[-1:]), flush=True)
        for miss, count in tallies[-1].misses.most_common(25 if args.details else 0):
            print(f"    {count:4} {miss}")
    print(_row("all", tallies))
    for reach in GUESS_RANGES:
        guesses, claimed = sum(t.guesses[reach] for t in tallies), sum(t.claimed[reach] for t in tallies)
        print(f"Guesses within a factor of {reach}: a slip is claimed for {claimed} of {guesses}.")


if __name__ == "__main__":
    main()
