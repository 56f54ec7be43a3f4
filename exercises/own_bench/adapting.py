"""From a lab as it is written to the lab that a bench can answer. The simulator always gets the lab as written."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from cachetools import LRUCache, cached

from exercises.bench import LIGHTS, Bench
from exercises.lab import Answer, Lab, Need, Panel, Source, Tolerance, Value
from exercises.own_bench import wording
from exercises.own_bench.dependence import IRRADIANCE, Dependence, is_irradiance
from exercises.own_bench.ranges import OutOfReach, Stretch, moved_need, stretch_of
from exercises.reference.formula import parse_formula
from exercises.work import SETTINGS, DeviceData
from solver.measurements import Measurement

MOST_WIDENING = 3.0  # times a tolerance; beyond that a wrong method would pass
_ANY_BENCH = Bench(light="isc", light_range=(20, 100))

Placed = TypeVar("Placed", bound=Source)


def with_bench(lab: Lab, bench: Bench | None) -> Lab:
    """The lab of a course that has this bench. Its version changes, so that earlier grades show as out of date."""
    return lab.model_copy(update={"own_bench": bench, "version": f"{lab.version}+{bench.digest()}"}) if bench else lab


def lab_for(lab: Lab, *, simulated: bool) -> Lab:
    """The lab as it is asked of one device. `lab` may itself be one that was fitted to the bench."""
    written = lab.as_written or lab
    return written if simulated or written.own_bench is None else on_own_bench(written, written.own_bench)


def work_on_bench(lab: Lab, device: DeviceData) -> tuple[Lab, DeviceData]:
    """The lab by which this device is marked, and the device with what the bench's description says of it."""
    simulated = device.simulated or any(m.labels.get("simulated") == "yes" for m in device.measurements)
    lab = lab_for(lab, simulated=simulated)
    if lab.own_bench is None or simulated:
        return lab, device
    if known := lab.own_bench.device(device.name):
        device = replace(device, area_cm2=known.area_cm2 or device.area_cm2, cells_in_series=known.cells_in_series)
    if lab.light_setting == IRRADIANCE:
        return lab, device
    return lab, replace(device, measurements=tuple(map(_without_irradiance, device.measurements)), relative_light=True)


def _without_irradiance(measurement: Measurement) -> Measurement:
    """Drop the stated irradiances: on a bench with no meter for W/m², they are only nominal."""
    if not measurement.conditions.irradiance_w_m2:
        return measurement
    return replace(measurement, conditions=replace(measurement.conditions, irradiance_w_m2=None))


def side_by_side(work: Sequence[tuple[Lab, DeviceData]]) -> tuple[Lab, list[DeviceData]]:
    """One lab in which all these devices can be compared. Where their light is known in different ways, Isc serves."""
    lab, devices = work[0][0], [device for _, device in work]
    if all(other.light_setting == lab.light_setting for other, _ in work):
        return lab, devices
    return on_own_bench(lab.as_written or lab, _ANY_BENCH), [replace(one, relative_light=True) for one in devices]


@cached(
    LRUCache(256), key=lambda lab, bench: (lab.id, lab.version, lab.revision, lab.theory, bench), lock=threading.Lock()
)
def on_own_bench(lab: Lab, bench: Bench) -> Lab:
    """A lab that the bench cannot serve stays as it is, and its `out_of_reach` says why."""
    try:
        changes = _Adapter(lab, bench).changes()
    except OutOfReach as lack:
        changes = {"out_of_reach": str(lack)}
    return lab.model_copy(update={**changes, "as_written": lab, "version": f"{lab.version}, on the bench"})


class _Adapter:
    def __init__(self, lab: Lab, bench: Bench) -> None:
        self.lab, self.bench, self.dependence = lab, bench, Dependence(lab)
        self.stretches: dict[str, Stretch] = {}
        self.needs = {need.id: self._need(need) for need in lab.measurements}
        self.beyond = self.dependence.beyond(bench)
        self.answers = [answer for answer in lab.answers if answer.id not in self.beyond]
        if self.beyond and not any(self.dependence.readings(answer.id) for answer in self.answers):
            raise OutOfReach("needs the light in W/m²")
        # No formula may use these, but a text can still name a level by them: "the curve at 40 cm".
        self.levels = {name for name, v in lab.values.items() if is_irradiance(v) and self._varies_light(v)}
        self.gone = {name for name in self.beyond if name not in self.levels} | self._idle_areas()

    def changes(self) -> dict[str, Any]:
        lab = self.lab
        texts = [lab.procedure, *lab.objectives]
        for need_id, stretch in self.stretches.items():
            texts = [wording.with_new_range(text, self.needs[need_id], stretch) for text in texts]
        return {
            "procedure": texts[0],
            "objectives": tuple(texts[1:]),
            "measurements": tuple(self.needs.values()),
            "values": {name: self._value(name, value) for name, value in lab.values.items() if name not in self.gone},
            "answers": tuple(map(self._answer, self.answers)),
            "analysis": tuple(
                self._panel(panel) for panel in lab.analysis if not self._names(panel) & self.gone or _is_list(panel)
            ),
            "comparison": tuple(map(self._panel, lab.comparison)),
            "left_out": {a.id: f"{a.label or a.id} {self.beyond[a.id]}" for a in lab.answers if a.id in self.beyond},
            "light_setting": self.bench.light_setting,
        }

    def _need(self, need: Need) -> Need:
        stretch = None
        with suppress(*[OutOfReach] * need.optional):
            stretch = stretch_of(need, self.bench)
        if stretch:
            self.stretches[need.id] = stretch
        moved = moved_need(need, self.bench, stretch)
        return moved.model_copy(update={"title": wording.need_title(need, moved, stretch)})

    def _varies_light(self, source: Source) -> bool:
        return any(need in self.stretches and self.stretches[need].varied == IRRADIANCE for need in source.of)

    def _idle_areas(self) -> set[str]:
        """The values that rest on an area which only a left-out answer needs. Nobody is asked for such an area."""
        wanted = {name for answer in self.answers for name in self.dependence.behind(answer.id)}
        lost = {name for beyond in self.beyond for name in self.dependence.behind(beyond)}
        areas = {name for name in lost - wanted if self.dependence.values[name].quantity == "area"}
        return {name for name in self.dependence.values if self.dependence.behind(name) & areas}

    def _placed(self, source: Placed, **changes: object) -> Placed:
        """With `at` in the bench's range. Without W/m², Isc tells which curve is nearest to a share of full light."""
        at = dict(source.at)
        for stretch in (self.stretches[need] for need in source.of if need in self.stretches):
            if isinstance(level := source.at.get(stretch.varied), str | None):
                continue
            if stretch.setting != stretch.varied:
                at.pop(stretch.varied, None)
                at["isc_share"] = 100 * level / stretch.planned[1]
            elif stretch.varied == IRRADIANCE:
                at[IRRADIANCE] = stretch(level)
        return source.model_copy(update={"at": at, **changes})

    def _value(self, name: str, value: Value) -> Value:
        if name in self.levels:
            setting = self.bench.light_setting
            return self._placed(value, args={"name": setting}, unit=SETTINGS[setting].unit)
        return self._placed(value)

    def _can_work_out(self, formula: object) -> bool:
        return not isinstance(formula, str) or not set(parse_formula(formula).names) & {*self.beyond, *self.gone}

    def _answer(self, answer: Answer) -> Answer:
        return self._placed(
            answer,
            prompt=wording.without_values(answer.prompt, self.gone),
            solution=wording.without_values(answer.solution, self.gone),
            hints=tuple(filter(None, (wording.without_values(hint, self.gone) for hint in answer.hints))),
            mistakes=tuple(mistake for mistake in answer.mistakes if self._can_work_out(mistake.formula)),
            follows=answer.follows if self._can_work_out(answer.follows) else None,
            uncertainty=answer.uncertainty if answer.uncertainty_name not in self.beyond else False,
            tolerance=self._tolerance(answer),
        )

    def _tolerance(self, answer: Answer) -> Tolerance:
        """The answer's tolerance, widened for a shorter range or fewer points.

        A shorter range shrinks what is measured but not the error of reading it. Fewer points add to the noise.
        """
        spanned = (s.shrinking for need, s in self.stretches.items() if self.dependence.spans(answer.id, need))
        shorter = min(max(spanned, default=1.0), MOST_WIDENING)
        behind = {need for value in self.dependence.readings(answer.id) for need in value.of}
        fewer = [
            n.min_points / self.needs[n.id].min_points for n in self.lab.measurements if n.id in behind and n.min_points
        ]
        written = answer.tolerance
        return Tolerance(
            floor=written.floor * shorter,
            cap=written.cap * min(shorter * max(fewer, default=1.0) ** 0.5, MOST_WIDENING),
            absolute=written.absolute if self._can_work_out(written.absolute) else 0.0,
        )

    def _names(self, panel: Panel) -> set[str]:
        return {str(one) for given in panel.args.values() for one in (given if isinstance(given, list) else [given])}

    def _panel(self, panel: Panel) -> Panel:
        args: dict[str, Any] = dict(panel.args)
        text = wording.without_values(panel.text, self.gone)
        if self.bench.light != "irradiance":
            way = LIGHTS[self.bench.light]
            lost = {"efficiency"} if panel.view == "series" else {*self.beyond, *self.gone}
            args |= {"names": [name for name in args["names"] if name not in lost]} if _is_list(panel) else {}
            if self._varies_light(panel):
                args |= _replacing_irradiance(args, {"by": way.setting, "against": way.axis})
            if args.get("against") == way.axis and panel in self.lab.analysis:
                text = f"{text} {wording.LIGHT_AXIS_NOTES.get(self.bench.light, '')}".strip()
        return self._placed(panel, args=args, text=text)


def _is_list(panel: Panel) -> bool:
    """Whether it shows a list of things, of which some can be left out."""
    return isinstance(panel.args.get("names"), list)


def _replacing_irradiance(args: Mapping[str, object], settings: Mapping[str, str]) -> dict[str, str]:
    return {key: setting for key, setting in settings.items() if args.get(key) == IRRADIANCE}
