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
    log: bool = False,
    on_change: Callable[[float], object] = lambda value: None,
    help: str | None = None,
) -> float:
    """Draw both, starting at `value`, and return where they stand. The field has the key `<key>-typed`.

    `label` is Markdown and should name the unit. The position outlasts runs in which the slider is not drawn.
    With `log` the slider moves the logarithm, and `step` is in decades.
    """
    low, high, step, field = float(low), float(high), float(step), f"{key}-typed"
    position = min(max(float(st.session_state.get(field, value)), low), high)
    place: Callable[[float], float] = math.log10 if log else float
    for name, shown in ((key, place(position)), (field, position)):
        if st.session_state.get(name) != shown:
            st.session_state[name] = shown

    def typed() -> None:
        on_change(st.session_state[field])

    def dragged() -> None:
        slid = st.session_state[key]
        st.session_state[field] = min(max(float(f"{10**slid:.3g}"), low), high) if log else slid
        on_change(st.session_state[field])

    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom", key=f"typed-{key}"):
        st.slider(
            label, place(low), place(high), step=step, key=key, help=help, on_change=dragged, persist_state="page"
        )
        st.number_input(
            label,
            low,
            high,
            step=step,
            format="%g",
            key=field,
            on_change=typed,
            width=80,
            label_visibility="collapsed",
            persist_state="page",
        )
    return position
