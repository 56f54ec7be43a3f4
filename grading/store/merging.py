"""Bringing a hand-in into a draft without losing what was there."""

from exercises.lab import Lab
from exercises.working import as_scratch
from grading.handin import DeviceEntry, HandIn
from grading.handin.attachments import hash_in
from grading.handin.contents import safe_filename
from grading.handin.manifest import MAX_TEXT_LENGTH
from grading.store.draft import Draft, DraftDevice
from grading.store.editing import DEVICE_DETAILS, DraftEditor


def merge(editor: DraftEditor, draft: Draft, handin: HandIn, lab: Lab) -> list[str]:
    """Add the hand-in to the draft. Returns notes for the student on what was kept twice, cut or missing."""
    notes = []
    for device in handin.devices:
        present = draft.device(device.name)
        if present and _disagree(present, device):
            kept = editor.free_name(device.name, "before import")
            editor.rename_device(device.name, kept)
            notes.append(
                f"Your earlier work on {device.name} differs from the hand-in, and is kept as {kept}. "
                "Every device with answers is marked, so remove the one that you do not want."
            )
        editor.vacate(device.name)
        notes += _merge_device(editor, device, handin)

    written = {question.id for question in lab.questions if question.is_written and not question.attach}
    for key, text in handin.responses.items():
        earlier = draft.responses.get(key, "").strip()
        if not text.strip():
            continue
        if hash_in(text):
            if earlier not in ("", text):
                notes.append(f"In question {key}, the hand-in's file replaces yours.")
            editor.save_response(key, text, file=handin.files.get(text))
            continue
        if key in written and earlier not in text:
            if text.strip() in earlier:
                continue
            text = f"{earlier}\n\n{text}"
            notes.append(f"Question {key} now holds both your earlier text and that of the hand-in.")
        elif key not in written and earlier not in ("", text):
            notes.append(f"In question {key}, the hand-in's choice ({text[:60]}) replaces yours ({earlier}).")
        editor.save_response(key, _fitting(text, f"The text of question {key}", notes))
    for key, count in handin.hints.items():
        editor.use_hint(key, count)
    return notes


def _merge_device(editor: DraftEditor, device: DeviceEntry, handin: HandIn) -> list[str]:
    notes: list[str] = []
    editor.save_device(device.name, **device.model_dump(include=DEVICE_DETAILS, exclude_none=True))
    for curve in device.curves:
        if curve.file in handin.files:
            entry = curve.model_copy(update={"file": safe_filename(curve.file)})
            editor.add_file(device.name, entry, handin.files[curve.file])
        else:
            notes.append(f"{curve.file} is listed but is not in the hand-in. Upload it in the Measure step.")
    for key, text in device.answers.items():
        if key and text.strip():
            editor.save_answer(device.name, key, _fitting(text, f"The answer {key}", notes))
    for key, marks in as_scratch(device.working, device.name).items():
        editor.save_scratch(key, marks)
    return notes


def _fitting(text: str, what: str, notes: list[str]) -> str:
    if len(text) > MAX_TEXT_LENGTH:
        notes.append(f"{what} was cut to {MAX_TEXT_LENGTH:,} characters.")
    return text[:MAX_TEXT_LENGTH]


def _disagree(present: DraftDevice, device: DeviceEntry) -> bool:
    pairs = [
        (present.cells_in_series, device.cells_in_series),
        (present.area_cm2, device.area_cm2),
        *((present.facts.get(key), value) for key, value in device.facts.items()),
        *((present.answers.get(key, "").strip() or None, text.strip() or None) for key, text in device.answers.items()),
    ]
    another_device = bool(present.measurements) and present.simulated != device.simulated
    return another_device or any(None not in pair and pair[0] != pair[1] for pair in pairs)
