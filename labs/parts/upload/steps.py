"""Bringing measurements as files or as pasted text."""

from collections.abc import Callable, Collection, Sequence

import streamlit as st

from labs.parts.messages import plain
from labs.parts.upload.review import Review, Upload, Wanted, review
from solver.curve import Conditions

PASTED_FILE_NAME = "pasted table.txt"

_NOTHING_KNOWN = Conditions()
_EXAMPLE = "Voltage (V), Current (mA)\n0.00, 31.2\n0.30, 30.9\n0.45, 28.4\n0.55, 14.0\n0.59, 0"


def upload_step(
    key: str,
    *,
    ask: Sequence[str] = (),
    required: Sequence[str] = (),
    defaults: Conditions = _NOTHING_KNOWN,
    kinds: Collection[str] | None = None,
    button: str = "Add to my data",
) -> list[Upload]:
    """Draw the step. Returns what was chosen on the one run in which the button is pressed, and then starts afresh.

    `ask` and `required` name fields of `Conditions`. `defaults` fill them where a file states nothing.
    `kinds` are the kinds of measurement that the caller can use.
    """
    round_key = _round_key(key)
    files = st.file_uploader(
        "Your measurement files",
        accept_multiple_files=True,
        key=f"{round_key}:files",
        help="CSV, text, Excel or OpenDocument files, instrument exports, or a log from a serial monitor.",
    )
    wanted = Wanted(ask, required, defaults, kinds)
    reviews = []
    for file in files:
        with st.container(border=True):
            st.markdown(f"**{plain(file.name)}**")
            reviews.append(review(f"{round_key}:{file.file_id}", file.getvalue(), file.name, wanted))
    return confirmed(key, reviews, button)


def paste_step(
    key: str,
    text: str,
    on_change: Callable[[str], None],
    *,
    ask: Sequence[str] = (),
    kinds: Collection[str] | None = None,
    button: str = "Add to my data",
) -> list[Upload]:
    """As `upload_step`, for pasted text. The caller stores what `on_change` is given, and passes it back as `text`."""
    round_key = _round_key(key)
    text_key = f"{round_key}:text"
    st.session_state[text_key] = text
    st.text_area(
        "Your table",
        key=text_key,
        height=160,
        placeholder=_EXAMPLE,
        on_change=lambda: on_change(st.session_state[text_key]),
    )
    st.button("Show the curve", key=f"{key}:show")  # pressing it is what sends the text
    if not text.strip():
        return []
    data = text.encode("utf-8", errors="replace")
    return confirmed(key, [review(round_key, data, PASTED_FILE_NAME, Wanted(ask, (), _NOTHING_KNOWN, kinds))], button)


def _round_key(key: str) -> str:
    """Widgets are cleared by giving them new keys."""
    return f"{key}:{st.session_state.get(f'{key}:round', 0)}"


def confirmed(key: str, reviews: list[Review], button: str) -> list[Upload]:
    """Draw the button that adds what was reviewed. Returns that on the run in which it is pressed."""
    uploads = [upload for checked in reviews for upload in checked.uploads]
    if not uploads:
        return []
    obstacle = next((checked.obstacle for checked in reviews if checked.obstacle), "")
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button(button, key=f"{key}:add", type="primary", disabled=bool(obstacle))
        if obstacle:
            st.caption(plain(obstacle))
        elif left_out := sum(not checked.uploads for checked in reviews):
            st.caption(f"{left_out} of the {len(reviews)} files will be left out.")
    if not pressed or obstacle:
        return []
    st.session_state[f"{key}:round"] = st.session_state.get(f"{key}:round", 0) + 1
    return uploads
