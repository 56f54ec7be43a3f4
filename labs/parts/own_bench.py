"""The form on which an instructor, or a learner alone, describes the bench, and what follows from it in each lab."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import streamlit as st

from exercises.bench import LIGHTS, Bench, BenchDevice, Light, Range, described, parse_bench
from exercises.lab import Lab
from exercises.own_bench import lab_for
from exercises.work import SETTINGS
from labs.parts.messages import plain, refusals
from solver.errors import DataError

# For each way of knowing the light: what it takes, and what the two ends of its range are called.
_LIGHT_WORDS: dict[Light, tuple[str, str, str]] = {
    "irradiance": (
        "A pyranometer or a reference cell. Leave the range empty if it spans 200 to 1000.",
        "Dimmest",
        "Brightest",
    ),
    "lux": ("A light meter or a phone. Answers that need W/m² are left out of the total.", "Dimmest", "Brightest"),
    "distance": ("A ruler. Answers that need W/m² are left out of the total.", "Nearest", "Furthest"),
    "isc": ("A dimmer or filters, and no meter. Answers that need W/m² are left out of the total.", "Dimmest", ""),
}
_FIELD_WIDTH = 150


def show_bench_form(saved: Bench | None, labs: Sequence[Lab], save: Callable[[Bench | None], object]) -> None:
    """`save` is given the new description, or `None` to forget it, and draws the page afresh."""
    key = f"our-bench/{saved.digest() if saved else 'none'}"
    form, effects = st.columns([6, 5], gap="large")
    with form:
        fields = _ask(key, saved or Bench())
        buttons = st.container(horizontal=True, vertical_alignment="center")
        with refusals():
            if buttons.button("Save", type="primary", key="save-bench"):
                save(described(**fields()))
            if saved:
                buttons.download_button(
                    "Download", saved.to_bytes(), "bench.json", "application/json", on_click="ignore"
                )
                if buttons.button("Forget this bench", type="tertiary"):
                    save(None)
        with st.expander("Load a description from a file"), refusals():
            file = st.file_uploader("A bench.json that was downloaded from this page", type="json", key=f"{key}/file")
            if file and st.button("Use it"):
                save(parse_bench(file.getvalue(), file.name))
    with effects, st.container(key="card-effects", gap="xsmall"):
        st.markdown("**What follows in the labs**")
        if saved is None:
            st.markdown("No bench is described, so every lab asks for the light in W/m², and for its own ranges.")
        for lab in labs if saved else ():
            if lines := _effects(lab_for(lab, simulated=False)):
                st.markdown("  \n".join([plain(lab.title), *(f":small[:gray[{plain(line)}]]" for line in lines)]))
        st.caption("The simulated rig is not affected: on it, each lab stays whole.")


def left_out_text(lab: Lab) -> str:
    """What a student is told about a lab on this bench; nothing if it is whole."""
    if lab.out_of_reach:
        return f"This lab {lab.out_of_reach}, which the bench does not give. Use the simulated rig for it."
    return f"Not asked, and left out of the total: {'; '.join(lab.left_out.values())}." if lab.left_out else ""


def _effects(lab: Lab) -> list[str]:
    pairs = zip(lab.measurements, (lab.as_written or lab).measurements, strict=True)
    moved = [need for need, written in pairs if (need.title, need.covers) != (written.title, written.covers)]
    return [*(f"{need.title}." for need in moved), *filter(None, [left_out_text(lab)])]


def _number(key: str, label: str, saved: float | None, hint: str = "any", *, whole: bool = False) -> Any:
    """A field that starts from the session, and not from `value=`, can be emptied again."""
    st.session_state.setdefault(key, saved)
    step, form = (1, "%d") if whole else (1.0, "%g")
    return st.number_input(label, value=None, step=step, format=form, placeholder=hint, key=key, width=_FIELD_WIDTH)


def _both_ends(what: str, low: float | None, high: float | None) -> Range | None:
    if low is None and high is None:
        return None
    if low is None or high is None:
        raise DataError(f"Give both ends of the range of the {what}.")
    return low, high


def _ask(key: str, bench: Bench) -> Callable[[], dict[str, object]]:
    """Draws the fields. What is returned gathers them, and raises `DataError` for half a range."""
    st.header("How the light is known", anchor=False)
    ways = list(LIGHTS)
    light = st.radio(
        "How the light is known",
        ways,
        ways.index(bench.light),
        format_func=lambda way: LIGHTS[way].title,
        horizontal=True,
        key=f"{key}/light",
        label_visibility="collapsed",
    )
    advice, first, last = _LIGHT_WORDS[light]
    st.caption(advice)
    setting, hint = SETTINGS[LIGHTS[light].setting], "any" if light == "irradiance" else ""
    ends = (light == bench.light and bench.light_range) or (None, None)
    with st.container(horizontal=True):
        unit = "% of full Isc" if light == "isc" else setting.unit
        low = _number(f"{key}/{light}/low", f"{first} ({unit})", ends[0], hint)
        high = _number(f"{key}/{light}/high", f"{last} ({unit})", ends[1], hint) if last else 100.0
    st.header("What else it reaches", anchor=False)
    st.caption("Leave a field empty where the bench does whatever a lab asks.")
    celsius = bench.temperature_range_c or (None, None)
    with st.container(horizontal=True):
        coolest = _number(f"{key}/coolest", "Coolest (°C)", celsius[0])
        hottest = _number(f"{key}/hottest", "Hottest (°C)", celsius[1])
    with st.container(horizontal=True):
        steepest = _number(f"{key}/steepest", "Steepest tilt (°)", bench.steepest_angle_deg)
        points = _number(f"{key}/points", "Most points in a curve", bench.most_points, whole=True)
    st.header("Its devices", anchor=False)
    st.caption("The labs offer these by name, with the area of the whole device and its cells filled in.")
    devices = _ask_devices(key, bench.devices)
    return lambda: {
        "light": light,
        "light_range": _both_ends(setting.title, low, high),
        "temperature_range_c": _both_ends("temperature", coolest, hottest),
        "steepest_angle_deg": steepest,
        "most_points": points,
        "devices": devices,
    }


def _ask_devices(key: str, saved: Sequence[BenchDevice]) -> list[dict[str, object]]:
    """There is always one empty row more. A row whose name is emptied is gone."""
    devices: list[dict[str, object]] = []
    for row in count():
        own, place = saved[row] if row < len(saved) else None, f"{key}/device/{row}"
        with st.container(horizontal=True):
            label = f"Device {row + 1}"
            name = st.text_input(
                label, own.name if own else "", max_chars=100, key=place, placeholder="its name", width=260
            )
            if name.strip():
                area = _number(f"{place}/area", "Area (cm²)", own.area_cm2 if own else None, "unknown")
                cells = _number(
                    f"{place}/cells", "Cells in series", own.cells_in_series if own else None, "1", whole=True
                )
                devices.append({"name": name, "area_cm2": area, "cells_in_series": 1 if cells is None else cells})
            elif own is None and not st.session_state.get(f"{key}/device/{row + 1}"):
                break
    return devices
