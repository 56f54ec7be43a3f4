"""Saving as the student types. What could not be saved stays on the screen, with a message and a way to retry."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from labs.parts.messages import plain, show_refusal
from labs.parts.refusal import describe
from solver.errors import IvlabError


@dataclass(frozen=True)
class _Unsaved:
    value: Any
    save: Callable[[Any], object]
    reason: str


def _unsaved() -> dict[str, _Unsaved]:
    return st.session_state.setdefault("unsaved", {})


def widget_key(*parts: object) -> str:
    return "/".join(map(str, (*parts, st.session_state.get("generation", 0))))


def reload_widgets() -> None:
    """Make every field take its value from the store again, after the draft was changed behind it."""
    st.session_state["generation"] = st.session_state.get("generation", 0) + 1
    _unsaved().clear()


def attempt(key: str, save: Callable[[Any], object], value: Any) -> None:
    try:
        save(value)
    except (IvlabError, OSError) as error:
        _unsaved()[key] = _Unsaved(value, save, describe(error))
    else:
        _unsaved().pop(key, None)


def forget_unsaved(key: str) -> None:
    _unsaved().pop(key, None)


def saver(key: str, save: Callable[[Any], object]) -> Callable[[], None]:
    """The `on_change` of the widget with this key."""
    return lambda: attempt(key, save, st.session_state[key])


def latest(key: str, stored: Any) -> Any:
    """The value that a field starts with: the stored one, unless a later one could not be saved."""
    return _unsaved()[key].value if key in _unsaved() else stored


def show_if_unsaved(key: str) -> None:
    if failed := _unsaved().get(key):
        st.error(f"**Not saved.** {plain(failed.reason)}", icon=":material/error:")
        st.button("Save again", key=f"{key}/retry", on_click=attempt, args=(key, failed.save, failed.value))


def save_outstanding(lab_id: str) -> None:
    """Try once more to save the lab's answers and measurements, and raise if one still cannot be."""
    prefixes = tuple(f"{lab_id}/{part}/" for part in ("answer", "response", "rig", "file", "table"))
    for key, failed in list(_unsaved().items()):
        if key.startswith(prefixes):
            failed.save(failed.value)
            del _unsaved()[key]


def guarded(change: Callable[..., object]) -> Callable[..., None]:
    """A callback whose refusal waits for `show_last_refusal`. Raised in a callback, it would replace the whole page."""

    def callback(*arguments: object) -> None:
        try:
            change(*arguments)
        except (IvlabError, OSError) as error:
            st.session_state["refusal"] = error

    return callback


def show_last_refusal() -> None:
    if error := st.session_state.pop("refusal", None):
        show_refusal(error)
