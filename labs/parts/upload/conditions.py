"""The fields in which a student types the conditions of a measurement."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import streamlit as st

from labs.parts.messages import plain
from solver.curve import Conditions


@dataclass(frozen=True)
class Field:
    label: str
    step: float


FIELDS = {
    "irradiance_w_m2": Field("Irradiance (W/m²)", 100.0),
    "temperature_c": Field("Temperature (°C)", 1.0),
    "angle_deg": Field("Angle (°)", 5.0),
    "area_cm2": Field("Area (cm²)", 1.0),
    "cells_in_series": Field("Cells in series", 1),
}
DEVICE_FIELDS = ("area_cm2", "cells_in_series")  # asked once for a file, and the others once for each curve


def ask_conditions(
    key: str, names: Collection[str], stated: Conditions, defaults: Conditions, title: str = ""
) -> Conditions:
    """What the student gives beyond, or in place of, what the file states. Raises `DataError` if it is impossible."""
    if not names:
        return Conditions()
    given: dict[str, Any] = {}
    with st.container(horizontal=True, vertical_alignment="center"):
        if title:
            st.markdown(f"**{plain(title)}**", width=180)
        for name, field in FIELDS.items():
            if name not in names:
                continue
            in_file = getattr(stated, name)
            start = getattr(defaults, name) if in_file is None else in_file
            is_count = isinstance(field.step, int)
            value = st.number_input(
                field.label,
                value=None,
                step=field.step,
                format="%d" if is_count else "%g",
                placeholder="unknown" if in_file is None else f"{in_file:g}",
                key=_prefilled(f"{key}:{name}:{in_file}", start if start is None else type(field.step)(start)),
                width=200,
            )
            if value != in_file:
                given[name] = value
    return Conditions(**given)


def _prefilled(key: str, value: float | None) -> str:
    """A field that starts from the session, and not from `value=`, can be emptied again."""
    st.session_state.setdefault(key, value)
    return key
