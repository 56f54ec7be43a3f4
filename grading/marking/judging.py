"""Judge one device's answers against the reference analysis of its own data."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from exercises.lab import Answer, Mistake, Tolerance
from exercises.reference.estimate import Estimate
from exercises.reference.inputs import NotMeasured
from exercises.reference.values import OWN_VALUE, Reference
from grading.marking.answers import UnreadableAnswer
from grading.marking.bands import NEAR_MISS, Band
from grading.marking.results import GradingOptions, Item, Verdict
from grading.marking.slips import feedback_for, likely_mistakes
from grading.marking.typed import Typed, read_typed
from solver.errors import DataError

SHARE_OF_MARKS = {"correct": 1.0, "partial": 0.5}
SHARE_FOR_UNCERTAINTY = 1 / 3
UNCERTAINTY_WITHIN = 1.5  # a factor, wide enough for an uncertainty that is rounded to one digit
WEAK_DATA = "Your data do not pin this value down. More points, a wider range or less noise would."


@dataclass(frozen=True)
class _Finding:
    verdict: Verdict
    feedback: str
    mistake: str | None = None
    share: float | None = None


class Judge:
    def __init__(self, reference: Reference, typed: Mapping[str, str], options: GradingOptions) -> None:
        self._reference = reference
        self._typed = typed
        self._options = options
        self._used: dict[str, Estimate] = {}

    def items(self) -> list[Item]:
        """In the lab's order, because an answer may carry an earlier one forward."""
        return [self._item(answer) for answer in self._reference.lab.answers]

    def _item(self, answer: Answer) -> Item:
        text = self._typed.get(answer.id, "")
        finding = self._find(answer, text)
        max_points = self._options.points.get(answer.id, answer.points)
        return Item(
            device=self._reference.device.name,
            id=answer.id,
            kind="answer",
            title=answer.label,
            verdict=finding.verdict,
            points=max_points * (finding.share or SHARE_OF_MARKS.get(finding.verdict, 0.0)),
            max_points=max_points,
            feedback=finding.feedback,
            typed=answer.options.get(text, text)[:200],
            mistake=finding.mistake,
            unit=answer.unit,
            value=self._used[answer.id].value if answer.id in self._used and not answer.options else None,
            **self._solution(answer),
        )

    def _solution(self, answer: Answer) -> dict:
        try:
            estimate = self._reference.estimate(answer.id)
        except DataError:
            return {}
        solution = self._reference.fill(answer.solution or f"From your data: {{{{{answer.id}}}}}.")
        if answer.options:
            return {"solution": solution}
        low, high = self._band(answer, estimate).limits
        return {"solution": solution, "reference": estimate.value, "low": low, "high": high}

    def _find(self, answer: Answer, text: str) -> _Finding:
        if not text.strip():
            return _Finding("missing", "Not answered.")
        try:
            typed = read_typed(answer, text)
        except UnreadableAnswer as error:
            return _Finding("unreadable", str(error))
        self._used[answer.id] = Estimate(typed.value)
        try:
            estimate = self._reference.estimate(answer.id)
        except NotMeasured as error:
            if problems := self._reference.device.problems:
                return _Finding("needs_review", f"A file could not be read. {problems[0]}")
            return _Finding("missing", str(error))
        except DataError as error:
            return _Finding("needs_review", f"Your data do not give this value. {error}")
        if answer.options:
            return self._judge_choice(answer, estimate, typed.value)
        finding = self._judge_number(answer, estimate, typed.value)
        if finding.verdict != "correct" and typed.or_value is not None:
            other = self._judge_number(answer, estimate, typed.or_value)
            if other.verdict == "correct":
                self._used[answer.id] = Estimate(typed.or_value)
                finding = other
        return self._with_uncertainty(answer, typed, finding) if answer.uncertainty else finding

    def _with_uncertainty(self, answer: Answer, typed: Typed, finding: _Finding) -> _Finding:
        if typed.uncertainty is None:
            is_fair, remark = False, "The uncertainty is missing: type value ± uncertainty."
        else:
            try:
                fair = [self._reference.estimate(answer.uncertainty_name)]
                if isinstance(answer.uncertainty, str):
                    fair.append(self._reference.evaluate(answer.uncertainty, self._used))
            except DataError as error:
                return _Finding("needs_review", f"Your data do not give an uncertainty. {error}")
            self._used[answer.uncertainty_name] = Estimate(typed.uncertainty)
            sizes = [size for estimate in fair for size in (estimate.value, *estimate.choices.values())]
            is_fair = any(size / UNCERTAINTY_WITHIN <= typed.uncertainty <= size * UNCERTAINTY_WITHIN for size in sizes)
            remark = "The uncertainty fits your data." if is_fair else "The uncertainty does not follow from your data."
        if finding.verdict == "needs_review":
            return finding
        share = (1 - SHARE_FOR_UNCERTAINTY) * SHARE_OF_MARKS.get(finding.verdict, 0.0) + SHARE_FOR_UNCERTAINTY * is_fair
        verdict: Verdict = "correct" if is_fair and finding.verdict == "correct" else "partial" if share else "wrong"
        return _Finding(verdict, f"{finding.feedback} {remark}", finding.mistake, share)

    def _judge_choice(self, answer: Answer, estimate: Estimate, position: float) -> _Finding:
        if position == estimate.value:
            return _Finding("correct", "Right.")
        if (carried := self._carried(answer)) and position == carried.value:
            return _Finding("correct", "This follows from your earlier answers.")
        if position in (*estimate.choices.values(), *estimate.noise.values()):
            return _Finding("needs_review", "Your data are close to the line between two options. Measure again.")
        for mistake in answer.mistakes:
            with suppress(DataError):
                if position == self._reference.evaluate(mistake.formula, {OWN_VALUE: estimate}).value:
                    return _Finding("wrong", feedback_for(mistake), mistake.id)
        return _Finding("wrong", "Your data point to another option.")

    def _judge_number(self, answer: Answer, estimate: Estimate, value: float) -> _Finding:
        band = self._band(answer, estimate)
        if band.accepts(value):
            return _Finding("correct", f"Right. {WEAK_DATA}" if band.is_noisy else "Right.")
        carried = self._carried(answer)
        if carried and self._band(answer, carried).accepts(value):
            return _Finding("correct", "This follows correctly from your earlier answers; an error counts only once.")
        mistake = self._name_mistake(answer, value, estimate, carried)
        if band.cannot_rule_out(value):
            doubt = f" One thing to check: {feedback_for(mistake)}" if mistake else ""
            advice = f"{WEAK_DATA} Measure again, or leave it for review.{doubt}"
            return _Finding("needs_review", advice, mistake.id if mistake else None)
        if mistake:
            return _Finding("wrong", feedback_for(mistake), mistake.id)
        if band.accepts(value, stretch=NEAR_MISS):
            return _Finding("partial", "Close. Read the chart more finely, and keep more digits as you calculate.")
        return _Finding("wrong", "This does not agree with your data. Check the method step by step.")

    def _carried(self, answer: Answer) -> Estimate | None:
        """The answer that the student's own earlier answers lead to, if it builds on any."""
        formula = answer.follows or answer.formula
        given = self._earlier(answer)
        if formula is None or not given.keys() & self._reference.answers_used_by(formula):
            return None
        try:
            return self._reference.evaluate(formula, given)
        except DataError:
            return None

    def _earlier(self, answer: Answer) -> dict[str, Estimate]:
        return {name: estimate for name, estimate in self._used.items() if name != answer.id}

    def _name_mistake(
        self, answer: Answer, value: float, estimate: Estimate, carried: Estimate | None
    ) -> Mistake | None:
        """The slip whose result lies nearest, starting from the reference or from the student's earlier answers."""
        starts = [{OWN_VALUE: estimate}, {**self._earlier(answer), OWN_VALUE: carried or estimate}]
        matches = []
        for mistake in likely_mistakes(answer):
            for given in starts:
                with suppress(DataError):
                    slipped = self._reference.evaluate(mistake.formula, given)
                    # The absolute allowance suits the right value's size, not that of one a thousand times off.
                    scale = answer.scale if slipped.value > 0 else "linear"
                    band = Band.around(slipped, scale, self._tolerance(answer))
                    if value * slipped.value > 0 and band.cap and band.accepts(value, stretch=NEAR_MISS):
                        matches.append((abs(band.offset(value)) / band.cap, mistake))
        return min(matches, key=lambda match: match[0])[1] if matches else None

    def _tolerance(self, answer: Answer) -> Tolerance:
        chosen, factor = self._options.tolerances.get(answer.id, answer.tolerance), self._options.tolerance_scale
        absolute = chosen.absolute or answer.tolerance.absolute
        return Tolerance(floor=chosen.floor * factor, cap=chosen.cap * factor, absolute=absolute)

    def _band(self, answer: Answer, estimate: Estimate) -> Band:
        tolerance = self._tolerance(answer)
        try:
            absolute = self._reference.evaluate(str(tolerance.absolute), {OWN_VALUE: estimate}).value
        except (DataError, KeyError):
            absolute = 0.0
        return Band.around(estimate, answer.scale, tolerance, abs(absolute) * self._options.tolerance_scale)
