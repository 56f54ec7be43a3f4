"""What is computed from a device's data, cached on the data themselves so that no student can get another's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from hashlib import blake2b
from typing import Any

from exercises.checklist import Selection, checklist
from exercises.lab import Lab, Panel
from exercises.panels import Drawing, answer_table, draw_comparison, draw_panel, panel_controls
from exercises.reference import PLACEHOLDER, Reference
from exercises.view import Control
from exercises.work import DeviceData
from grading.store import DraftDevice
from solver.figure import Table


@dataclass(frozen=True)
class Specimen:
    """One device in one lab. Two are equal when the lab and all that was measured are."""

    fingerprint: str
    lab: Lab = field(compare=False)
    device: DraftDevice = field(compare=False)

    @classmethod
    def of(cls, lab: Lab, device: DraftDevice) -> "Specimen":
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
        return self.device.data()

    @property
    def checklist(self) -> tuple[Selection, ...]:
        return _checklist(self)

    @property
    def unstated(self) -> list[str]:
        """The simulator states everything itself."""
        return [] if self.device.simulated else _unstated(self)

    @property
    def is_complete(self) -> bool:
        return all(line.complete for line in self.checklist if not line.need.optional)

    def controls(self, panel: Panel) -> tuple[Control, ...]:
        return _controls(self, panel.id)

    def draw(self, panel: Panel, chosen: Mapping[str, Any]) -> Drawing:
        return _draw(self, panel.id, tuple(sorted(chosen.items())))

    def fill(self, text: str) -> str:
        """The lab's text, with this device's value for each `{{name}}`."""
        return _fill(self, text) if PLACEHOLDER.search(text) else text

    def _panel(self, panel_id: str) -> Panel:
        return next(panel for panel in self.lab.analysis if panel.id == panel_id)


@lru_cache(maxsize=256)
def _checklist(specimen: Specimen) -> tuple[Selection, ...]:
    return checklist(specimen.lab, specimen.data)


@lru_cache(maxsize=256)
def _unstated(specimen: Specimen) -> list[str]:
    return Reference(specimen.lab, specimen.data).unstated()


@lru_cache(maxsize=1024)
def _fill(specimen: Specimen, text: str) -> str:
    return Reference(specimen.lab, specimen.data).fill(text)


@lru_cache(maxsize=256)
def _controls(specimen: Specimen, panel_id: str) -> tuple[Control, ...]:
    return panel_controls(specimen.lab, specimen._panel(panel_id), specimen.data)


@lru_cache(maxsize=256)
def _draw(specimen: Specimen, panel_id: str, chosen: tuple[tuple[str, Any], ...]) -> Drawing:
    return draw_panel(specimen.lab, specimen._panel(panel_id), specimen.data, dict(chosen))


@lru_cache(maxsize=64)
def comparison(specimens: tuple[Specimen, ...], position: int) -> Drawing:
    lab = specimens[0].lab
    return draw_comparison(lab, lab.comparison[position], [specimen.data for specimen in specimens])


def compared_answers(specimens: tuple[Specimen, ...], typed: Mapping[str, Mapping[str, str]]) -> Table:
    return answer_table(specimens[0].lab, [specimen.data for specimen in specimens], typed)
