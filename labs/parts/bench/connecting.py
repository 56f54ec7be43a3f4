"""Which real rigs a visitor may use, and the widgets that connect to one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Self

import streamlit as st

from hardware.data_folder import data_folder
from hardware.rig import RigError
from hardware.sharing.lock import RigLock
from hardware.sharing.session import CLOSED, IDLE_LIMIT_S, RigSession, session_of, start_session
from hardware.simulator import SimulatedRig, device
from labs.parts.messages import plain, refusals

_PRACTICE = "simulated"
_TYPED = "Another port, device or profile…"
_always_offered: dict[str, str] = {}


def always_offer(title: str, spec: str) -> None:
    """Put a rig first in every visitor's list, for as long as the server runs."""
    _always_offered[title] = spec


@dataclass(frozen=True)
class RigAccess:
    """`offered` maps titles to rig specs. Only with `free_choice` may the visitor search for rigs or type a spec."""

    offered: Mapping[str, str] = field(default_factory=dict)
    free_choice: bool = False

    @classmethod
    def for_visitor(cls, classroom: bool, allowed: Collection[str] | None = None) -> Self:
        """A class may use the `allowed` profiles in the server's `rigs` folder; one person, whatever is plugged in."""
        if not classroom:
            return cls(dict(_always_offered), free_choice=True)
        profiles = sorted((data_folder() / "rigs").glob("*.toml"))
        saved = {path.stem: str(path) for path in profiles if allowed is None or path.stem in allowed}
        return cls(_always_offered | saved)

    def allows(self, spec: str) -> bool:
        return self.free_choice or spec in self.offered.values()


def connection(key: str, user: str, access: RigAccess, *, practice: bool = False) -> RigSession | None:
    """The user's connection with a line about it, or the widgets to make one.

    `practice` also offers the simulator as if it were a real rig: slow, with a live plot and Stop.
    """
    session = session_of(user)
    if session is not None and not (practice if session.spec == _PRACTICE else access.allows(session.spec)):
        session = None
    if session is not None and session.ended is None:
        _status(key, session)
        return session
    if session is not None and session.ended not in (None, CLOSED):
        st.info(plain(f"{session.ended} Connect again to carry on."), icon=":material/power_off:")
    _chooser(key, user, access, practice, session.spec if session else None)
    return None


def _status(key: str, session: RigSession) -> None:
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        state = ":orange-badge[Not answering]" if session.fault else ":green-badge[Connected]"
        st.markdown(f"{state} **{plain(session.info.name)}**")
        explanation = f"Frees the rig for others. This happens by itself after {IDLE_LIMIT_S / 60:.0f} idle minutes."
        if st.button("Switch off and disconnect", type="tertiary", key=f"{key}:disconnect", help=explanation):
            session.close()
            st.rerun()


def _chooser(key: str, user: str, access: RigAccess, practice: bool, earlier: str | None) -> None:
    choices = dict(access.offered)
    notes: tuple[str, ...] = ()
    if access.free_choice:
        found, notes = _discovered(key)
        choices |= found
        choices[_TYPED] = ""
    if practice:
        choices["Practice: the simulated bench in slow motion"] = _PRACTICE
    if not choices:
        st.info("This server offers no real rig. Use the simulator, or bring a file.", icon=":material/info:")
        return
    specs = list(choices.values())
    spec = choices[
        st.selectbox("Rig", list(choices), specs.index(earlier) if earlier in specs else 0, key=f"{key}:rig")
    ]
    if not spec:
        spec = st.text_input(
            "Port, device or profile",
            value=earlier if earlier and earlier != _PRACTICE else "",
            placeholder="arduino:COM3",
            help="arduino:PORT, ivswinger:PORT, nidaq:DEVICE, visa:RESOURCE, or the path of a PROFILE.toml",
            key=f"{key}:spec",
        ).strip()
    with st.container(horizontal=True):
        wanted = st.button("Connect", type="primary", icon=":material/cable:", key=f"{key}:connect")
        if access.free_choice and st.button("Look again", icon=":material/refresh:", key=f"{key}:search"):
            del st.session_state[f"{key}:found"]
            st.rerun()
    if wanted:
        with refusals():
            with st.spinner("Connecting"):
                _connect(spec, user, access, practice)
            st.rerun()
    if access.free_choice and len(choices) == 1 + practice:
        st.caption("No rig was found. Plug one in and look again, or type where it is.")
    for note in notes:
        st.caption(plain(note))


def _discovered(key: str) -> tuple[dict[str, str], tuple[str, ...]]:
    from hardware.finding.discovery import discover

    if f"{key}:found" not in st.session_state:
        st.session_state[f"{key}:found"] = discover()
    found = st.session_state[f"{key}:found"]
    return {f"{rig.description} ({rig.spec})": rig.spec for rig in found.rigs if rig.spec != _PRACTICE}, found.notes


def _connect(spec: str, user: str, access: RigAccess, practice: bool) -> None:
    from hardware.connect import connect, is_simulated, lock_name

    if not spec:
        raise RigError("Type where the rig is, such as arduino:COM3 or arduino:/dev/ttyACM0.")
    if is_simulated(spec):
        if not practice:
            raise RigError("The simulator is not a real rig. Choose it where the page offers it.")
        start_session(SimulatedRig(device("c-Si"), speed=25), spec=_PRACTICE, user=user)
    elif access.allows(spec):
        holder = "the ivlab app" if access.free_choice else "somebody else in your class"
        start_session(connect(spec), spec=spec, user=user, lock=RigLock(lock_name(spec), holder))
    else:
        raise RigError("This server does not offer that rig. Choose one from the list.")
