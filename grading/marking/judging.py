"""Judge one device's answers against the reference analysis of its own data, and against the student's working."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from exercises.lab import Answer, Tolerance
from exercises.reference.estimate import Estimate
from exercises.reference.inputs import NotMeasured
from exercises.reference.values import OWN_VALUE, Reference
from exercises.working import Working
from grading.marking import feedback
from grading.marking.answers import UnreadableAnswer
from grading.marking.bands import NEAR_MISS, Band
from grading.marking.data_quality import weakness
from grading.marking.own_work import OwnWork, Route
from grading.marking.results import Finding, GradingOptions, Item
from grading.marking.slips import Recipe, Slip, everyday_slip, listed_slip, name_slip
from grading.marking.typed import Typed, read_typed
from grading.marking.uncertainty import with_uncertainty
from solver.errors import DataError

_NOTICEABLE = 0.05  # a gap to the worked solution that a student will wonder about


class Judge:
    def __init__(
        self, reference: Reference, typed: Mapping[str, str], options: GradingOptions, working: Working | None = None
    ) -> None:
        self._reference = reference
        self._typed = typed
        self._options = options
        self._own = OwnWork(reference, working or {})
        self._used: dict[str, Estimate] = {}
        self._astray: set[str] = set()  # answers outside their band
        self._charged: set[object] = set()  # poor lines and picks that have cost marks already

    def items(self) -> list[Item]:
        """The marked answers, judged in the lab's order because an answer may carry an earlier one forward."""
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
            points=max_points * finding.share,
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

    def _find(self, answer: Answer, text: str) -> Finding:
        if not text.strip():
            return Finding("missing", "Not answered.")
        try:
            typed = read_typed(answer, text)
        except UnreadableAnswer as error:
            return Finding("unreadable", str(error))
        earlier = dict(self._used)
        self._used[answer.id] = Estimate(typed.value)
        if typed.uncertainty is not None:
            self._used[answer.uncertainty_name] = Estimate(typed.uncertainty)
        try:
            estimate = self._reference.estimate(answer.id)
        except NotMeasured as error:
            if problems := self._reference.device.problems:
                return Finding("needs_review", f"A file could not be read. {problems[0]}")
            return Finding("missing", str(error))
        except DataError as error:
            return Finding("needs_review", f"Your data do not give this value. {error}")
        if answer.options:
            return self._judge_choice(answer, estimate, typed.value, earlier)
        finding = self._judge_number(answer, estimate, typed, earlier)
        if finding.verdict != "correct" and typed.or_value is not None:
            other = self._judge_number(answer, estimate, replace(typed, value=typed.or_value), earlier)
            if other.verdict == "correct":
                self._used[answer.id], finding = Estimate(typed.or_value), other
        if answer.uncertainty:
            return with_uncertainty(finding, self._reference, answer, typed, self._used, self._own.routes(answer, {}))
        return finding

    def _judge_choice(
        self, answer: Answer, estimate: Estimate, position: float, earlier: Mapping[str, Estimate]
    ) -> Finding:
        if position == estimate.value:
            return Finding("correct", "Right.")
        if any(position == route.result.value and not route.faults for route in self._own.routes(answer, earlier)):
            return Finding("correct", "This follows from your earlier answers.")
        if position in (*estimate.choices.values(), *estimate.noise.values()):
            return Finding("correct", "Right. Your data lie close to the line between this option and another.")
        if listed := self._listed_near(answer, position, {OWN_VALUE: estimate}, within=0):
            return Finding("wrong", listed.feedback, listed.id)
        return Finding("wrong", "Your data point to another option.")

    def _judge_number(
        self, answer: Answer, estimate: Estimate, typed: Typed, earlier: Mapping[str, Estimate]
    ) -> Finding:
        band = self._band(answer, estimate)
        if band.accepts(typed.value):
            weak = weakness(self._reference, answer) if band.is_noisy else ""
            text = feedback.right(weak, model_fails=bool(estimate.other_fits))
            if not (weak or estimate.other_fits or math.isclose(typed.value, estimate.value, rel_tol=_NOTICEABLE)):
                # A wide band can hide a wrong formula.
                listed = self._listed_near(answer, typed.value, {**earlier, OWN_VALUE: estimate}, within=0.01)
                text = feedback.right_but_apart(listed.feedback if listed else "")
            return Finding("correct", text)
        self._astray.add(answer.id)
        routes = list(self._own.routes(answer, earlier))
        if followed := self._followed(answer, routes, typed.value):
            return followed
        bands = [band, *(self._band(answer, route.result) for route in routes if not route.faults)]
        if rounded := [one for one in bands if one.rounds_to(typed.value, digits=2) and (typed.digits or 3) <= 2]:
            is_close = any(abs(one.offset(typed.value)) <= one.cap for one in rounded)
            return Finding("correct", feedback.TWO_DIGITS) if is_close else Finding("partial", feedback.TOO_FEW_DIGITS)
        is_coarse = typed.digits == 1 and any(one.rounds_to(typed.value, digits=1) for one in bands)
        slip = self._slip(answer, typed, earlier, bands, exactly=is_coarse)
        advice, mistake = (slip.feedback, slip.id) if slip else (feedback.TOO_FEW_DIGITS if is_coarse else "", None)
        if band.cannot_rule_out(typed.value) and (weak := weakness(self._reference, answer)):
            return Finding("needs_review", feedback.undecided(weak, advice), mistake)
        is_near = any(one.accepts(typed.value, stretch=NEAR_MISS) for one in bands)
        text = feedback.missed(routes, advice, is_near=is_near, model_fails=bool(estimate.other_fits))
        return Finding("partial" if is_near else "wrong", text, mistake)

    def _listed_near(
        self, answer: Answer, value: float, given: Mapping[str, Estimate], *, within: float
    ) -> Slip | None:
        """The first of the lab's listed mistakes that gives this number, to `within` a share of it."""
        for mistake in answer.mistakes:
            with suppress(DataError):
                if math.isclose(value, self._reference.evaluate(mistake.formula, given).value, rel_tol=within):
                    return listed_slip(mistake)
        return None

    def _followed(self, answer: Answer, routes: Sequence[Route], value: float) -> Finding | None:
        """The finding for an answer that follows from the student's own numbers.

        Its marks depend on whether those numbers were read sensibly.
        """
        followed = [route for route in routes if self._band(answer, route.result).accepts(value)]
        for route in followed:
            if all(own.source in self._charged for own in route.faults):
                return Finding("correct", feedback.follows(route, self._astray))
        if not followed:
            return None
        self._charged |= {own.source for own in followed[0].faults}
        return Finding("partial", feedback.follows_from_a_poor_reading(followed[0]), "poor-reading")

    def _slip(
        self, answer: Answer, typed: Typed, earlier: Mapping[str, Estimate], bands: Sequence[Band], *, exactly: bool
    ) -> Slip | None:
        with suppress(DataError, ArithmeticError):
            recipe = Recipe(self._reference, answer, earlier, self._own.reading_of)
            if exactly:  # One digit names a slip only if it gives this very number, as cos 60° gives 0.5.
                return everyday_slip(recipe, typed.value, digits=9)
            return name_slip(recipe, typed, [band.limits for band in bands])
        return None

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
