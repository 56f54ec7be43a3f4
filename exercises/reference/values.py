"""The reference analysis of one device: every value of a lab, worked out from the student's own data."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from exercises.lab import Fact, Lab, Source, Value
from exercises.reference.checklist import checklist
from exercises.reference.estimate import Estimate, combine
from exercises.reference.formula import parse_formula
from exercises.reference.inputs import Inputs, NotMeasured
from exercises.reference.readings import READINGS, Reading
from exercises.reference.registry import quantity
from exercises.units import show
from exercises.work import SETTINGS, DeviceData, Observation, setting_of
from solver.errors import DataError

PLACEHOLDER = re.compile(r"\{\{\s*([A-Za-z]\w*)\s*\}\}")
OWN_VALUE = "value"  # in a mistake's or a tolerance's formula, the answer's own reference


def definitions(lab: Lab) -> dict[str, Value | Fact]:
    """Every name that a formula or a text may use."""
    named: dict[str, Value | Fact] = {fact.id: fact for fact in lab.facts}
    named |= {**lab.values, **{answer.id: answer for answer in lab.answers}}
    return named | lab.uncertainties


def measurements_behind(lab: Lab, name: str) -> list[str]:
    """The lines of the checklist that a value rests on. One from a published table rests on none."""
    value = definitions(lab)[name]
    if isinstance(value, Fact):
        return []
    inner = parse_formula(value.formula).names if value.formula else ()
    return list(dict.fromkeys([*value.of, *(need for used in inner for need in measurements_behind(lab, used))]))


def shown_values(lab: Lab) -> set[str]:
    """The named values that the lab's tasks and prompts give to the student."""
    texts = [*(panel.text for panel in lab.analysis), *(answer.prompt for answer in lab.answers)]
    listed = (panel.args.get("names") for panel in lab.analysis if panel.view == "given")
    named = {str(name) for names in listed if isinstance(names, list) for name in names}
    return (named | set(PLACEHOLDER.findall(" ".join(texts)))) & lab.values.keys()


class Reference:
    """Values are worked out when first asked for. One that the data do not give raises `DataError`."""

    def __init__(self, lab: Lab, device: DeviceData) -> None:
        self.lab = lab
        self.device = device
        self.selections = {selection.need.id: selection for selection in checklist(lab, device)}
        self.definitions = definitions(lab)
        self._estimates: dict[str, Estimate] = {}

    def estimate(self, name: str) -> Estimate:
        if name not in self._estimates:
            definition = self._definition(name)
            estimate = self._fact(definition) if isinstance(definition, Fact) else self.value_of(definition)
            if math.isnan(estimate.value):
                raise DataError(f"The method gives no number for {definition.label or name} from these data.")
            if (other_fits := estimate.other_fits) and name in shown_values(self.lab):  # the student fits nothing
                estimate = replace(estimate, choices={k: v for k, v in estimate.choices.items() if k not in other_fits})
            self._estimates[name] = estimate
        return self._estimates[name]

    def evaluate(self, formula: str, given: Mapping[str, Estimate] | None = None) -> Estimate:
        """A formula's value. What is `given` replaces the reference, also inside the values that it uses."""
        given = given or {}

        def term(name: str) -> Estimate:
            if name in given:
                return given[name]
            inner = self.formula_of(name) if given else None
            return self.evaluate(inner, given) if inner else self.estimate(name)

        parsed = parse_formula(formula)
        return combine(parsed, {name: term(name) for name in parsed.names})

    def formula_of(self, name: str) -> str | None:
        return getattr(self.definitions.get(name), "formula", None)

    def readings(self, value: Value | Fact, estimate: Callable[[str], Estimate] | None = None) -> Sequence[Reading]:
        """The ways in which a student may read a value off a chart. `estimate` gives the values that it depends on."""
        if isinstance(value, Value) and value.quantity in quantity.functions and value.quantity in READINGS:
            with suppress(DataError):
                inputs = replace(self.inputs(value), estimate=estimate or self.estimate)
                return READINGS[value.quantity](inputs, **value.args)
        return ()

    def inputs(self, source: Source) -> Inputs:
        by_need = {}
        for need_id in source.of:
            selection = self.selections[need_id]
            if not selection.observations and not selection.need.optional:
                raise NotMeasured(f"This needs a measurement first: {selection.need.title}. {selection.advice}")
            by_need[need_id] = _nearest(selection.observations, source.at)
        found = tuple(observation for group in by_need.values() for observation in group)
        if source.of and not found:
            raise NotMeasured(f"This needs a measurement first: {self.selections[source.of[0]].need.title}.")
        return Inputs(
            device=self.device, observations=found, by_need=by_need, estimate=self.estimate, describe=self.describe
        )

    def unstated(self) -> list[str]:
        """What the student has yet to enter about the device and its measurements."""
        advice = []
        for name, definition in self.definitions.items():
            if isinstance(definition, Fact) or definition.quantity in ("setting", "area"):
                try:
                    self.estimate(name)
                except NotMeasured:
                    continue
                except DataError as error:
                    advice.append(str(error))
        return list(dict.fromkeys(advice))

    def fill(self, text: str) -> str:
        """The text with each `{{name}}` replaced by that value and its unit."""
        return PLACEHOLDER.sub(lambda match: self.shown(match[1]), text)

    def shown(self, name: str) -> str:
        definition = self.definitions[name]
        try:
            value = self.estimate(name).value
        except DataError:
            return show(None, "")
        options = list(getattr(definition, "options", {}).values())
        if options and 0 <= value < len(options):
            return options[round(value)]
        is_uncertainty = any(answer.uncertainty and answer.uncertainty_name == name for answer in self.lab.answers)
        return show(value, definition.unit, 2 if is_uncertainty else 4)

    def describe(self, name: str) -> tuple[str, str]:
        return self._definition(name).label or name, self.shown(name)

    def _definition(self, name: str) -> Value | Fact:
        if name not in self.definitions:
            raise DataError(f"The lab has no value called {name!r}.")
        return self.definitions[name]

    def _fact(self, fact: Fact) -> Estimate:
        value = self.device.facts.get(fact.id, fact.default)
        if value is None:
            raise DataError(f"{fact.label} is not stated. Enter it with the device's details.")
        return Estimate(value)

    def value_of(self, value: Value) -> Estimate:
        """Work out any definition, whether or not the lab names it."""
        if value.formula is not None:
            return self.evaluate(value.formula)
        inputs = self.inputs(value)
        estimate: Estimate = quantity.functions[str(value.quantity)](inputs, **value.args)
        # One quantity of the same measurements has the same noise, under whatever name the lab uses it.
        return estimate.with_noise_of(f"{value.quantity}{value.args}{[id(o) for o in inputs.observations]}")


def _nearest(group: tuple[Observation, ...], at: Mapping[str, float | str]) -> tuple[Observation, ...]:
    if not at or not group:
        return group

    def distance(observation: Observation) -> float:
        total = 0.0
        for name, wanted in at.items():
            value = setting_of(observation, name)
            if isinstance(wanted, str) or isinstance(value, str) or value is None:
                total += 0 if value == wanted else math.inf
            else:
                total += abs(value - wanted)
        return total

    nearest = min(group, key=distance)
    if math.isinf(distance(nearest)):
        wanted = ", ".join(f"{SETTINGS[name].title} {value}" for name, value in at.items())
        raise NotMeasured(f"This needs a measurement with {wanted}.")
    return (nearest,)
