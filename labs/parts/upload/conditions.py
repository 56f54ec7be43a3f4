"""The fields in which a student types the conditions of a measurement."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from exercises.work import SETTINGS, setting_of
from solver.curve import Conditions
from solver.errors import DataError
from solver.measurements import Measurement
from solver.quantities import QUANTITIES

# Each condition that can be typed, and the step of its field.
FIELDS = {"irradiance_w_m2": 100.0, "temperature_c": 1.0, "angle_deg": 5.0, "area_cm2": 1.0, "cells_in_series": 1}
DEVICE_FIELDS = ("area_cm2", "cells_in_series")  # asked once for a file, and the others once for each curve
_WIDTH = 170


def field_label(name: str) -> str:
    quantity = QUANTITIES[name]
    return f"{quantity.title} ({quantity.unit})" if quantity.unit else quantity.title


def ask_conditions(
    key: str, names: Collection[str], stated: Conditions, defaults: Conditions, row: DeltaGenerator | None = None
) -> Conditions:
    """What the student gives beyond, or in place of, what the file states. Raises `DataError` if it is impossible."""
    if not names:
        return Conditions()
    given: dict[str, Any] = {}
    with row or st.container(horizontal=True):
        for name, step in FIELDS.items():
            if name not in names:
                continue
            in_file = getattr(stated, name)
            start = getattr(defaults, name) if in_file is None else in_file
            is_count = isinstance(step, int)
            value = st.number_input(
                field_label(name),
                value=None,
                step=step,
                help=QUANTITIES[name].definition if name == "irradiance_w_m2" else None,
                format="%d" if is_count else "%g",
                placeholder="unknown" if in_file is None else f"{in_file:g}",
                key=_prefilled(f"{key}:{name}:{in_file}", start if start is None else type(step)(start)),
                width=_WIDTH,
            )
            if value != in_file:
                given[name] = value
    return Conditions(**given)


def ask_light_level(key: str, name: str, stated: Measurement, default: str | None) -> dict[str, str]:
    """The label for a lamp's distance or for lux, if the student gives one that the file does not state."""
    setting, in_file = SETTINGS[name], setting_of(stated, name)
    start = in_file or setting_of(replace(stated, labels={name: default or ""}), name)
    value = st.number_input(
        f"{setting.title.capitalize()} ({setting.unit})",
        value=None,
        step=5.0,
        format="%g",
        placeholder="unknown",
        key=_prefilled(f"{key}:{name}:{in_file}", None if start is None else float(start)),
        width=_WIDTH,
    )
    if value is not None and value <= 0:
        raise DataError(f"The {setting.title} is {value:g} {setting.unit}. It must be above zero.")
    return {} if value in (None, in_file) else {name: f"{value:g}"}


def _prefilled(key: str, value: float | None) -> str:
    """A field that starts from the session, and not from `value=`, can be emptied again."""
    st.session_state.setdefault(key, value)
    return key
