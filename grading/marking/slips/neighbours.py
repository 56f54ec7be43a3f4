"""What a student may take in place of an ingredient: another key point, curve, setting or value."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args, get_origin

import numpy as np

from exercises.lab import Argument, Fact, Source, Value
from exercises.reference.estimate import combine
from exercises.reference.formula import parse_formula
from exercises.reference.keypoints import key_point
from exercises.reference.registry import quantity
from exercises.reference.values import shown_values
from exercises.units import FRACTION, show
from exercises.work import setting_of
from grading.marking.slips.recipe import Recipe
from grading.marking.slips.samples import constant, samples_of
from grading.marking.slips.step import Step
from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C
from solver.curve import Array
from solver.errors import DataError

MOST_LEVELS = 24
_STANDARD = {"irradiance_w_m2": STC_IRRADIANCE_W_M2, "angle_deg": 0.0}
_STANDARD_BY_UNIT = {"W/m²": (STC_IRRADIANCE_W_M2, 1.5), "°C": (STC_TEMPERATURE_C, 0.5)}
_KEY_POINTS = {"isc": "A", "voc": "V", "imp": "A", "vmp": "V", "pmp": "W"}
_OTHER_END = {"isc": "imp", "imp": "isc", "voc": "vmp", "vmp": "voc"}
_OF_KEY_POINTS = {
    "A": {"Pmp/Voc": ("pmp / voc", 0.5)},
    "V": {"Pmp/Isc": ("pmp / isc", 0.4)},
    "W": {
        "Isc·Voc": ("isc * voc", 1.5),
        "Isc·Vmp": ("isc * vmp", 0.6),
        "Imp·Voc": ("imp * voc", 0.6),
        "half of Isc·Voc": ("isc * voc / 2", 0.4),
        "Vmp/Imp": ("vmp / imp", 0.4),
    },
    "Ω": {
        "Voc/Isc": ("voc / isc", 0.5),
        "Vmp/Imp": ("vmp / imp", 0.5),
        "the chord from the peak to Voc": ("(voc - vmp) / imp", 0.8),
        "the chord from Isc to the peak": ("vmp / (isc - imp)", 0.8),
    },
}


@dataclass(frozen=True, eq=False)
class Neighbour:
    """A value that may be mistaken for an ingredient.

    `name` goes into the slip's id and `text` into its feedback. `weight` says how readily it is taken.
    """

    name: str
    text: str
    samples: Array
    weight: float


@dataclass(frozen=True)
class Exchange:
    """Several ingredients taken for their neighbours at once, as when all are read off the wrong curve."""

    name: str
    text: str
    replacements: dict[str, Array]
    weight: float


class Neighbours:
    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._reference = recipe.reference
        self._found: dict[str, list[Neighbour]] = {}

    def of(self, step: Step) -> list[Neighbour]:
        if step.definition is None:
            return [Neighbour(one.name, one.text, one.samples, weight) for one, weight in self._for_unnamed(step)]
        if step.name not in self._found:
            found = list(self._others_at_hand(step))
            if isinstance(value := step.definition, Value) and value.quantity:
                found += [*self._other_arguments(value), *self._other_levels(value), *self._by_theory(step, value)]
                found += self._from_key_points(step, value)
            if step.unit in _STANDARD_BY_UNIT:
                usual, weight = _STANDARD_BY_UNIT[step.unit]
                found.append(Neighbour("standard", f"the standard {show(usual, step.unit)}", constant(usual), weight))
            self._found[step.name] = found
        return self._found[step.name]

    def _for_unnamed(self, step: Step) -> Iterator[tuple[Step, float]]:
        """For a number of a line, or a standard condition that a formula writes out."""
        yield from step.rivals
        for other, readiness in self.at_hand.items():
            if step.rivals:
                yield other, readiness * (0.8 if other.quantity == "key_point" and step.name != "slope" else 0.3)
            elif step.kind == "number" and step.samples[0] == _STANDARD_BY_UNIT.get(other.unit, (None,))[0]:
                yield other, readiness * 0.8

    def exchanges(self) -> Iterator[Exchange]:
        """The possible `Exchange`s, for the whole recipe and for each part of it such as a denominator."""
        groups = [[s for s in step.walk() if s.definition and not s.parts] for step in self._recipe.result.walk()]
        places: dict[tuple[str, ...], dict[str, Value]] = {}
        points: dict[tuple[str, ...], list[Step]] = {}
        for group in groups:
            values = {s.name: v for s in group if isinstance(v := s.definition, Value) and v.quantity and v.at}
            for place in dict.fromkeys(map(_place, values.values())):
                together = {name: value for name, value in values.items() if _place(value) == place}
                places[tuple(sorted(together))] = together
            for kinds in (("isc", "voc"), ("imp", "vmp"), *((kind,) for kind in _OTHER_END)):
                steps = {step.name: step for step in group if _key_point_in(step) in kinds}
                points[tuple(sorted(steps))] = list(steps.values())
        for together in places.values():
            yield from self._from_another_measurement(together) if len(together) > 1 else ()
        for alike in points.values():
            yield from self._from_the_other_points(alike) if len(alike) > 1 else ()

    def _from_another_measurement(self, values: Mapping[str, Value]) -> Iterator[Exchange]:
        first = next(iter(values.values()))
        for at, weight in self._levels(first):
            with suppress(DataError):
                moved = {name: self._samples(value, at=at) for name, value in values.items()}
                changed = (v for name, v in values.items() if not np.array_equal(moved[name], self._samples(v)))
                what = " and ".join(self._recipe.describe(v.model_copy(update={"at": {}})) for v in changed)
                here, there = self._recipe.place(first), self._recipe.place(first.model_copy(update={"at": at}))
                yield Exchange("other-measurement", f"with {what} {there}, not {here}", moved, 1.6 * weight)

    def _from_the_other_points(self, steps: Sequence[Step]) -> Iterator[Exchange]:
        kinds = sorted({_key_point_in(step) for step in steps})
        old, new = (" and ".join(map(str.capitalize, names)) for names in (kinds, [_OTHER_END[kind] for kind in kinds]))
        with suppress(DataError):
            swapped = {step.name: self._at_the_other_end(step) for step in steps}
            yield Exchange(f"{new} for {old}", f"with {new} in place of {old}", swapped, 1.2)

    def _at_the_other_end(self, step: Step) -> Array:
        kind = _key_point_in(step)
        if step.quantity == "key_point" and isinstance(step.definition, Value):
            return self._samples(step.definition, args={"name": _OTHER_END[kind]})
        if (name := step.name.replace(kind, _OTHER_END[kind])) not in self._reference.definitions:
            raise DataError(f"The lab has no {name}.")
        return self._recipe.named(name).samples

    def _from_key_points(self, step: Step, value: Value) -> Iterator[Neighbour]:
        """A value that is made of the curve's key points, in place of one that is read off it."""
        for text, (formula, weight) in _OF_KEY_POINTS.get(step.unit, {}).items() if value.of else ():
            with suppress(DataError):
                parsed, curve = parse_formula(formula), self._reference.inputs(value).observations[-1]
                estimate = combine(parsed, {name: key_point(curve, name) for name in parsed.names})
                yield Neighbour(text.replace("·", " times ").replace("/", " over "), text, samples_of(estimate), weight)

    def _samples(self, value: Value, **changes: object) -> Array:
        return self._recipe.samples(value.model_copy(update=changes))

    @cached_property
    def _in_sight(self) -> set[str]:
        """The values that the student works with, or is shown."""
        lab = self._reference.lab
        names = {answer.id for answer in lab.answers} | {fact.id for fact in lab.facts} | shown_values(lab)
        waiting = list(names)
        while waiting:
            names.add(name := waiting.pop())
            waiting += set(self._made_of(name)) - names
        return names

    @cached_property
    def at_hand(self) -> dict[Step, float]:
        """The lab's other values and the key points of the answer's curve, each with how readily it comes to hand."""
        found, result = {}, self._recipe.result
        for name, value in self._reference.definitions.items():
            if name != result.name and not getattr(value, "options", None):
                with suppress(DataError):
                    other = self._recipe.named(name)
                    if result.name not in other.names and math.isfinite(other.samples[0]):
                        found[other] = 1.0 if name in result.names else 0.65 if name in self._in_sight else 0.5
        read = (step.definition for step in result.walk() if isinstance(step.definition, Value))
        for source in {_place(value): value for value in read if value.of}.values():
            with suppress(DataError):
                found |= dict(self._key_points(source, found))
        return found

    def _key_points(self, source: Value, named: Iterable[Step]) -> Iterator[tuple[Step, float]]:
        if len(self._reference.inputs(source).observations) == 1:
            for name, unit in _KEY_POINTS.items():
                value = Value(quantity="key_point", of=source.of, at=source.at, args={"name": name}, unit=unit)
                same = (
                    s
                    for s in named
                    if isinstance(s.definition, Value)
                    and _place(s.definition) == _place(value)
                    and s.quantity == "key_point"
                    and s.definition.args == value.args
                )
                step = next(same, None) or Step(
                    samples=self._recipe.samples(value), text=self._recipe.describe(value), name=name, definition=value
                )
                yield step, 1.0 if step.name in self._recipe.result.names else 0.8

    def _others_at_hand(self, step: Step) -> Iterator[Neighbour]:
        """Any value may be taken for any other, but most readily for one that it resembles or is worked out from."""
        for other, readiness in self.at_hand.items():
            if other.name == step.name:
                continue
            is_beside = step.quantity and other.quantity and _place(step.definition) == _place(other.definition)
            if other.unit == step.unit and step.unit:
                is_kin = step.quantity == other.quantity and type(step.definition) is type(other.definition)
                weight = (0.7 if is_kin else 0.55) * (1.6 if _share_a_word(other.name, step.name) else 1)
            elif step is self._recipe.result or (is_beside and step.quantity == other.quantity):
                weight = 0.45
            else:
                weight = 0.3 if is_beside else 0.2
            if other.name in self._made_of(step.name) or step.name in self._made_of(other.name):
                weight = max(weight, 0.7)
            yield Neighbour(other.name, other.text, other.samples, weight * readiness)
            if other.samples[0] * step.samples[0] < 0 and step is not self._recipe.result:
                yield Neighbour(other.name, f"minus {other.text}", -other.samples, 0.8 * weight * readiness)

    def _made_of(self, name: str) -> tuple[str, ...]:
        return parse_formula(self._reference.formula_of(name) or "0").names

    def _other_arguments(self, value: Value) -> Iterator[Neighbour]:
        """The same quantity with one argument changed: Imp for Isc, the other fit, another current."""
        unit = quantity.unit(str(value.quantity), value.args)
        for key, parameter in quantity.parameters(str(value.quantity)).items():
            used = value.args.get(key)
            options: dict[Argument, str] = {}
            if get_origin(parameter.annotation) is Literal and unit:
                options = {option: str(option) for option in get_args(parameter.annotation)}
            elif isinstance(used, str) and used in self._reference.definitions:
                wanted = self._reference.definitions[used].unit
                alike = (
                    n
                    for n, other in self._reference.definitions.items()
                    if other.unit == wanted and n in self._in_sight
                )
                options = {"": "nothing"} if parameter.default == "" else dict.fromkeys(alike, "")
            for option, text in options.items():
                changed = value.model_copy(update={"args": {**value.args, key: option}, "label": ""})
                if option != used and quantity.unit(str(value.quantity), changed.args) == unit:
                    with suppress(DataError):
                        yield self._with_argument(changed, key, str(option), text)

    def _with_argument(self, changed: Value, key: str, option: str, text: str) -> Neighbour:
        samples = self._samples(changed)
        if not option:
            return Neighbour("uncorrected", f"a reading that is not corrected for the {key}", samples, 1.0)
        if not text:
            return Neighbour(f"other {key}", f"a reading at another {key}", samples, 0.4)
        described = self._recipe.describe(changed) if key == "name" else ""
        fallback = f"that of {text.capitalize()}" if key == "name" else f"that of the {text} {key}"
        return Neighbour(option, described or fallback, samples, 1.0 if described or key != "name" else 0.6)

    def _levels(self, value: Value) -> Iterator[tuple[dict[str, float | str], float]]:
        """The series' other measurements. Those beside this one, and those that the lab uses, are taken most."""
        (setting, *more), everything = value.at, self._reference.inputs(Source(of=value.of)).observations
        levels = [setting_of(observation, setting) for observation in everything]
        if more or len(levels) > MOST_LEVELS:
            return

        def position(source: Value) -> int:
            return everything.index(self._reference.inputs(source).observations[-1])

        others = (v for n, v in self._reference.definitions.items() if isinstance(v, Value) and n in self._in_sight)
        used, own = {position(v) for v in others if v.of == value.of and v.at}, position(value)
        for k, level in enumerate(levels):
            if k != own and level is not None:
                yield {setting: level}, 1.0 if k in used else {1: 0.5, 2: 0.4}.get(abs(k - own), 0.08)

    def _other_levels(self, value: Value) -> Iterator[Neighbour]:
        for at, weight in self._levels(value) if value.at else ():
            with suppress(DataError):
                moved = value.model_copy(update={"at": at, "label": ""})
                text = self._recipe.describe(moved) or f"the value {self._recipe.place(moved)}"
                yield Neighbour("other-measurement", text, self._samples(moved), weight)

    def _by_theory(self, step: Step, value: Value) -> Iterator[Neighbour]:
        """What a simple law predicts, in place of what was measured."""
        if value.quantity != "key_point" or step.unit == FRACTION:
            return
        for setting, law in (("angle_deg", "the cosine law"), ("irradiance_w_m2", "proportion to the light")):
            if set(value.at) == {setting}:
                normal = value.model_copy(update={"at": {setting: _STANDARD[setting]}})
                here, there = (
                    float(setting_of(self._reference.inputs(v).observations[-1], setting) or 0) for v in (value, normal)
                )
                share = (
                    np.cos(np.radians(here)) / math.cos(math.radians(there)) if setting == "angle_deg" else here / there
                )
                yield Neighbour("theory", f"what {law} predicts", share * self._samples(normal), 1.2)


def _key_point_in(step: Step) -> str:
    """Which key point a value is, or is named after as `rated_isc` is."""
    if step.quantity == "key_point" and isinstance(step.definition, Value):
        return str(step.definition.args["name"])
    return next((word for word in step.name.split("_") if word in _OTHER_END), "")


def _place(value: Value | Fact | None) -> tuple:
    """Equal for two values that are read off the same measurement."""
    return (value.of, str(value.at)) if isinstance(value, Value) else ()


def _share_a_word(first: str, second: str) -> bool:
    """Whether two names have a word in common, as `isc` and `rated_isc` do."""
    return bool(set(first.split("_")) & set(second.split("_")))
