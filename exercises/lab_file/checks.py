"""Faults of a lab file that lie between its parts: unknown names, circles, wrong arguments."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

from pydantic import TypeAdapter, ValidationError

from exercises.lab import KEYS_OF_FORMAT_2, Answer, LabFile, Marked, Panel, Part, Source, Value
from exercises.lab_file.toml_lines import KeyPath
from exercises.reference.formula import CONSTANTS, parse_formula
from exercises.reference.registry import Registry, comparison, quantity, view
from exercises.reference.values import OWN_VALUE, PLACEHOLDER
from exercises.work import SETTINGS
from hardware.request import MeasurementRequest
from solver.errors import DataError
from solver.units import convert

Fault = tuple[KeyPath, str]


def named_values(lab: LabFile) -> list[tuple[KeyPath, str, Value]]:
    """The lab's values and answers, each with its place in the file and its name."""
    values: list[tuple[KeyPath, str, Value]] = [(("values", name), name, v) for name, v in lab.values.items()]
    return values + [(("answers", k), answer.id, answer) for k, answer in enumerate(lab.answers)]


def faults(lab: LabFile) -> Iterator[Fault]:
    """Those that stop the lab from loading."""
    values = named_values(lab)
    names = {*(fact.id for fact in lab.facts), *(name for _, name, _ in values)}
    names |= {answer.uncertainty_name for answer in lab.answers if answer.uncertainty}

    yield from _repeated_ids(lab)
    yield from _revision_faults(lab)
    for control in lab.bench.controls:
        yield from _unknown(("bench", "controls"), control, (*MeasurementRequest.model_fields, "by_hand"), "a control")
    for k, need in enumerate(lab.measurements):
        for name, allowed in need.where.items():
            if not allowed or isinstance(allowed[0], str) != bool(SETTINGS[name].choices):
                wanted = "a list of names" if SETTINGS[name].choices else "[lowest, highest]"
                yield ("measurements", k, "where"), f"{name} takes {wanted}"
    for path, _, value in values:
        yield from _value_faults(lab, path, value, names)
    for key, registry in (("analysis", view), ("comparison", comparison)):
        for k, panel in enumerate(getattr(lab, key)):
            yield from _panel_faults(lab, (key, k), panel, registry, names)
    if lab.hand_fit:
        panels = [panel.id for panel in lab.analysis if panel.view == "hand_fit"]
        yield from _unknown(("hand_fit", "panel"), lab.hand_fit.panel, panels, "a panel with the view hand_fit")
    yield from _circles(values)


def missing_sources(lab: LabFile) -> Iterator[Fault]:
    """Quantities that name no measurement. Such a lab loads, as it may never ask for them."""
    for path, _, value in named_values(lab):
        if not value.of and value.quantity in quantity.functions.keys() - quantity.standing_alone:
            known = ", ".join(need.id for need in lab.measurements)
            yield (*path, "quantity"), f"{value.quantity} needs `of`, the measurement that it works on: {known}"


def _unknown(path: KeyPath, name: str, known: Collection[str], what: str) -> Iterator[Fault]:
    if name not in known:
        close = get_close_matches(name, known, n=1)
        advice = f"Did you mean {close[0]!r}?" if close else f"Known: {', '.join(sorted(known)) or 'none'}"
        yield path, f"{name!r} is not {what}. {advice}"


def _repeated_ids(lab: LabFile) -> Iterator[Fault]:
    def ids(key: str) -> list[tuple[KeyPath, str]]:
        return [((key, k, "id"), part.id) for k, part in enumerate(getattr(lab, key))]

    named: list[tuple[KeyPath, str]] = [(("values", name), name) for name in lab.values]
    prediction: list[tuple[KeyPath, str]] = [(("prediction", "id"), lab.prediction.id)] if lab.prediction else []
    for group in (
        [*ids("facts"), *named, *ids("answers")],
        [*ids("answers"), *prediction, *ids("questions")],
        [*ids("analysis"), *ids("comparison")],
        ids("measurements"),
    ):
        seen = set()
        for path, name in group:
            if name in seen:
                yield path, f"{name!r} is used twice. Give each its own id"
            seen.add(name)
    for path, name in (*ids("facts"), *named, *ids("answers")):
        if name in (OWN_VALUE, *CONSTANTS):
            yield path, f"{name!r} has a meaning of its own in formulas. Choose another name"


def _revision_faults(lab: LabFile) -> Iterator[Fault]:
    parts: dict[KeyPath, Part] = {(): lab, **({("hand_fit",): lab.hand_fit} if lab.hand_fit else {})}
    for key in ("measurements", "answers", "questions"):
        parts |= {(key, k): part for k, part in enumerate(getattr(lab, key))}
    for path, part in parts.items():
        for key in sorted(part.model_fields_set & KEYS_OF_FORMAT_2) if lab.format == 1 else ():
            yield (*path, key), f"`{key}` needs `format = 2` at the top of the file"
        if isinstance(part, Marked) and (latest := max([part.since, *part.before])) > lab.revision:
            yield path, f"this names revision {latest}. Put `revision = {latest}` at the top of the file"
    if lab.builds_on == lab.id:
        yield ("builds_on",), "a lab cannot build on itself"


def _value_faults(lab: LabFile, path: KeyPath, value: Value, names: set[str]) -> Iterator[Fault]:
    if value.quantity is not None:
        yield from _call_faults(lab, path, "quantity", value, quantity)
    yield from _formula_faults((*path, "formula"), value.formula, names)
    if not isinstance(value, Answer):
        return
    if not value.label:
        yield path, "an answer needs a `label`"
    try:
        convert(1.0, value.unit, value.unit)
    except DataError as error:
        yield (*path, "unit"), str(error)
    if value.panel:
        yield from _unknown((*path, "panel"), value.panel, [panel.id for panel in lab.analysis], "a panel")
    yield from _formula_faults((*path, "follows"), value.follows, names)
    if value.uncertainty and value.options:
        yield (*path, "uncertainty"), "a choice has no uncertainty"
    if isinstance(value.uncertainty, str):
        yield from _formula_faults((*path, "uncertainty"), value.uncertainty, names)
    if isinstance(value.tolerance.absolute, str):
        yield from _formula_faults((*path, "tolerance"), value.tolerance.absolute, {*names, OWN_VALUE})
    for k, mistake in enumerate(value.mistakes):
        yield from _formula_faults((*path, "mistakes", k, "formula"), mistake.formula, {*names, OWN_VALUE})
    yield from _text_faults((*path, "solution"), value.solution, names)
    for key, text in (("prompt", value.prompt), ("hints", " ".join(value.hints))):
        yield from _text_faults((*path, key), text, names, hidden=[answer.id for answer in lab.answers])


def _panel_faults(lab: LabFile, path: KeyPath, panel: Panel, registry: Registry, names: set[str]) -> Iterator[Fault]:
    yield from _call_faults(lab, path, "view", panel, registry)
    yield from _text_faults((*path, "text"), panel.text, names, hidden=[answer.id for answer in lab.answers])


def _call_faults(lab: LabFile, path: KeyPath, key: str, source: Source, registry: Registry) -> Iterator[Fault]:
    for need in source.of:
        yield from _unknown((*path, "of"), need, [n.id for n in lab.measurements], "one of the measurements")
    for setting in source.at:
        yield from _unknown((*path, "at"), setting, SETTINGS, "a setting")
    name = getattr(source, key)
    yield from _unknown((*path, key), name, registry.functions, f"a {key}")
    if name not in registry.functions:
        return
    parameters = registry.parameters(name)
    for argument, given in source.args.items():
        yield from _unknown((*path, "args"), argument, parameters, f"an argument of {name}")
        if argument in parameters:
            try:
                TypeAdapter(parameters[argument].annotation).validate_python(given, strict=True)
            except ValidationError as error:
                yield (*path, "args"), f"{argument}: {error.errors()[0]['msg']}"
    for argument, parameter in parameters.items():
        if parameter.default is parameter.empty and argument not in source.args:
            yield (*path, key), f"{name} needs `args = {{ {argument} = ... }}`"


def _formula_faults(path: KeyPath, formula: str | None, names: Collection[str]) -> Iterator[Fault]:
    try:
        for name in parse_formula(formula).names if formula is not None else ():
            yield from _unknown(path, name, names, "a fact, a value or an answer")
    except DataError as error:
        yield path, str(error)


def _text_faults(path: KeyPath, text: str, names: Collection[str], hidden: Collection[str] = ()) -> Iterator[Fault]:
    for name in PLACEHOLDER.findall(text):
        yield from _unknown(path, name, names, "a fact, a value or an answer")
        if name in hidden:
            yield path, f"this would show the answer {name!r} before the student has given it"


def _circles(values: list[tuple[KeyPath, str, Value]]) -> Iterator[Fault]:
    try:
        uses = {name: parse_formula(value.formula).names for _, name, value in values if value.formula}
        TopologicalSorter(uses).prepare()
    except DataError:
        return  # reported with the formula
    except CycleError as error:
        circle = error.args[1]
        path = next(path for path, name, _ in values if name == circle[0])
        yield (*path, "formula"), f"these are defined by each other: {' → '.join(circle)}"
