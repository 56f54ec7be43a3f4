"""What is computed from a device's data, cached on the data themselves so that no student can get another's."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, lru_cache
from hashlib import blake2b
from typing import Any

from exercises.lab import Lab, Need, Panel
from exercises.own_bench import side_by_side, work_on_bench
from exercises.panels import Drawing, answer_table, draw_comparison, draw_panel, panel_controls
from exercises.reference.checklist import Selection, are_rivals, checklist
from exercises.reference.values import PLACEHOLDER, Reference
from exercises.views.live import SCENES
from exercises.views.result import Control
from exercises.work import DeviceData, Observation, observations
from grading.marking.hand_fit import hand_fit_goal
from grading.store import DraftDevice
from solver.errors import DataError
from solver.figures import Table

_POSITION = "#position"  # a label that ties an observation to its place among the device's stored measurements


@dataclass(frozen=True)
class MeasuredDevice:
    """One device in one lab. Two are equal when the lab and all that was measured are."""

    fingerprint: str
    lab: Lab = field(compare=False)
    device: DraftDevice = field(compare=False)

    @classmethod
    def of(cls, lab: Lab, device: DraftDevice) -> "MeasuredDevice":
        """Its `lab` is fitted to the course's bench, unless the device is simulated."""
        lab = work_on_bench(lab, device.data())[0] if lab.own_bench else lab
        about = (lab.id, lab.version, device.name, device.cells_in_series, device.area_cm2, dict(device.facts))
        digest = blake2b(repr(about).encode())
        for measurement in device.measurements:
            digest.update(f"{measurement.entry.model_dump_json()}{len(measurement.content)}".encode())
            digest.update(measurement.content)
        return cls(digest.hexdigest(), lab, device)

    @property
    def name(self) -> str:
        return self.device.name

    @cached_property
    def data(self) -> DeviceData:
        return work_on_bench(self.lab, self.device.data())[1]

    @property
    def checklist(self) -> tuple[Selection, ...]:
        return _checklist(self)

    def counting(self, need: Need) -> set[int]:
        """The positions, among the device's measurements, of those that count for the need."""
        line = next(line for line in self.checklist if line.need.id == need.id)
        return {int(observation.labels[_POSITION]) for observation in line.observations}

    def rivals(self, position: int, need: Need) -> set[int]:
        """The positions of the measurements that cannot count for the need together with this one."""
        found = _observations(self)
        own = [observation for place, observation in found if place == position]
        return {place for place, other in found if place != position and any(are_rivals(need, o, other) for o in own)}

    @property
    def unstated(self) -> list[str]:
        """What the student has yet to enter about the device. The simulator states everything itself."""
        return [] if self.device.simulated else _unstated(self)

    @property
    def is_complete(self) -> bool:
        return all(line.complete for line in self.checklist if not line.need.optional)

    def controls(self, panel: Panel) -> tuple[Control, ...]:
        return _controls(self, panel.id)

    def draw(self, panel: Panel, chosen: Mapping[str, Any]) -> Drawing:
        return _draw(self, panel.id, tuple(sorted(chosen.items())))

    def scene(self, panel: Panel) -> dict[str, Any]:
        """What the browser needs to draw a panel whose view is in `SCENES`."""
        return _scene(self, panel.id)

    def fill(self, text: str) -> str:
        """The lab's text, with this device's value for each `{{name}}`."""
        return _fill(self, text) if PLACEHOLDER.search(text) else text

    def _panel(self, panel_id: str) -> Panel:
        return next(panel for panel in self.lab.analysis if panel.id == panel_id)


@lru_cache(maxsize=256)
def _with_positions(measured: MeasuredDevice) -> DeviceData:
    labelled = []
    for position, stored in enumerate(measured.device.measurements):
        with suppress(DataError):
            labelled += [
                replace(m, labels={**m.labels, _POSITION: str(position)}) for m in measured.device.read(stored)
            ]
    return replace(measured.data, measurements=tuple(labelled))


@lru_cache(maxsize=256)
def _observations(measured: MeasuredDevice) -> list[tuple[int, Observation]]:
    return [(int(found.labels[_POSITION]), found) for found in observations(_with_positions(measured))]


@lru_cache(maxsize=256)
def _checklist(measured: MeasuredDevice) -> tuple[Selection, ...]:
    return checklist(measured.lab, _with_positions(measured))


@lru_cache(maxsize=256)
def _unstated(measured: MeasuredDevice) -> list[str]:
    return Reference(measured.lab, measured.data).unstated()


@lru_cache(maxsize=1024)
def _fill(measured: MeasuredDevice, text: str) -> str:
    return Reference(measured.lab, measured.data).fill(text)


@lru_cache(maxsize=256)
def _controls(measured: MeasuredDevice, panel_id: str) -> tuple[Control, ...]:
    return panel_controls(measured.lab, measured._panel(panel_id), measured.data)


@lru_cache(maxsize=256)
def _draw(measured: MeasuredDevice, panel_id: str, chosen: tuple[tuple[str, Any], ...]) -> Drawing:
    return draw_panel(measured.lab, measured._panel(panel_id), measured.data, dict(chosen))


@lru_cache(maxsize=256)
def _scene(measured: MeasuredDevice, panel_id: str) -> dict[str, Any]:
    panel, reference = measured._panel(panel_id), Reference(measured.lab, measured.data)
    numbers = SCENES[panel.view](reference.inputs(panel))
    if (marked := measured.lab.hand_fit) and marked.panel == panel_id:
        numbers["goal"] = hand_fit_goal(reference, marked)
    return {**numbers, "controls": [asdict(control) for control in measured.controls(panel)]}


@lru_cache(maxsize=64)
def comparison(measured_devices: tuple[MeasuredDevice, ...], position: int) -> Drawing:
    lab, devices = side_by_side([(measured.lab, measured.data) for measured in measured_devices])
    return draw_comparison(lab, lab.comparison[position], devices)


def compared_answers(measured_devices: tuple[MeasuredDevice, ...], typed: Mapping[str, Mapping[str, str]]) -> Table:
    return answer_table(*side_by_side([(measured.lab, measured.data) for measured in measured_devices]), typed)
