"""The playground's layout and memory. Its sliders and charts run in the browser: see playground.js."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st

from labs.pages.playground.controls import MOVABLE, control, controls_of
from labs.pages.playground.setting import FIRST_PRESET, PRESETS
from labs.pages.playground.stories import STORIES
from labs.parts.live import show_scene

SCRIPT = Path(__file__).with_name("playground.js")


def _starting_positions() -> dict[str, Any]:
    return asdict(PRESETS[FIRST_PRESET]) | {"pins": [], "at_peak": True, "probe": 80}


@dataclass
class _Memory:
    """Streamlit forgets a widget that is not drawn, so this outlives a change of model or of page."""

    model: str = "five-parameter"
    preset: str = FIRST_PRESET
    positions: dict[str, Any] = field(default_factory=_starting_positions)

    def keep(self, sent: dict[str, Any]) -> None:
        self.positions |= {name: control(name, PRESETS[self.preset]).accept(sent.get(name)) for name in MOVABLE}
        self.positions |= {name: sent[name] for name in ("pins", "at_peak", "probe") if name in sent}

    def change_preset(self) -> None:
        """The light and the temperature stay, so that devices can be compared under them."""
        self.preset = st.session_state["playground-preset"]
        conditions = {name: self.positions[name] for name in ("irradiance", "temperature")}
        self.positions |= asdict(PRESETS[self.preset]) | conditions


def show() -> None:
    memory: _Memory = st.session_state.setdefault("playground", _Memory())
    with st.container(horizontal=True, vertical_alignment="center", key="playground-head"):
        st.title("Model playground", anchor=False)
        names = list(PRESETS)
        st.selectbox(
            "Start from",
            names,
            names.index(memory.preset),
            key="playground-preset",
            on_change=memory.change_preset,
            label_visibility="collapsed",
            width=260,
        )
    with st.container(gap="xsmall"):
        memory.model = st.segmented_control(
            "Model",
            list(STORIES),
            default=memory.model,
            required=True,
            format_func=lambda model: STORIES[model].title,
            key="playground-model",
            label_visibility="collapsed",
        )
        story = STORIES[memory.model]
        st.markdown(story.summary)
        _show_scene(memory)
    experiments, equation = st.columns([3, 2], gap="large", vertical_alignment="center")
    with experiments:
        st.header("Try this", anchor=False)
        for question, answer in story.experiments:
            st.expander(question).markdown(answer)
    with equation:
        st.latex(rf"\begin{{gathered}}{story.equation}\end{{gathered}}")
        if memory.model == "shaded-module":
            from labs.circuits import show_circuit  # Its drawing library is slow to load.

            show_circuit("bypass-module")


@st.fragment
def _show_scene(memory: _Memory) -> None:
    model, preset = memory.model, PRESETS[memory.preset]
    title = f"{memory.preset}, {STORIES[model].title.lower()}"
    data = {"model": model, "title": title, "preset": asdict(preset), **controls_of(model, preset)}
    show_scene(SCRIPT, data, memory.positions, key=f"playground/{title}", on_release=memory.keep)
