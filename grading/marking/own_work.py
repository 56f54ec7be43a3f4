"""Follow the student's own working: their lines, picks and cursors, and their earlier answers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from exercises.lab import Answer, Panel, Value
from exercises.panels import draw_panel, panel_controls
from exercises.reference.estimate import Estimate
from exercises.reference.formula import parse_formula
from exercises.reference.line_tool import DrawnLine, line_through
from exercises.reference.readings import Marks, OwnLine, OwnReading
from exercises.reference.values import Reference
from exercises.working import PanelWorking, Working
from solver.errors import DataError
from solver.figures import Figure


@dataclass(frozen=True)
class Route:
    """One way from the student's own numbers to an answer.

    `given` holds those numbers by name, `readings` those of them that are read off a chart, and `unread` names
    what could have been read off one and was not.
    """

    result: Estimate
    given: Mapping[str, Estimate]
    readings: Mapping[str, OwnReading]
    unread: tuple[str, ...] = ()

    @property
    def faults(self) -> list[OwnReading]:
        return [own for own in self.readings.values() if own.fault]


class OwnWork:
    def __init__(self, reference: Reference, working: Working) -> None:
        self._reference = reference
        self._working = working
        self._readings: dict[str, OwnReading | None] = {}

    def routes(self, answer: Answer, earlier: Mapping[str, Estimate]) -> Iterator[Route]:
        """Each way to work an answer out: from earlier answers and chart readings together, then from either alone."""
        seen = []
        for typed, with_readings in ((earlier, True), (earlier, False), ({}, True)):
            formula = (answer.formula if with_readings else answer.follows) or answer.formula or answer.follows
            if with_readings and self.reading(answer.id):
                formula = answer.id
            sources = list(dict.fromkeys(self._sources(formula, typed, answer.id))) if formula else []
            from_charts = [name for name in sources if with_readings and name not in typed]
            readings = {name: own for name in from_charts if (own := self.reading(name))}
            given = {name: typed[name] for name in sources if name in typed}
            given |= {name: Estimate(own.value) for name, own in readings.items()}
            if not (formula and given) or (used := (formula, given)) in seen:
                continue
            seen.append(used)
            unread = tuple(name for name in from_charts if name not in readings and self._can_be_read(name))
            with suppress(DataError):
                yield Route(self._reference.evaluate(formula, given), given, readings, unread)

    def reading(self, name: str) -> OwnReading | None:
        value = self._reference.definitions[name]
        return self.reading_of(value) if isinstance(value, Value) else None

    def reading_of(self, value: Value) -> OwnReading | None:
        """What the student's marks give for a value: a sensible reading if there is one."""
        if not self._working or value.quantity is None:
            return None
        key = f"{value.quantity} {value.of} {value.at} {value.args}"
        if key not in self._readings:
            self._readings[key] = None
            ways = self._reference.readings(value, self._with_own_result)
            found = [own for way in ways for own in way.own(self._marks)]
            self._readings[key] = min(found, key=lambda own: bool(own.fault), default=None)
        return self._readings[key]

    def _can_be_read(self, name: str) -> bool:
        return bool(self._reference.readings(self._reference.definitions[name]))

    def _with_own_result(self, name: str) -> Estimate:
        """A value that another depends on, such as the Rs that corrects a chart, with the student's own as a choice."""
        estimate = self._reference.estimate(name)
        own = {used: reading for used in self._sources(name, {}, "") if (reading := self.reading(used))}
        result = self._reference.evaluate(name, {used: Estimate(reading.value) for used, reading in own.items()})
        return Estimate(estimate.value, {**estimate.choices, "own": result.value}, estimate.noise)

    def _sources(self, formula: str, typed: Mapping[str, Estimate], own_id: str) -> Iterator[str]:
        """The names at which a formula ends: typed answers, and values that are no formulas themselves."""
        for name in parse_formula(formula).names:
            inner = None if name in typed or name == own_id else self._reference.formula_of(name)
            yield from self._sources(inner, typed, own_id) if inner else (name,)

    @cached_property
    def _marks(self) -> Marks:
        lines, picks, cursors = [], [], []
        for panel in self._reference.lab.analysis:
            if worked := self._working.get(panel.id):
                picks += [point for marks in worked.charts.values() for point in marks.points]
                with suppress(DataError):
                    sliders = self._sliders(panel, worked)
                    cursors += sliders["A"]
                    lines += [OwnLine(line, sliders) for line in self._lines(panel, worked)]
        return Marks(lines, picks, cursors)

    def _sliders(self, panel: Panel, worked: PanelWorking) -> dict[str, list[float]]:
        positions = defaultdict(list)
        for control in panel_controls(self._reference.lab, panel, self._reference.device):
            if control.unit:
                positions[control.unit].append(float(control.accept(worked.controls.get(control.id))))
        return positions

    def _lines(self, panel: Panel, worked: PanelWorking) -> Iterator[DrawnLine]:
        if panel.tool != "line" or not any(marks.window for marks in worked.charts.values()):
            return
        parts = draw_panel(self._reference.lab, panel, self._reference.device, worked.controls).parts
        for position, figure in enumerate(parts):
            marks = worked.charts.get(position)
            if isinstance(figure, Figure) and marks and marks.window:
                labels = [trace.label for trace in figure.traces if trace.style in ("points", "joined")]
                with suppress(DataError, IndexError):
                    yield line_through(figure, marks.series if marks.series in labels else labels[0], *marks.window)
