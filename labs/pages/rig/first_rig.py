"""From the cheapest kit to a first real curve: the parts, the wiring with a live check, and the measurement."""

from collections.abc import Mapping
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from hardware.finding.wiring import CONNECTIONS, Finding, WiringProbe
from hardware.request import MeasurementRequest
from hardware.sharing.session import RigSession, session_of
from labs.pages.rig.free_play import show_results
from labs.parts.bench.connecting import RigAccess, connection, is_wiring_check, start
from labs.parts.bench.panel import Plan, show_bench
from labs.parts.messages import plain, refusals

PICTURE = Path(__file__).with_name("first_rig.svg")
_PARTS = """
| Part | What to look for |
|---|---|
| Arduino Uno R3 and its USB cable | A copy will do, and so will a Nano. An Uno R4 will not. |
| INA219 current sensor | The small board with a screw terminal, best with its pins already soldered on |
| Solar panel, 5 to 6 V and about 1 W | With leads attached. A single cell gives too little voltage for this sensor. |
| Resistors, 2 W | 4.7, 10, 22, 33, 47, 68, 100, 220, 470 Ω and 1, 2.2, 10 kΩ |
| Schottky diode, 1N5819 | It saves the sensor if the panel goes in the wrong way round. |
| Small breadboard, 6 jumper wires | 4 with a pin and a socket, 2 with two pins |
| Light | Sunshine, or a halogen lamp. Either must hold steady for five minutes. |
"""
_STEPS = """
1. **Sensor to Uno**, with the USB cable out: 5V to VCC, GND to GND, A4 to SDA, A5 to SCL. Go by the printed names,
   as boards differ.
2. **Panel**: red lead into the screw terminal Vin+, black lead into the breadboard, with a wire from there to GND.
3. **Load**: a wire from Vin− to another column. The 100 Ω resistor and the diode join the two columns, with the
   diode's ring towards Vin−.
"""
_REFRESH_S = 1.0
_ICONS = {"pass": ":green[:material/check_circle:]", "fail": ":red[:material/cancel:]"}


def first_rig(user: str, access: RigAccess) -> None:
    held = session_of(user)
    is_open = held is not None and held.ended is None
    st.markdown("Measure a real solar panel with a handful of parts. There is no software to install.")
    with st.expander("**1. Get the parts**", expanded=not is_open):
        st.markdown(_PARTS)
    st.header("2. Wire it and check it", anchor=False)
    with st.container(key="rig-columns"):
        drawing, checking = st.columns([3, 2], gap="large")
    with checking:
        session = connection("first", user, access, check_wiring=True)
    is_wired = session is not None and not is_wiring_check(session)
    if session is None:
        _instructions(drawing, None)
        checking.caption("Plug the Uno in and press Connect. The list then follows every wire that you move.")
        with checking:
            _checklist({})
    elif is_wired:
        with drawing:
            _switch_button("Check the wiring again", session, access, check_wiring=True)
    else:
        _instructions(drawing, session)
        with checking:
            _live_checklist(session, access)
    st.header("3. Take your first curve", anchor=False)
    if session is not None and is_wired:
        _first_curve(session)
    else:
        st.caption("This opens when every connection has passed.")


def _instructions(column: DeltaGenerator, probe: RigSession | None) -> None:
    with column:
        st.fragment(_picture, run_every=None if probe is None else _REFRESH_S)(probe)
        st.markdown(_STEPS)


def _findings(probe: RigSession) -> Mapping[str, Finding]:
    if probe.fault is not None:
        return {"usb": Finding("fail", probe.fault)}
    return probe.peek(lambda rig: rig.findings if isinstance(rig, WiringProbe) else {})


def _picture(probe: RigSession | None) -> None:
    """The wiring picture, in which the wires of a failed check pulse."""
    failed = [name for name, finding in _findings(probe).items() if finding.state == "fail"] if probe else []
    pulses = "".join(f".{name} {{ animation: suspect .8s infinite alternate }}" for name in failed)
    st.image(PICTURE.read_text(encoding="utf-8").replace("</style>", f"{pulses}</style>"), width="stretch")


def _checklist(findings: Mapping[str, Finding]) -> None:
    with st.container(border=True, gap="xsmall", key="first-rig-checks"):
        for name, title in CONNECTIONS.items():
            if (finding := findings.get(name)) is None:
                st.markdown(f":gray[:material/radio_button_unchecked: {title}]")
            elif finding.state == "pass":
                st.markdown(f"{_ICONS['pass']} {title} &nbsp; :gray[{plain(finding.detail) or '&nbsp;'}]")
            else:
                st.markdown(f"{_ICONS['fail']} **{title}**  \n{plain(finding.detail)}")


@st.fragment(run_every=_REFRESH_S)
def _live_checklist(probe: RigSession, access: RigAccess) -> None:
    if probe.ended is not None:
        st.rerun()
    findings = _findings(probe)
    _checklist(findings)
    if probe.fault is not None:
        _switch_button("Try again", probe, access, check_wiring=True)
    else:
        is_sound = [finding.state for finding in findings.values()] == len(CONNECTIONS) * ["pass"]
        _switch_button("Go on to measure", probe, access, check_wiring=False, disabled=not is_sound)


def _switch_button(
    label: str, session: RigSession, access: RigAccess, *, check_wiring: bool, disabled: bool = False
) -> None:
    if st.button(label, type="secondary" if check_wiring else "primary", disabled=disabled):
        with refusals():
            with st.spinner("Connecting"):
                start(session.spec, session.user, access, check_wiring=check_wiring)
            st.rerun()


def _first_curve(session: RigSession) -> None:
    st.markdown(
        "Press **Measure**. It asks for the light and the temperature, and a guess will do: full sun is 1000 W/m². "
        "Each resistor then gives one point. Begin with a plain wire, go from the smallest resistor to the largest, "
        "and end with none. Keep your shadow off the panel. "
        "The same rig then works in the labs: choose **Real rig** in their Measure step.",
        width=980,
    )
    kept = session.notes.setdefault("measurements", [])
    bench, results = st.columns(2, gap="large")
    with bench:
        show_bench(
            Plan(key="rig:first", on_measured=kept.append, controls=(), defaults=MeasurementRequest()), session, None
        )
    with results:
        if kept:
            show_results("rig:first", kept)
