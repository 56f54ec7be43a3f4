"""Which real rigs a visitor may use, and the widgets that connect to one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Self

import streamlit as st

from hardware.connect import SIMULATED, is_simulated, lock_name, profile_of
from hardware.data_folder import data_folder
from hardware.drivers import build_rig
from hardware.drivers.arduino_protocol import NoSketch
from hardware.finding.discovery import discover
from hardware.finding.wiring import WiringProbe
from hardware.links.browser_port import BROWSER, BrowserPort
from hardware.links.local_port import LocalPort
from hardware.profiles.format import ArduinoProfile, IvSwingerProfile
from hardware.rig import Rig, RigError
from hardware.sharing.lock import RigLock
from hardware.sharing.session import CLOSED, IDLE_LIMIT_S, RigSession, session_of, start_session
from hardware.simulator import SimulatedRig, device
from labs.parts.bench.own_board import connect_button, keep_relay, offer_upload
from labs.parts.messages import plain, refusals

_TYPED = "Another port, device or profile…"
_OWN_BOARDS = {
    "My Arduino, through this browser": f"arduino:{BROWSER}",
    "My IV Swinger 2, through this browser": f"ivswinger:{BROWSER}",
}
_always_offered: dict[str, str] = {}


def always_offer(title: str, spec: str) -> None:
    """Put a rig first in every visitor's list, for as long as the server runs."""
    _always_offered[title] = spec


@dataclass(frozen=True)
class RigAccess:
    """`offered` maps titles to rig specs. Only with `free_choice` may the visitor search for rigs or type a spec."""

    offered: Mapping[str, str] = field(default_factory=dict)
    free_choice: bool = False
    own_boards: bool = False

    @classmethod
    def for_visitor(cls, classroom: bool, allowed: Collection[str] | None = None) -> Self:
        """One person may use any rig; a class, its own boards and the `allowed` profiles in the `rigs` folder."""
        if not classroom:
            return cls(dict(_always_offered), free_choice=True, own_boards=True)
        profiles = sorted((data_folder() / "rigs").glob("*.toml"))
        saved = {path.stem: str(path) for path in profiles if allowed is None or path.stem in allowed}
        return cls(_always_offered | saved, own_boards=True)

    def allows(self, spec: str) -> bool:
        return self.free_choice or spec in self.offered.values() or (self.own_boards and spec in _OWN_BOARDS.values())


def connection(
    key: str, user: str, access: RigAccess, *, practice: bool = False, check_wiring: bool = False
) -> RigSession | None:
    """The user's connection with a line about it, or the widgets to make one.

    `practice` also offers the simulator as if it were a real rig: slow, with a live plot and Stop.
    With `check_wiring`, a new connection is a `WiringProbe`, which works before the rig is complete.
    """
    session = session_of(user)
    if session is not None and not (practice if session.spec == SIMULATED else access.allows(session.spec)):
        session = None
    if session is not None and session.ended is None and (check_wiring or not is_wiring_check(session)):
        _status(key, session)
        return session
    if session is not None and session.ended not in (None, CLOSED):
        st.info(plain(f"{session.ended} Connect again to carry on."), icon=":material/power_off:")
    choices, notes = _choices(key, access, practice, check_wiring)
    if not choices:
        st.info("This server offers no real rig. Use the simulator, or bring a file.", icon=":material/info:")
        return None
    spec = _chosen_spec(key, choices, session.spec if session else None)
    with refusals():
        _offer_to_connect(key, spec, user, access, practice=practice, check_wiring=check_wiring)
    for note in () if in_browser(spec) else notes:
        st.caption(plain(note))
    return None


def is_wiring_check(session: RigSession) -> bool:
    return session.peek(lambda rig: isinstance(rig, WiringProbe))


def in_browser(spec: str) -> bool:
    """Whether this rig is plugged into the visitor's own computer."""
    try:
        profile = profile_of(spec)
    except RigError:
        return False
    return isinstance(profile, ArduinoProfile | IvSwingerProfile) and profile.address.lower() == BROWSER


def start(spec: str, user: str, access: RigAccess, *, check_wiring: bool = False) -> None:
    """Connect `user` to a real rig, in place of any that they hold."""
    if not spec:
        raise RigError("Type where the rig is, such as arduino:COM3 or arduino:/dev/ttyACM0.")
    if is_simulated(spec):
        raise RigError("The simulator is not a real rig. Choose it where the page offers it.")
    if not access.allows(spec):
        raise RigError("This server does not offer that rig. Choose one from the list.")
    profile, own_port = profile_of(spec), BrowserPort(user) if in_browser(spec) else None
    profile = profile.model_copy(update={"name": profile.name.removesuffix(f" on {BROWSER}")})
    rig: Rig
    if not check_wiring:
        rig = build_rig(profile, own_port)
    elif isinstance(profile, ArduinoProfile):
        rig = WiringProbe(profile, own_port or LocalPort(profile.address))
    else:
        raise RigError("The wiring check is for an Arduino. Name it as arduino:PORT.")
    holder = "the ivlab app" if access.free_choice else "somebody else in your class"
    start_session(rig, spec=spec, user=user, lock=None if own_port else RigLock(lock_name(spec), holder))


def _status(key: str, session: RigSession) -> None:
    line = st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute")
    is_lost = in_browser(session.spec) and not keep_relay(key, session)
    state = ":orange-badge[Not answering]" if session.fault or is_lost else ":green-badge[Connected]"
    line.markdown(f"{state} **{plain(session.info.name)}**")
    explanation = f"Frees the rig. This happens by itself after {IDLE_LIMIT_S / 60:.0f} idle minutes."
    if line.button("Switch off and disconnect", type="tertiary", key=f"{key}:disconnect", help=explanation):
        session.close()
        st.rerun()


def _choices(key: str, access: RigAccess, practice: bool, check_wiring: bool) -> tuple[dict[str, str], list[str]]:
    """The spec of each title in the list, and notes on the search for rigs."""
    choices, notes = dict(access.offered), []
    if access.free_choice:
        if f"{key}:found" not in st.session_state:
            st.session_state[f"{key}:found"] = discover()
        found = st.session_state[f"{key}:found"]
        choices |= {f"{rig.description} ({rig.spec})": rig.spec for rig in found.rigs if rig.spec != SIMULATED}
        notes += [] if choices else ["No rig was found. Plug one in and look again, or type where it is."]
        notes += [] if check_wiring else found.notes
        choices |= {_TYPED: ""}
    if access.own_boards:
        choices |= _OWN_BOARDS
    if practice:
        choices["Practice: the simulated bench in slow motion"] = SIMULATED
    if check_wiring:
        choices = {title: spec for title, spec in choices.items() if spec.partition(":")[0] in ("arduino", "")}
    return choices, notes


def _chosen_spec(key: str, choices: Mapping[str, str], earlier: str | None) -> str:
    specs = list(choices.values())
    title = next(iter(choices))
    if len(choices) > 1:
        title = st.selectbox("Rig", list(choices), specs.index(earlier) if earlier in specs else 0, key=f"{key}:rig")
    if choices[title]:
        return choices[title]
    return st.text_input(
        "Port, device or profile",
        value=earlier if earlier and earlier != SIMULATED else "",
        placeholder="arduino:COM3",
        help="arduino:PORT, ivswinger:PORT, nidaq:DEVICE, visa:RESOURCE, or the path of a PROFILE.toml",
        key=f"{key}:spec",
    ).strip()


def _offer_to_connect(key: str, spec: str, user: str, access: RigAccess, *, practice: bool, check_wiring: bool) -> None:
    blank = f"{key}:blank"
    if is_own := in_browser(spec):
        wanted = connect_button(key, user)
    else:
        with st.container(horizontal=True):
            wanted = st.button("Connect", type="primary", icon=":material/cable:", key=f"{key}:connect")
            if access.free_choice and st.button("Look again", icon=":material/refresh:", key=f"{key}:search"):
                del st.session_state[f"{key}:found"]
                st.rerun()
    if not wanted and st.session_state.get(blank) == spec:
        wanted = offer_upload(key, BrowserPort(user) if is_own else LocalPort(profile_of(spec).address))
    if not wanted:
        return
    st.session_state.pop(blank, None)
    try:
        with st.spinner("Connecting"):
            if practice and is_simulated(spec):
                start_session(SimulatedRig(device("c-Si"), speed=25), spec=SIMULATED, user=user)
            else:
                start(spec, user, access, check_wiring=check_wiring)
    except NoSketch:
        if not (is_own or access.free_choice):  # A class's shared rig is not the student's to overwrite.
            raise
        st.session_state[blank] = spec
    st.rerun()
