"""Answer fields that stay true to the saved draft, whatever a second tab, a partner or a restart does to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from grading.store import ChangedElsewhere, Draft
from labs.pages.lab.saving import attempt, forget_unsaved, latest, save_outstanding, show_if_unsaved, widget_key
from labs.parts.messages import plain
from labs.parts.notebook.work import Notebook

_UNSEEN = (
    "Nothing was submitted, and no attempt was used: your work was changed by a partner or in another tab. "
    "This page now shows it as it is. Check it, and submit again."
)
_UNDECIDED = "Nothing was submitted, and no attempt was used: an answer above has two versions. Choose one first."


@dataclass
class _State:
    """`saved` is the stored text as this page last knew it. `draft` is the one that it was last compared with."""

    read: Callable[[Draft], str]
    saved: str
    draft: Draft | None = None
    renewals: int = 0
    in_conflict: bool = False
    changed_in: Draft | None = None


def _states() -> dict[str, _State]:
    return st.session_state.setdefault("fields", {})


class Field:
    """One answer. Draw it with `show_options`, or a widget of `text` and `wiring`, and then call `show_notes`.

    `read` finds its text in a draft. `save` takes the new text and the one that it replaces. A choice has `options`.
    """

    def __init__(
        self,
        notebook: Notebook,
        *parts: str,
        read: Callable[[Draft], str],
        save: Callable[[str, str], object],
        options: Mapping[str, str],
    ) -> None:
        self._notebook, self._store, self._options = notebook, save, options
        self._name = widget_key(notebook.lab.id, *parts)
        stored = read(notebook.draft)
        self._state = state = _states().setdefault(self._name, _State(read, stored))
        # A fragment reruns with the draft of the last whole run, which is out of date by then.
        if state.draft is not notebook.draft:
            state.draft = notebook.draft
            if stored != state.saved and latest(self._name, None) is None:
                if self.key in st.session_state:  # The old text is on the screen.
                    state.changed_in = notebook.draft
                    self._take(stored)
                state.saved = stored

    @property
    def key(self) -> str:
        return f"{self._name}/{self._state.renewals}" if self._state.renewals else self._name

    @property
    def text(self) -> str:
        return str(latest(self._name, self._state.saved))

    @property
    def wiring(self) -> dict[str, Any]:
        key = self.key
        return {"key": key, "on_change": lambda: attempt(self._name, self._save, st.session_state[key] or "")}

    def show_options(self, label: str, *, disabled: bool = False) -> None:
        options = list(self._options)
        st.radio(
            label,
            options,
            index=options.index(self.text) if self.text in options else None,
            format_func=self._options.__getitem__,
            disabled=disabled,
            label_visibility="collapsed",
            **self.wiring,
        )

    def show_notes(self) -> None:
        state, shown = self._state, st.session_state[self.key]
        if shown is not None and shown != self.text:
            # The browser outlived the server's session, so it is not known which text is the newer.
            state.in_conflict = not shown.startswith(state.saved)
            attempt(self._name, self._save, shown)
        if state.in_conflict:
            self._show_conflict()
            return
        if state.changed_in is self._notebook.draft:
            st.markdown(":small[:blue[:material/sync: Changed just now by a partner or in another tab.]]")
        show_if_unsaved(self._name)

    def _save(self, text: str) -> None:
        state = self._state
        if state.in_conflict:
            raise ChangedElsewhere(_UNDECIDED)
        try:
            self._store(text, state.saved)
        except ChangedElsewhere:
            state.in_conflict = True
            raise ChangedElsewhere(_UNDECIDED) from None
        state.saved, state.changed_in = text, None

    def _take(self, stored: str) -> None:
        """Show the stored text in the field.

        The widget is replaced, not set: a browser that had not heard of the new text would send back the old.
        """
        self._state.saved, self._state.in_conflict = stored, False
        self._state.renewals += 1
        forget_unsaved(self._name)

    def _keep_mine(self, instead_of: str) -> None:
        mine = self.text
        self._state.saved, self._state.in_conflict = instead_of, False
        attempt(self._name, self._save, mine)

    def _show_conflict(self) -> None:
        notebook = self._notebook
        theirs = self._state.read(notebook.workspace.draft(notebook.lab.id))
        st.warning(
            "**Not saved yet.** A different answer is saved, perhaps by a partner or in another tab:  \n"
            + (self._options.get(theirs) or plain(theirs) or "(nothing)"),
            icon=":material/call_split:",
        )
        with st.container(horizontal=True):
            st.button("Keep mine", key=f"{self._name}/mine", on_click=self._keep_mine, args=(theirs,))
            st.button("Use the saved one", key=f"{self._name}/theirs", on_click=self._take, args=(theirs,))


def note_shown(notebook: Notebook, name: str, read: Callable[[Draft], str]) -> str:
    """The stored text of something that is shown but not typed, so that Submit notices a change to it too."""
    _states()[name] = state = _State(read, read(notebook.draft), notebook.draft)
    return state.saved


def digest_on_screen(notebook: Notebook) -> str:
    """The digest of the hand-in that the page of this notebook showed. Raises if the draft is another by now."""
    for name, state in _states().items():
        # Two versions on another step cannot be chosen between here, so the saved one stands.
        if state.in_conflict and state.draft is not notebook.draft and name.startswith(f"{notebook.lab.id}/"):
            state.in_conflict = False
            forget_unsaved(name)
    save_outstanding(notebook.lab.id)
    now = Notebook(notebook.workspace, notebook.lab)
    fields = [state for state in _states().values() if state.draft is notebook.draft]
    changed = any(state.read(now.draft) != state.saved for state in fields)
    if changed or _data_in(now.draft) != _data_in(notebook.draft) or now.worked != notebook.worked:
        raise ChangedElsewhere(_UNSEEN)
    return now.draft.handin(notebook.lab.revision).digest()


def _data_in(draft: Draft) -> list[object]:
    return [
        (
            device.name,
            device.cells_in_series,
            device.area_cm2,
            device.facts,
            [(m.id, m.entry) for m in device.measurements],
        )
        for device in draft.devices
        if device.measurements
    ]
