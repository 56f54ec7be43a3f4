"""The controls of a bench with two cells: which is connected how, and how readings are repeated."""

from collections.abc import Collection
from typing import Any

import streamlit as st

from hardware.request import CONNECTIONS, METHODS, MOST_REPEATS, MeasurementRequest
from hardware.rig import RigInfo

_METHODS_HELP = (
    "**First method:** you place the cell by eye, under a lamp that stays on.  \n"
    "**Placed against a stop:** the cell lies in the same spot every time.  \n"
    "**Shaded between readings:** the lamp reaches the cell only while you read.  \n"
    "**Finer meter:** the readings flicker less."
)


def sentence_case(text: str) -> str:
    return text[0].upper() + text[1:]


def kept(key: str) -> dict[str, Any]:
    """Widget arguments that keep its value while a prompt or a sweep hides it."""
    return {"key": key, "persist_state": "page"}


def pair_controls(key: str, shown: Collection[str], defaults: MeasurementRequest, info: RigInfo) -> dict[str, Any]:
    """Draw those that are named in `shown`, and return their fields of the request."""
    values: dict[str, Any] = {}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if "connection" in shown:
            values["connection"] = _connection(key, defaults.connection or CONNECTIONS[0], singly="repeats" in shown)
        if "method" in shown:
            methods = [method for method in METHODS if method != "own improvement" or not info.simulated]
            start = methods.index(defaults.method or methods[0])
            values["method"] = st.selectbox(
                "Method", methods, start, format_func=sentence_case, help=_METHODS_HELP, **kept(f"{key}:method")
            )
        if "repeats" in shown:
            start = defaults.repeats or 5
            values["repeats"] = st.number_input("Readings", 1, MOST_REPEATS, start, width=130, **kept(f"{key}:repeats"))
    return values


def _connection(key: str, default: str, singly: bool) -> str:
    ways, start = CONNECTIONS[: 2 if singly else 4], default.partition(",")[0]
    way = st.segmented_control(
        "Connection",
        ways,
        default=start if start in ways else ways[0],
        required=True,
        format_func=sentence_case,
        **kept(f"{key}:connection"),
    )
    if singly:
        return str(way)
    shaded = next((name for name in CONNECTIONS if name.startswith(f"{way},")), None)
    has_card = st.toggle("Card on B", "shaded" in default, disabled=not shaded, **kept(f"{key}:shaded"))
    can_bypass = has_card and way == "in series"
    has_diode = st.toggle(
        "Diode",
        "bypassed" in default,
        disabled=not can_bypass,
        help="A bypass diode across B, for the shaded pair in series.",
        **kept(f"{key}:bypassed"),
    )
    return CONNECTIONS[-1] if can_bypass and has_diode else shaded if has_card and shaded else str(way)
