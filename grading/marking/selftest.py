"""Simulated work on a lab, and the test that every lab runs on itself with it."""

import math
import random
from collections.abc import Iterator

from exercises.lab import Answer, Lab
from exercises.lab_file.checks import missing_sources
from exercises.lab_file.dimensions import unit_faults
from exercises.lab_file.toml_lines import KeyPath
from exercises.panels import draw_comparison, draw_panel
from exercises.reference.values import OWN_VALUE, Reference, definitions
from exercises.simulated_work import simulated_data
from exercises.units import FRACTION, show
from exercises.work import DeviceData
from exercises.working import Working
from grading.handin import HandIn
from grading.marking.grader import grade_work
from grading.marking.hand_fit import fitted_by_hand
from grading.marking.results import Item
from solver.errors import DataError, IvlabError
from solver.figures import Table

WRITTEN_RESPONSE = "A simulated student's written answer."


def _as_typed(answer: Answer, value: float) -> str:
    return list(answer.options)[round(value) % len(answer.options)] if answer.options else show(value, answer.unit)


def _typed_in_full(reference: Reference, answer: Answer) -> str:
    text = _as_typed(answer, reference.estimate(answer.id).value)
    return f"{text} ± {reference.shown(answer.uncertainty_name)}" if answer.uncertainty else text


def _usual_slips(answer: Answer) -> tuple[str, ...]:
    return (
        ("value + 1",) if answer.options else ("-value", "value * 100" if answer.unit == FRACTION else "value * 1000")
    )


def right_answers(lab: Lab, device: DeviceData) -> dict[str, str]:
    reference = Reference(lab, device)
    return {answer.id: _typed_in_full(reference, answer) for answer in lab.answers}


def right_working(lab: Lab, device: DeviceData) -> Working:
    """The sliders of the lab's fit by hand, if it has one, set to earn its marks."""
    return {fit.panel: fitted_by_hand(Reference(lab, device), fit)} if (fit := lab.hand_fit) else {}


def right_responses(lab: Lab) -> dict[str, str]:
    questions = (lab.prediction, *lab.questions) if lab.prediction else lab.questions
    return {question.id: question.correct or WRITTEN_RESPONSE for question in questions}


def worked_handin(
    lab: Lab, *, seed: int = 0, student: str = "Student 01", device: str | None = None, slips: float = 0.0
) -> HandIn:
    """Simulated measurements and right answers. Each answer is a typical mistake with the chance `slips`."""
    chance = random.Random(f"{lab.id}/{seed}")
    data = simulated_data(lab, device, seed)
    answers, responses, reference = right_answers(lab, data), right_responses(lab), Reference(lab, data)
    for answer in lab.answers:
        if chance.random() < slips:
            right = reference.estimate(answer.id)
            formula = chance.choice([*(mistake.formula for mistake in answer.mistakes), *_usual_slips(answer)])
            slipped = reference.evaluate(formula, {OWN_VALUE: right}).value
            answers[answer.id] = _as_typed(answer, slipped if math.isfinite(slipped) else 0.0)
    for question in lab.questions:
        if question.options and chance.random() < slips:
            responses[question.id] = chance.choice([key for key in question.options if key != question.correct])
    working = {data.name: right_working(lab, data)}
    return HandIn.from_work(lab.id, student, [(data, answers)], responses, lab_revision=lab.revision, working=working)


def reference_table(lab: Lab) -> Table:
    """Every value and answer on each simulated device, for the author to check by eye."""
    references = [Reference(lab, simulated_data(lab, device_id)) for device_id in lab.bench.devices]
    rows = tuple((name, *(reference.shown(name) for reference in references)) for name in definitions(lab))
    return Table(f"{lab.id}: reference values on the simulated devices", ("Name", *lab.bench.devices), rows)


def lab_faults(lab: Lab) -> Iterator[tuple[KeyPath, str]]:
    """Check the units. On each simulated device, draw the panels and mark a right, wrong and unreadable answer."""
    if written := [*missing_sources(lab), *unit_faults(lab)]:
        yield from written
        return
    devices = []
    for device_id in lab.bench.devices:
        try:
            devices.append(simulated_data(lab, device_id))
        except IvlabError as error:
            yield ("bench", "devices"), f"{device_id} cannot be measured as planned: {error}"
    for device in devices:
        for path, fault in _device_faults(lab, device):
            yield path, f"on the simulated {device.name}, {fault}"
    for k, panel in enumerate(lab.comparison):
        try:
            draw_comparison(lab, panel, devices)
        except DataError as error:
            yield ("comparison", k), f"the panel cannot be drawn: {error}"


def _device_faults(lab: Lab, device: DeviceData) -> Iterator[tuple[KeyPath, str]]:
    reference = Reference(lab, device)
    for k, selection in enumerate(reference.selections.values()):
        if not selection.complete:
            yield ("measurements", k), f"the series does not meet its own checklist: {selection.advice}"
    for k, panel in enumerate(lab.analysis):
        try:
            draw_panel(lab, panel, device)
        except DataError as error:
            yield ("analysis", k), f"the panel cannot be drawn: {error}"
    for k, answer in enumerate(lab.answers):
        try:
            value = reference.estimate(answer.id).value
        except DataError as error:
            yield ("answers", k), f"there is no reference value: {error}"
            continue
        right = _mark(lab, device, answer, _typed_in_full(reference, answer))
        trials = {
            "right": (right, "correct"),
            "wrong": (_mark(lab, device, answer, _as_typed(answer, _far_from(answer, right, value))), "wrong"),
            "unreadable": (_mark(lab, device, answer, "no idea"), "unreadable"),
        }
        for trial, (item, expected) in trials.items():
            if item.verdict != expected:
                yield ("answers", k), f"the {trial} answer {item.typed!r} is marked {item.verdict}: {item.feedback}"


def _far_from(answer: Answer, right: Item, value: float) -> float:
    if right.low is None or right.high is None:
        return value + 1
    if answer.scale == "linear":
        return right.high + 37 * (right.high - right.low)
    return right.low / 37**2 if answer.scale == "conductance" else right.low / 37**6


def _mark(lab: Lab, device: DeviceData, answer: Answer, text: str) -> Item:
    items = grade_work(lab, [(device, {answer.id: text})], {})
    return next(item for item in items if item.kind == "answer" and item.id == answer.id)
