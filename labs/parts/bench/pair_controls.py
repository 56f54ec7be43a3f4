"""The controls of a bench with two cells: which is connected how, and how readings are repeated."""

from collections.abc import Collection
from typing import Any

import streamlit as st

from hardware.request import CONNECTIONS, METHODS, MOST_REPEATS, MeasurementRequest
from hardware.rig import RigInfo


def sentence_case(text: str) -> str:
    return text[0].upper() + text[1:]


def pair_controls(key: str, shown: Collection[str], defaults: MeasurementRequest, info: RigInfo) -> dict[str, Any]:
    """Draw those that are named in `shown`, and return their fields of the request."""
    values: dict[str, Any] = {}

    def kept(name: str) -> dict[str, Any]:
        return {"key": f"{key}:{name}", "persist_state": "page"}

    def pills(name: str, label: str, options: tuple[str, ...]) -> None:
        start = getattr(defaults, name) or options[0]
        values[name] = st.pills(label, options, default=start, required=True, format_func=sentence_case, **kept(name))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if "connection" in shown and "repeats" in shown:
            pills("connection", "Cell", CONNECTIONS[:2])
        elif "connection" in shown:
            pills("connection", "Connection", CONNECTIONS)
        if "method" in shown:
            methods = [method for method in METHODS if method != "own improvement" or not info.simulated]
            start = methods.index(defaults.method or methods[0])
            values["method"] = st.selectbox("Method", methods, start, format_func=sentence_case, **kept("method"))
        if "repeats" in shown:
            start = defaults.repeats or 5
            values["repeats"] = st.number_input("Readings", 1, MOST_REPEATS, start, width=130, **kept("repeats"))
    return values
