"""The rig page: free play on the simulator, the care of a real rig, and a first rig to build."""

import streamlit as st

from hardware.request import MeasurementRequest
from hardware.sharing.session import RigSession, session_of
from labs.pages.rig.first_rig import first_rig
from labs.pages.rig.free_play import free_play, show_results
from labs.pages.rig.upkeep import calibration, live_readings, self_test, sketch_download
from labs.parts import visitor
from labs.parts.bench.connecting import RigAccess, connection, in_browser, is_wiring_check
from labs.parts.bench.panel import Plan, show_bench

_SIMULATED, _REAL, _FIRST = "Simulated bench", "Real rig", "Build your first rig"
_STACK_ON_TABLETS = """<style>@media (max-width: 900px) {
    .st-key-rig-columns > * > * > [data-testid="stColumn"] { min-width: 100%; }
}</style>"""


def show() -> None:
    who = visitor.current()
    st.html(_STACK_ON_TABLETS)
    st.title("The bench")
    session = session_of(who.id)
    is_connected = session is not None and session.ended is None
    if st.query_params.get("view") == "first" or (session is not None and is_connected and is_wiring_check(session)):
        st.session_state.setdefault("rig:side", _FIRST)
    st.session_state.setdefault("rig:side", _REAL if is_connected else _SIMULATED)
    sides = (_SIMULATED, _REAL, _FIRST)
    side = st.segmented_control("Rig", sides, required=True, key="rig:side", label_visibility="collapsed")
    st.query_params.from_dict({"view": "first"} if side == _FIRST else {})  # so that a reload comes back here
    access = RigAccess.for_visitor(who.classroom, who.workspace.rigs())
    if side == _SIMULATED:
        free_play(who.id)
    elif side == _FIRST:
        first_rig(who.id, access)
    else:
        session = connection("rig", who.id, access, practice=True)
        if session is not None:
            # The calibration of a class's shared rig changes everybody's measurements.
            is_shared = who.classroom and not in_browser(session.spec)
            _real_rig(session, may_calibrate=who.workspace.user.is_staff or not is_shared)
        with st.expander("The sketch, for the Arduino IDE", expanded=session is None):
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
