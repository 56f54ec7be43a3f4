"""Which measurements count for the checklist: the student's choice, and what a new measurement does to it."""

from collections.abc import Iterator
from contextlib import contextmanager

from exercises.lab import Need
from exercises.reference.checklist import COUNTS_FOR, chosen_for
from exercises.working import scratch_key
from labs.parts.notebook.drawings import MeasuredDevice
from labs.parts.notebook.work import Notebook


def _reloaded(notebook: Notebook, name: str) -> MeasuredDevice | None:
    device = notebook.workspace.draft(notebook.lab.id).device(name)
    return MeasuredDevice.of(notebook.lab, device) if device else None


def _marks_on(notebook: Notebook, measured: MeasuredDevice, need: Need) -> list[str]:
    """The scratch pad's keys of what the student has picked or drawn on the measurements of this need."""
    panels = tuple(f"{scratch_key(measured.name, p.id)}/" for p in notebook.lab.analysis if need.id in p.of)
    return [key for key, marks in notebook.scratch.items() if key.startswith(panels) and marks]


def _label(notebook: Notebook, measured: MeasuredDevice, position: int, need: Need, *, counts: bool) -> None:
    stored = measured.device.measurements[position]
    before = set(chosen_for(stored.entry.labels))
    after = before | {need.id} if counts else before - {need.id}
    if after != before:
        notebook.workspace.edit_measurement(stored.id, labels={COUNTS_FOR: " ".join(sorted(after)) or None})


def _drop_picks(notebook: Notebook, measured: MeasuredDevice, need: Need) -> None:
    """A line's range suits the new curve as well as the old, but a picked point belongs to the old one alone."""
    for key in _marks_on(notebook, measured, need):
        if notebook.scratch[key].get("points"):
            notebook.remember(key, None)


def count(notebook: Notebook, measured: MeasuredDevice, position: int, need: Need) -> None:
    """Let the device's measurement at this position count for the need, in place of its rivals."""
    for rival in measured.rivals(position, need):
        _label(notebook, measured, rival, need, counts=False)
    _label(notebook, measured, position, need, counts=True)
    if need.vary is None:
        _drop_picks(notebook, measured, need)


@contextmanager
def keeping_what_counts(notebook: Notebook, before: MeasuredDevice) -> Iterator[None]:
    """Around the adding of measurements. A good one is not displaced by a worse one, nor once it has been worked on."""
    yield
    single = [line for line in before.checklist if line.need.vary is None and line.observations]
    if not single or (after := _reloaded(notebook, before.name)) is None:
        return
    has_answers = any(text.strip() for text in after.device.answers.values())
    places = {stored.id: position for position, stored in enumerate(after.device.measurements)}
    for earlier in single:
        need, [position] = earlier.need, before.counting(earlier.need)
        place = places.get(before.device.measurements[position].id)
        if place is None or place in after.counting(need):
            continue
        is_worse = not next(line for line in after.checklist if line.need.id == need.id).complete
        if earlier.complete and (is_worse or has_answers or _marks_on(notebook, before, need)):
            _label(notebook, _reloaded(notebook, before.name) or after, place, need, counts=True)
        else:
            _drop_picks(notebook, before, need)
