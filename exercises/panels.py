"""A lab's analysis and comparison panels, drawn from a student's data."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from exercises.lab import Lab, Panel
from exercises.reference.inputs import Inputs, NotMeasured
from exercises.reference.registry import comparison, view
from exercises.reference.values import Reference, measurements_behind
from exercises.views.result import CONTROLS, Control, Drawing
from exercises.work import DeviceData
from hardware.simulator.devices import short_title
from solver.figures import Table


def _controls(panel: Panel, inputs: Inputs) -> tuple[Control, ...]:
    controls = CONTROLS.get(view.functions[panel.view])
    return tuple(controls(inputs)) if controls else ()


def panel_controls(lab: Lab, panel: Panel, device: DeviceData) -> tuple[Control, ...]:
    return _controls(panel, Reference(lab, device).inputs(panel))


def panel_inputs(reference: Reference, panel: Panel, chosen: Mapping[str, object] | None = None) -> Inputs:
    """With each control at its `chosen` position, if that is one that it can take."""
    inputs = reference.inputs(panel)
    positions = {control.id: control.accept((chosen or {}).get(control.id)) for control in _controls(panel, inputs)}
    return replace(inputs, chosen=positions)


def draw_panel(lab: Lab, panel: Panel, device: DeviceData, chosen: Mapping[str, object] | None = None) -> Drawing:
    reference = Reference(lab, device)
    parts = view.functions[panel.view](panel_inputs(reference, panel, chosen), **panel.args)
    return Drawing(reference.fill(panel.text), tuple(parts))


def draw_comparison(lab: Lab, panel: Panel, devices: Sequence[DeviceData]) -> Drawing:
    """Devices that lack the measurements are left out."""
    measured = []
    for device in devices:
        with suppress(NotMeasured):
            measured.append(Reference(lab, device).inputs(panel))
    if not measured:
        raise NotMeasured("Measure another device to compare it here.")
    return Drawing(panel.text, tuple(comparison.functions[panel.view](measured, **panel.args)))


def answer_table(
    lab: Lab, devices: Sequence[DeviceData], typed: Mapping[str, Mapping[str, str]] | None = None
) -> Table:
    """Each answer that depends on the device. A device in `typed` shows the student's own text, not the reference."""
    typed = typed or {}
    answers = [answer for answer in lab.answers if measurements_behind(lab, answer.id)]

    def column(device: DeviceData) -> list[str]:
        if device.name in typed:
            texts = (typed[device.name].get(answer.id, "") for answer in answers)
            return [answer.options.get(text, text) or "–" for answer, text in zip(answers, texts, strict=True)]
        reference = Reference(lab, device)
        return [reference.shown(answer.id) for answer in answers]

    headings = (short_title(device.name) + (" (your answers)" if device.name in typed else "") for device in devices)
    rows = zip((answer.label for answer in answers), *map(column, devices), strict=True)
    return Table("The devices side by side", ("Quantity", *headings), tuple(rows))
