"""A student's work on one lab, as the page and the report see it."""

from functools import cached_property
from typing import Any

from exercises.lab import Lab, Panel
from grading.store import DraftDevice, Result, Rules, Workspace
from labs.parts.notebook.drawings import MeasuredDevice


class Notebook:
    """The draft as it was when the page was drawn.

    A fragment reruns with the same notebook, so `scratch` and `hints` are kept up to date as they are saved.
    """

    def __init__(self, workspace: Workspace, lab: Lab) -> None:
        self.workspace = workspace
        self.lab = lab
        self.draft = workspace.draft(lab.id)
        self.scratch: dict[str, Any] = dict(self.draft.scratch)
        self.hints = dict(self.draft.hints)

    @cached_property
    def rules(self) -> Rules:
        return self.workspace.rules(self.lab.id)

    @cached_property
    def results(self) -> list[Result]:
        return self.workspace.results(self.lab.id)

    @cached_property
    def measured_devices(self) -> tuple[MeasuredDevice, ...]:
        """The devices that have been measured."""
        return tuple(MeasuredDevice.of(self.lab, device) for device in self.draft.devices if device.measurements)

    def measured(self, device: DraftDevice) -> MeasuredDevice:
        """The one `MeasuredDevice` of this run, so that the device's files are hashed and read once."""
        known = (measured for measured in self.measured_devices if measured.device is device)
        return next(known, None) or MeasuredDevice.of(self.lab, device)

    @cached_property
    def worked(self) -> MeasuredDevice | None:
        """The device that is worked by hand: the one with answers, else the one chosen, else the first complete one."""

        def claim(measured: MeasuredDevice) -> tuple[bool, ...]:
            answered = any(text.strip() for text in measured.device.answers.values())
            return answered, measured.name == self.scratch.get("worked"), measured.is_complete

        return max(self.measured_devices, key=claim, default=None)

    def remember(self, key: str, value: object) -> None:
        self.scratch[key] = value
        self.workspace.save_scratch(self.lab.id, key, value)

    def work_on(self, name: str) -> None:
        """Only one device's answers are handed in. The others' are put aside, and come back with their device."""
        for device in self.workspace.draft(self.lab.id).devices:
            if device.name != name and any(device.answers.values()):
                self.remember(f"answers/{device.name}", dict(device.answers))
                for answer_id in device.answers:
                    self.workspace.save_answer(self.lab.id, device.name, answer_id, "")
        for answer_id, text in (self.scratch.get(f"answers/{name}") or {}).items():
            self.workspace.save_answer(self.lab.id, name, answer_id, text)
        self.remember(f"answers/{name}", None)
        self.remember("worked", name)


def panel_key(measured: MeasuredDevice, panel: Panel) -> str:
    """Where the scratch pad keeps a panel's settings. What its tool marked on figure n is under `<key>/<n>`."""
    return f"panel/{measured.name}/{panel.id}"
