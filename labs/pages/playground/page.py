"""The playground's layout and memory."""

from dataclasses import dataclass, field, replace

import streamlit as st

from labs.circuits import show_circuit
from labs.pages.playground.controls import describe, sliders
from labs.pages.playground.figures import Snapshot, comparison, insight, main_figures, snapshot
from labs.pages.playground.setting import FIRST_PRESET, PRESETS, Setting
from labs.pages.playground.stories import STORIES
from labs.parts.charts.display import show_figure, show_table
from labs.parts.messages import refusals
from solver.notation import format_quantity

MAX_PINS = 4

_STYLE = """<style>
.st-key-card-playground { gap: 0.35rem; }
.st-key-card-playground [data-testid="stSliderTickBar"] { display: none; }
.st-key-playground-readings [data-testid="stMetricValue"] { font-size: clamp(1.05rem, 2vw, 1.6rem); }
.st-key-playground-readings > div { flex: 1 1 0; min-width: 4.5rem; }
.st-key-playground-readings [data-testid="stMetric"] { min-height: 5.2rem; }
.st-key-playground-results [data-testid="stColumn"]:has([data-testid="stVegaLiteChart"]) { min-width: 18rem; }
</style>"""


@dataclass
class _Memory:
    """Streamlit forgets a widget that is not drawn, so this outlives a change of model or of page."""

    model: str = "five-parameter"
    preset: str = FIRST_PRESET
    setting: Setting = PRESETS[FIRST_PRESET]
    resets: int = 0
    pins: list[Snapshot] = field(default_factory=list)
    pinned: int = 0
    now: Snapshot | None = None

    def reset(self) -> None:
        self.setting, self.resets = PRESETS[self.preset], self.resets + 1

    def change_preset(self) -> None:
        """The light and the temperature stay, so that devices can be compared under them."""
        self.preset, before = st.session_state["playground-preset"], self.setting
        self.reset()
        self.setting = replace(self.setting, irradiance=before.irradiance, temperature=before.temperature)

    def pin(self) -> None:
        if self.now:
            self.pinned += 1
            self.pins = [*self.pins, replace(self.now, label=f"Pin {self.pinned}")][-MAX_PINS:]

    def unpin(self) -> None:
        self.pins, self.pinned = [], 0


def show() -> None:
    st.html(_STYLE)
    st.title("Model playground")
    _playground()


@st.fragment
def _playground() -> None:
    memory: _Memory = st.session_state.setdefault("playground", _Memory())
    memory.model = st.segmented_control(
        "Model",
        list(STORIES),
        default=memory.model,
        required=True,
        format_func=lambda model: STORIES[model].title,
        key="playground-model",
        label_visibility="collapsed",
    )
    st.markdown(STORIES[memory.model].summary)
    controls, results = st.columns([1, 2.7], gap="medium")
    with controls, st.container(key="card-playground"):
        names = list(PRESETS)
        st.selectbox(
            "Start from", names, names.index(memory.preset), key="playground-preset", on_change=memory.change_preset
        )
        memory.setting = sliders(memory.setting, PRESETS[memory.preset], memory.model, f"playground-{memory.resets}")
        st.button("Reset", icon=":material/restart_alt:", on_click=memory.reset, width="stretch")
    with results, st.container(key="playground-results"), refusals():
        _results(memory)


def _results(memory: _Memory) -> None:
    setting, model, preset = memory.setting, memory.model, PRESETS[memory.preset]
    story, shaded = STORIES[model], model == "shaded-module"
    now = memory.now = snapshot(
        setting, model, ", ".join([memory.preset, story.title.lower(), *describe(setting, preset, model)])
    )
    _readings(now, memory.pins[-1] if memory.pins else None)
    usual = (preset.as_module() if shaded else preset).diode("three-parameter").key_points()
    for column, figure in zip(st.columns(2), main_figures(now, memory.pins, usual), strict=True):
        with column:
            show_figure(figure, height=360)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Pin this curve", icon=":material/keep:", type="primary", on_click=memory.pin)
        if memory.pins:
            st.button("Clear pins", on_click=memory.unpin)
            st.caption(f"The changes above are against {memory.pins[-1].label}. The last {MAX_PINS} pins are kept.")
        else:
            st.caption("Pin a curve, then move a slider to compare.")
    if memory.pins:
        show_table(comparison(now, memory.pins))

    circuit, chart = st.columns(2, vertical_alignment="center")
    with circuit:
        show_circuit(("bypass-module" if setting.bypass else "plain-module") if shaded else model)
        st.latex(rf"\begin{{gathered}}{story.equation}\end{{gathered}}")
    with chart:
        show_figure(insight(setting, model, now), height=320)
    st.subheader("Try this", anchor=False)
    for question, answer in story.experiments:
        st.expander(question).markdown(answer)


def _readings(now: Snapshot, pin: Snapshot | None) -> None:
    with st.container(key="playground-readings", horizontal=True, gap="xsmall"):
        for name, (value, unit) in now.readings().items():
            change = round(100 * (value / pin.readings()[name][0] - 1), 1) if pin else 0
            st.metric(name, format_quantity(value, unit, 3), f"{change:+g} %" if change else None)
