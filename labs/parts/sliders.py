"""A slider with a field beside it, which takes a value between the slider's steps."""

import math
from collections.abc import Callable

import streamlit as st


def typed_slider(
    label: str,
    low: float,
    high: float,
    value: float,
    step: float,
    *,
    key: str,
    on_change: Callable[[float], object] = lambda value: None,
    help: str | None = None,
) -> float:
    """Draw both, starting at `value`, and return where they stand. The field has the key `<key>-typed`.

    `label` is Markdown and should name the unit. The position outlasts runs in which the slider is not drawn.
    """
    low, high, step, field = float(low), float(high), float(step), f"{key}-typed"
    position = min(max(float(st.session_state.get(field, value)), low), high)
    for name in (key, field):
        if st.session_state.get(name) != position:
            st.session_state[name] = position

    def moved(source: str, other: str) -> None:
        st.session_state[other] = st.session_state[source]
        on_change(st.session_state[source])

    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom", key=f"typed-{key}"):
        st.slider(
            label,
            low,
            high,
            step=step,
            format=f"%.{decimals}f",
            key=key,
            help=help,
            on_change=moved,
            args=(key, field),
            persist_state="page",
        )
        st.number_input(
            label,
            low,
            high,
            step=step,
            format="%g",
            key=field,
            on_change=moved,
            args=(field, key),
            width=80,
            label_visibility="collapsed",
            persist_state="page",
        )
    return position
