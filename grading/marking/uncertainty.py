"""Mark the second half of `value ± uncertainty`."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from exercises.lab import Answer
from exercises.reference.estimate import Estimate
from exercises.reference.values import Reference
from grading.marking.own_work import Route
from grading.marking.results import Finding, Verdict
from grading.marking.slips import Recipe, Slip, everyday_slip, name_slip
from grading.marking.typed import Typed
from solver.errors import DataError

SHARE_OF_MARKS = 1 / 3
WITHIN = 1.5  # a factor, wide enough for an uncertainty that is rounded to one digit


def with_uncertainty(
    finding: Finding,
    reference: Reference,
    answer: Answer,
    typed: Typed,
    given: Mapping[str, Estimate],
    routes: Iterable[Route],
) -> Finding:
    """The finding on the value, joined with that on its uncertainty. `given` holds the student's answers so far."""
    if finding.verdict == "needs_review":
        return finding
    is_fair, remark, mistake = False, "The uncertainty is missing: type value ± uncertainty.", finding.mistake
    if typed.uncertainty is not None:
        given = {name: number for name, number in given.items() if name != answer.uncertainty_name}
        try:
            sizes = _fair_sizes(reference, answer, given, routes)
        except DataError as error:
            return Finding("needs_review", f"Your data do not give an uncertainty. {error}")
        is_fair = _is_fair(typed.uncertainty, sizes)
        remark = "The uncertainty fits your data." if is_fair else "The uncertainty does not follow from your data."
        if not is_fair and (slip := _slip(reference, answer, typed, given, sizes)):
            remark, mistake = f"{remark} {slip.feedback}", mistake or slip.id
    share = (1 - SHARE_OF_MARKS) * finding.share + SHARE_OF_MARKS * is_fair
    verdict: Verdict = "correct" if is_fair and finding.verdict == "correct" else "partial" if share else "wrong"
    lead = "The value is right." if finding.feedback == "Right." else finding.feedback
    return Finding(verdict, f"{lead} {remark}", mistake, exact_share=1.0 if verdict == "correct" else share)


def _fair_sizes(
    reference: Reference, answer: Answer, given: Mapping[str, Estimate], routes: Iterable[Route]
) -> list[float]:
    """The uncertainties to accept: the reference's, and those that the student's own numbers or lines give."""
    fair = [reference.estimate(answer.uncertainty_name)]
    if isinstance(answer.uncertainty, str):
        with suppress(DataError):
            fair.append(reference.evaluate(answer.uncertainty, given))
    else:
        for route in (route for route in routes if any(own.line for own in route.readings.values())):
            lines = {name: Estimate(own.value, noise=own.noise) for name, own in route.readings.items()}
            fair.append(Estimate(reference.evaluate(answer.id, lines).standard_error))
    return [size for estimate in fair for size in (estimate.value, *estimate.choices.values())]


def _is_fair(uncertainty: float, sizes: Iterable[float]) -> bool:
    return any(size / WITHIN <= uncertainty <= size * WITHIN for size in sizes)


def _slip(
    reference: Reference, answer: Answer, typed: Typed, given: Mapping[str, Estimate], sizes: list[float]
) -> Slip | None:
    asked = answer.model_copy(update={"id": answer.uncertainty_name, "mistakes": (), "scale": "linear"})
    with suppress(DataError, ArithmeticError):
        recipe, spread = Recipe(reference, asked, given), Typed(typed.uncertainty or 0.0, "", digits=2)
        fair = [(size / WITHIN, size * WITHIN) for size in sizes]
        # Students are taught to round an uncertainty, so its few digits must do.
        return name_slip(recipe, spread, fair) or everyday_slip(recipe, spread.value, digits=2)
    return None
