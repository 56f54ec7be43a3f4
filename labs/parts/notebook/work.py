"""A student's work on one lab, as the page and the report see it."""

from functools import cached_property
from hashlib import blake2b
from typing import Any

from exercises.lab import Lab, Panel, Question
from exercises.own_bench import lab_for
from exercises.working import scratch_key
from grading.store import DraftDevice, Result, Workspace
from grading.store.worked_device import SETTLED, worked_device
from labs.parts.notebook.drawings import MeasuredDevice


class Notebook:
    """The draft as it was when the page was drawn.

    A fragment reruns with the same notebook, so `scratch` and `hints` are kept up to date as they are saved.
    In a course with its own bench, `lab` is the lab as it is asked of the device in hand.
    """

    def __init__(self, workspace: Workspace, lab: Lab) -> None:
        self.workspace = workspace
        self.lab = lab
        with workspace.at_one_moment():
            self.rules = workspace.rules(lab.id)
            self.team = workspace.team(lab.id)
            self.partner_news = workspace.partner_news(lab.id) if self.team else []
            self.draft = workspace.draft(lab.id)
        self.scratch: dict[str, Any] = dict(self.draft.scratch)
        self.hints = dict(self.draft.hints)
        if lab.own_bench:
            self.lab = self.worked.lab if self.worked else lab_for(lab, simulated=False)

    @cached_property
    def results(self) -> list[Result]:
        return self.workspace.results(self.lab.id) if self.rules.attempts_used else []

    @cached_property
    def measured_devices(self) -> tuple[MeasuredDevice, ...]:
        """The devices that have been measured."""
        return tuple(MeasuredDevice.of(self.lab, device) for device in self.draft.devices if device.measurements)

    def measured(self, device: DraftDevice) -> MeasuredDevice:
        """The one `MeasuredDevice` of this run, so that the device's files are hashed and read once."""
        known = (measured for measured in self.measured_devices if measured.device is device)
        return next(known, None) or MeasuredDevice.of(self.lab, device)

    @property
    def student_name(self) -> str:
        """The student's name. Drafts in database format 1 hold a learner's name in each lab's scratch pad."""
        user = self.workspace.user
        return user.name or user.username or self.scratch.get("student") or ""

    @property
    def settled(self) -> str | None:
        """The device that the student was working when they saw the values of the others."""
        return self.scratch.get(SETTLED)

    @cached_property
    def worked(self) -> MeasuredDevice | None:
        """The device that is worked by hand. Once one is settled no other can be, even if its data are removed."""
        several = self.measured_devices if len(self.measured_devices) > 1 else ()
        name = self.settled or worked_device(self.draft, [one.name for one in several if one.is_complete])
        return next((measured for measured in self.measured_devices if measured.name == name), None)

    def remember(self, key: str, value: object) -> None:
        self.scratch[key] = value
        self.workspace.save_scratch(self.lab.id, key, value)

    def ticked(self, question: Question, text: str) -> set[int]:
        """The lines of the rubric that the learner ticked for this very text."""
        kept = self.scratch.get(f"rubric/{question.id}") or {}
        same = kept.get("text") == blake2b(text.encode()).hexdigest()
        return set(kept["ticked"]) & set(range(len(question.rubric))) if same else set()

    def tick(self, question: Question, text: str, ticked: set[int]) -> None:
        self.remember(f"rubric/{question.id}", {"text": blake2b(text.encode()).hexdigest(), "ticked": sorted(ticked)})

    def own_marks(self, result: Result) -> tuple[float, float]:
        """What a learner's ticks give the written answers of a result, and out of how much."""
        typed = {item.id: item.typed for item in result.items if item.kind == "written"}
        written = [question for question in self.lab.questions if question.id in typed]
        earned = sum(question.points_for(self.ticked(question, typed[question.id])) for question in written)
        return earned, sum(question.max_points for question in written)

    def practise(self) -> None:
        """Begin again on a new specimen. What was written in words holds for any, so it stays."""
        written = [question.id for question in self.lab.questions if question.is_written]
        self.workspace.new_specimen(self.lab.id)
        for question_id in written:
            self.workspace.save_response(self.lab.id, question_id, self.draft.responses.get(question_id, ""))
            self.remember(f"rubric/{question_id}", self.scratch.get(f"rubric/{question_id}"))

    def start_afresh(self) -> None:
        """Whoever has seen the other devices' values gets new specimens, of which they know nothing."""
        (self.workspace.new_specimen if self.settled else self.workspace.start_afresh)(self.lab.id)


def panel_key(measured: MeasuredDevice, panel: Panel) -> str:
    return scratch_key(measured.name, panel.id)
