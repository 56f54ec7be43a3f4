"""The rig page: free play on the simulator, and the care of a real rig."""

import streamlit as st

from hardware.request import MeasurementRequest
from hardware.sharing.session import RigSession, session_of
from labs.pages.rig.free_play import free_play, show_results
from labs.pages.rig.upkeep import calibration, live_readings, self_test, sketch_download
from labs.parts import visitor
from labs.parts.bench.connecting import RigAccess, connection
from labs.parts.bench.panel import Plan, show_bench

_SIMULATED, _REAL = "Simulated bench", "Real rig"
_STACK_ON_TABLETS = """<style>@media (max-width: 900px) {
    .st-key-rig-columns > * > * > [data-testid="stColumn"] { min-width: 100%; }
}</style>"""


def show() -> None:
    who = visitor.current()
    st.html(_STACK_ON_TABLETS)
    st.title("The bench")
    session = session_of(who.id)
    first = _REAL if session is not None and session.ended is None else _SIMULATED
    st.session_state.setdefault("rig:side", first)
    side = st.segmented_control("Rig", (_SIMULATED, _REAL), required=True, key="rig:side", label_visibility="collapsed")
    if side == _SIMULATED:
        free_play(who.id)
        return
    session = connection("rig", who.id, RigAccess.for_visitor(who.classroom, who.workspace.rigs()), practice=True)
    if session is not None:
        # A calibration changes everybody's measurements.
        _real_rig(session, may_calibrate=not who.classroom or who.workspace.user.is_staff)
    with st.expander("Build your own Arduino rig", expanded=session is None):
        sketch_download()


def _real_rig(session: RigSession, *, may_calibrate: bool) -> None:
    live_readings(session)
    measuring, testing, calibrating = st.tabs(["Measure", "Self-test", "Calibrate"])
    with measuring, st.container(key="rig-columns"):
        kept = session.notes.setdefault("measurements", [])
        controls = ("kind", "irradiance_w_m2", "temperature_c", "angle_deg", "load_ohm", "points", "by_hand")
        bench, results = st.columns(2, gap="large")
        with bench:
            plan = Plan(key="rig:real", on_measured=kept.append, controls=controls, defaults=MeasurementRequest())
            show_bench(plan, session, None)
        with results:
            show_results("rig:real", kept)
    with testing:
        self_test(session)
    with calibrating:
        if may_calibrate:
            calibration(session)
        else:
            st.info("Your instructor calibrates the rigs of a class.", icon=":material/info:")
