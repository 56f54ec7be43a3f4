"""Grade a hand-in: its measurements, its answers and its questions."""

from collections.abc import Mapping, Sequence

from exercises.lab import Answer, HandFit, Lab, Question
from exercises.lab_file.catalogue import find_lab
from exercises.own_bench import lab_for, work_on_bench
from exercises.reference.checklist import Selection
from exercises.reference.values import Reference
from exercises.work import DeviceData
from exercises.working import Working
from grading.handin import HandIn
from grading.marking.answers import UnreadableAnswer
from grading.marking.hand_fit import judge_hand_fit
from grading.marking.judging import Judge
from grading.marking.results import Grade, GradingOptions, Item, Verdict
from grading.marking.typed import chosen_option, read_typed

Work = tuple[DeviceData, Mapping[str, str]]


def grade_handin(handin: HandIn, lab: Lab | None = None, options: GradingOptions | None = None) -> Grade:
    """Bad data and bad answers become verdicts, not errors. Without `lab`, the hand-in's is looked up."""
    lab = lab_as_worked(lab or find_lab(handin.lab), handin)
    work = [(data, entry.answers) for data, entry in zip(handin.devices_data(), handin.devices, strict=True)]
    working = {device.name: device.working for device in handin.devices}
    items = grade_work(lab, work, handin.responses, options, working)
    return Grade(student=handin.student, lab=lab.id, lab_version=lab.version, items=items)


def lab_as_worked(lab: Lab, handin: HandIn) -> Lab:
    """The revision that the hand-in states, or a later one if it answers something that the lab gained later."""
    texts = (handin.responses, *(device.answers for device in handin.devices))
    answered = {key for given in texts for key, text in given.items() if text.strip()}
    asked: tuple[Answer | Question, ...] = (*lab.answers, *lab.questions)
    lab = lab.as_of(max([handin.submission.lab_revision, *(part.since for part in asked if part.id in answered)]))
    # A hand-in lists each added question that its student saw, even if they left it blank.
    unseen = set(lab.added) - set(handin.responses)
    return (
        lab.model_copy(update={"questions": tuple(q for q in lab.questions if q.id not in unseen)}) if unseen else lab
    )


def grade_work(
    lab: Lab,
    work: Sequence[Work],
    responses: Mapping[str, str],
    options: GradingOptions | None = None,
    working: Mapping[str, Working] | None = None,
) -> tuple[Item, ...]:
    """Devices with answers share the marks equally. `working` is by device."""
    options = options or GradingOptions()
    worked = [(device, typed) for device, typed in work if any(typed.get(a.id, "").strip() for a in lab.answers)]
    worked = worked or [(device, typed) for device, typed in work if device.measurements][:1]
    worked = worked or list(work[:1]) or [(DeviceData(name="No device"), {})]
    items: list[Item] = []
    for device, typed in worked:
        reference = Reference(*work_on_bench(lab, device))
        needed = [selection for selection in reference.selections.values() if not selection.need.optional]
        marked = (working or {}).get(device.name, {})
        own = [_measurement_item(selection, device, options) for selection in needed]
        own += [_hand_fit_item(reference, lab.hand_fit, marked, options)] if lab.hand_fit else []
        own += Judge(reference, typed, options, marked).items()
        items.extend(_shared(item, len(worked)) for item in own)
    items.extend(_question_item(question, responses.get(question.id, ""), options) for question in lab.questions)
    return tuple(items)


def unreadable_answers(lab: Lab, handin: HandIn) -> list[tuple[str, str, str]]:
    """The device, the answer's id and the reason, for each answer that cannot be read. Runs no analysis."""
    found = []
    for device in handin.devices:
        for answer in lab_for(lab, simulated=bool(device.simulated)).answers:
            try:
                if (text := device.answers.get(answer.id, "")).strip():
                    read_typed(answer, text)
            except UnreadableAnswer as error:
                found.append((device.name, answer.id, str(error)))
    return found


def _shared(item: Item, devices: int) -> Item:
    return item.model_copy(update={"points": item.points / devices, "max_points": item.max_points / devices})


def _measurement_item(selection: Selection, device: DeviceData, options: GradingOptions) -> Item:
    item_id = f"measure-{selection.need.id}"
    max_points = options.points.get(item_id, selection.need.points)
    share = sum(check.passed for check in selection.checks) / len(selection.checks)
    verdict: Verdict = "correct" if selection.complete else "partial" if share else "wrong"
    feedback = selection.advice or " ".join(check.text for check in selection.checks)
    if not selection.observations:
        verdict, feedback = ("unreadable", " ".join(device.problems)) if device.problems else ("missing", feedback)
    return Item(
        device=device.name,
        id=item_id,
        kind="measurement",
        title=selection.need.title,
        verdict=verdict,
        points=max_points * share,
        max_points=max_points,
        feedback=feedback,
    )


def _hand_fit_item(reference: Reference, asked: HandFit, working: Working, options: GradingOptions) -> Item:
    finding, max_points = judge_hand_fit(reference, asked, working), options.points.get(asked.id, asked.points)
    return Item(
        device=reference.device.name,
        id=asked.id,
        kind="answer",
        title=asked.title,
        verdict=finding.verdict,
        points=max_points * finding.share,
        max_points=max_points,
        feedback=finding.feedback,
    )


def _question_item(question: Question, text: str, options: GradingOptions) -> Item:
    max_points = options.points.get(question.id, question.max_points)
    verdict, feedback = _judge_response(question, text)
    right = question.options.get(question.correct or "", "")
    return Item(
        id=question.id,
        kind="written" if question.is_written else "choice",
        title=question.prompt,
        verdict=verdict,
        points=max_points if verdict == "correct" else 0.0,
        max_points=max_points,
        feedback=feedback,
        typed=question.options.get(text, text),
        solution=question.model_answer if question.is_written else f"**{right}**\n\n{question.explanation}",
    )


def _judge_response(question: Question, text: str) -> tuple[Verdict, str]:
    if not text.strip():
        return "missing", "Not answered."
    if question.is_written:
        return "needs_review", "A person marks this against the rubric."
    try:
        is_right = chosen_option(question.options, text) == question.correct
    except UnreadableAnswer as error:
        return "unreadable", str(error)
    return ("correct", "Right.") if is_right else ("wrong", "Not this one. Look again at the theory and your data.")
