"""A student works one device by hand, and only that device's answers are handed in."""

from collections.abc import Collection

from grading.store.draft import Draft, DraftDevice
from grading.store.editing import DraftEditor
from grading.store.errors import NotAllowed

CHOSEN = "worked"  # keys of the scratch pad, each holding a device's name
SETTLED = "settled"  # set once the student has seen the other devices' values, which they could copy


def worked_device(draft: Draft, complete: Collection[str] = ()) -> str | None:
    """The measured device whose answers are handed in.

    It is the settled one, else one with answers, else the one chosen, else the first complete one.
    """

    def claim(device: DraftDevice) -> tuple[bool, ...]:
        is_settled, is_chosen = (device.name == draft.scratch.get(key) for key in (SETTLED, CHOSEN))
        return is_settled, any(text.strip() for text in device.answers.values()), is_chosen, device.name in complete

    best = max((device for device in draft.devices if device.measurements), key=claim, default=None)
    return best.name if best else None


def work_on(editor: DraftEditor, draft: Draft, name: str) -> None:
    """Make this the worked device. The others' answers are put aside, and come back when they are worked again."""
    if (settled := draft.scratch.get(SETTLED)) not in (None, name):
        raise NotAllowed(f"You have seen the values of the other devices, so {settled} stays the one that you work.")
    for device in draft.devices:
        if device.name != name and any(device.answers.values()):
            editor.save_scratch(f"answers/{device.name}", dict(device.answers))
            for answer_id in device.answers:
                editor.save_answer(device.name, answer_id, "")
    for answer_id, text in (draft.scratch.get(f"answers/{name}") or {}).items():
        editor.save_answer(name, answer_id, text)
    editor.save_scratch(f"answers/{name}", None)
    editor.save_scratch(CHOSEN, name)
