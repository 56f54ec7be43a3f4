"""Taking over data, lines and answers from the lab that this one builds on."""

from dataclasses import dataclass

from exercises.lab import Answer, Lab, Panel
from exercises.working import scratch_key
from grading.handin import HandIn, Manifest
from grading.store import Draft
from grading.store.worked_device import CHOSEN, SETTLED, worked_device
from labs.parts.notebook.work import Notebook


@dataclass(frozen=True)
class EarlierWork:
    lab: Lab
    draft: Draft
    device: str


def earlier_work(notebook: Notebook) -> EarlierWork | None:
    """The device worked in the earlier lab, while this lab has no data and still has that lab's specimen."""
    workspace, lab = notebook.workspace, notebook.lab
    if not lab.builds_on or notebook.measured_devices:
        return None
    earlier = next((other for other in workspace.labs() if other.id == lab.builds_on), None)
    draft = workspace.draft(lab.builds_on)
    device = draft.device(worked_device(draft) or "")
    if earlier is None or device is None:
        return None
    if device.simulated and workspace.specimen(lab.id) != workspace.specimen(earlier.id):
        return None
    return EarlierWork(earlier, draft, device.name)


def _task(panel: Panel) -> tuple[object, ...]:
    return panel.view, panel.args, panel.tool, panel.at


def _asked(answer: Answer) -> tuple[object, ...]:
    return answer.id, answer.quantity, answer.args, answer.formula, answer.unit, answer.options


def take_over(notebook: Notebook, work: EarlierWork) -> None:
    """Marks come along to each task that has the same view, and typed values to each answer that asks the same."""
    lab, handin = notebook.lab, work.draft.handin(notebook.lab.revision)
    [device] = (entry for entry in handin.devices if entry.name == work.device)
    before = [_asked(answer) for answer in work.lab.answers]
    answers = {a.id: device.answers[a.id] for a in lab.answers if _asked(a) in before and a.id in device.answers}
    devices = [device.model_copy(update={"answers": answers, "working": {}})]
    manifest = Manifest(lab=lab.id, student=handin.student, devices=devices)
    notebook.workspace.import_handin(HandIn(manifest, handin.files))
    for panel in lab.analysis:
        alike = [other for other in work.lab.analysis if _task(other) == _task(panel)]
        if source := max(alike, key=lambda other: (other.id == panel.id, other.of == panel.of), default=None):
            old, new = scratch_key(work.device, source.id), scratch_key(work.device, panel.id)
            for key, marks in work.draft.scratch.items():
                if key == old or key.startswith(f"{old}/"):
                    notebook.remember(new + key.removeprefix(old), marks)
    notebook.remember(CHOSEN, work.device)
    if work.draft.scratch.get(SETTLED):
        notebook.remember(SETTLED, work.device)
    if device.simulated:
        notebook.remember("simulated", device.simulated)
