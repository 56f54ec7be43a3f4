"""The widgets that make up a `MeasurementRequest`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from hardware.request import FAULT_TITLES, KIND_TITLES, TRACER_TITLES, MeasurementRequest
from hardware.rig import Capability, RigInfo
from hardware.simulator import DeviceType
from labs.parts.bench.pair_controls import kept, pair_controls, sentence_case
from labs.parts.sliders import typed_slider
from solver.quantities import QUANTITIES

CONTROLS = (*MeasurementRequest.model_fields, "by_hand")
_NEEDS = {"dark": Capability.DARK_SWEEP, "flash": Capability.FLASH, "isc-voc": Capability.SWEEP}


def request_controls(
    key: str, shown: Sequence[str], defaults: MeasurementRequest, info: RigInfo, device: DeviceType | None
) -> MeasurementRequest:
    """Draw the controls that are named in `shown` and apply to the kind of measurement, and return their request."""
    kind = defaults.kind
    if "kind" in shown:
        kinds = [name for name in KIND_TITLES if name not in _NEEDS or _NEEDS[name] in info.capabilities]
        if len(kinds) > 1:
            first = kind if kind in kinds else kinds[0]
            label = "Kind of measurement"
            kind = st.segmented_control(
                label,
                kinds,
                default=first,
                required=True,
                format_func=KIND_TITLES.__getitem__,
                **kept(f"{key}:kind"),
                label_visibility="collapsed",
            )
    idle = {
        "light": {"load_ohm"},
        "dark": {"load_ohm", "irradiance_w_m2", "angle_deg", "tracer"},
        "isc-voc": {"load_ohm", "points"},
        "flash": {"irradiance_w_m2", "tracer", "points", "stray_light"},
    }[kind]
    fields = [name for name in _WIDGETS if name in shown and name not in idle]
    values: dict[str, Any] = {"kind": kind}
    if kind == "light" and {"connection", "method", "repeats"} & set(shown) and (device is None or device.is_pair):
        values |= pair_controls(key, shown, defaults, info)
    for start in range(0, len(fields), 2):
        row = fields[start : start + 2]
        columns = st.columns(min(2, len(fields)), gap="medium", vertical_alignment="bottom")
        for column, name in zip(columns, row, strict=False):
            with column:
                values[name] = _WIDGETS[name](f"{key}:{name}", getattr(defaults, name), info, device)
    return defaults.changed(**values)


def _irradiance(key: str, default: float | None, info: RigInfo, device: DeviceType | None) -> float:
    low, high = info.irradiance_range_w_m2 or (5, 1200)
    return typed_slider(
        "Irradiance (W/m²)",
        max(low, 5),
        high,
        default or 1000,
        5,
        key=key,
        help=QUANTITIES["irradiance_w_m2"].definition,
    )


def _temperature(key: str, default: float | None, info: RigInfo, device: DeviceType | None) -> float | None:
    # Heating takes minutes on a real rig, so it is not done unasked.
    optional = Capability.HEATER in info.capabilities and not info.simulated
    if optional and not st.toggle("Use the heater", value=default is not None, **kept(f"{key}:on")):
        return None
    low, high = info.temperature_range_c or (0, 75)
    return typed_slider("Temperature (°C)", low, high, 25 if default is None else default, 1, key=key)


def _wait(key: str, default: float | None, info: RigInfo, device: DeviceType | None) -> float | None:
    if not info.simulated:
        return None  # A real rig shows its temperature as it settles.
    return typed_slider("Wait before the sweep (s)", 10, 300, default or 30, 5, key=key)


def _angle(key: str, default: float | None, info: RigInfo, device: DeviceType | None) -> float:
    low, high = info.angle_range_deg or (0, 85)
    return typed_slider("Tilt (°)", max(low, 0), high, default or 0, 5, key=key)


def _points(key: str, default: int | None, info: RigInfo, device: DeviceType | None) -> int | None:
    return st.number_input("Points", 5, 2000, default, step=10, placeholder="as the tracer usually takes", **kept(key))


def _load(key: str, default: float | None, info: RigInfo, device: DeviceType | None) -> float:
    matched = float(f"{device.nameplate.vmp / device.nameplate.imp:.2g}") if device else 10.0
    return st.number_input("Load (Ω)", 0.001, 1e6, float(default or matched), step=1.0, format="%g", **kept(key))


def _choice(label: str, key: str, titles: Mapping[Any, str], default: str | None) -> str | None:
    """The empty name stands for `None`, which a select box takes for "nothing chosen"."""
    shown = {name: sentence_case(title) for name, title in titles.items()}
    place = list(shown).index(default) if default else 0
    return st.selectbox(label, list(shown), place, format_func=shown.__getitem__, **kept(key)) or None


def _tracer(key: str, default: str | None, info: RigInfo, device: DeviceType | None) -> str | None:
    own: dict[Any, str] = {} if info.simulated else {"": "the rig's own"}
    return _choice("Tracer", key, own | TRACER_TITLES, default)


def _added_resistance(key: str, default: float, info: RigInfo, device: DeviceType | None) -> float:
    characteristic = device.nameplate.voc / device.nameplate.isc if device else 2.0
    step = 10.0 ** round(math.log10(characteristic / 20))
    return st.number_input("Added resistor (Ω)", 0.0, 1e6, float(default), step=step, format="%g", **kept(key))


def _fault(key: str, default: str | None, info: RigInfo, device: DeviceType | None) -> str | None:
    healthy: dict[Any, str] = {"": "none"}
    return _choice("Fault", key, healthy | FAULT_TITLES, default)


def _four_wire(key: str, default: bool | None, info: RigInfo, device: DeviceType | None) -> bool:
    explanation = "With two wires, the voltmeter also sees the drop along the current leads."
    if default is None:
        default = info.simulated or info.details.get("wiring") != "two-wire"
    return st.toggle("Four wires", value=default, **kept(key), help=explanation)


def _stray_light(key: str, default: bool, info: RigInfo, device: DeviceType | None) -> bool:
    return st.toggle("Room light", value=default, **kept(key), help="Light that the rig's sensor does not count.")


_WIDGETS: dict[str, Any] = {
    "irradiance_w_m2": _irradiance,
    "temperature_c": _temperature,
    "wait_s": _wait,
    "angle_deg": _angle,
    "load_ohm": _load,
    "tracer": _tracer,
    "added_resistance_ohm": _added_resistance,
    "fault": _fault,
    "points": _points,
    "four_wire": _four_wire,
    "stray_light": _stray_light,
}
