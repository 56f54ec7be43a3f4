"""The page's part in using one's own board: Web Serial's Connect button, and putting the sketch on a blank board."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.parse import urlencode

import streamlit as st

from hardware.firmware.upload import upload_sketch
from hardware.links.browser_port import relay_of
from hardware.links.serial_line import Port
from hardware.rig import RigError
from hardware.sharing.session import RigSession
from labs.parts.site import SERIAL_PATH


@cache
def _source(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _relay_event(key: str, user: str, *, is_connected: bool) -> str | None:
    """Draw the component. In the run that it causes, returns `ready` or `lost`."""
    script = _source("relay.js") + _source("own_board.js")
    component = st.components.v2.component("own_board", js=script, css=_source("own_board.css"))
    data = {"path": f"{SERIAL_PATH}?{urlencode({'user': user})}", "isConnected": is_connected}
    data["isAttached"] = relay_of(user).is_attached
    name = f"{key}:{'relay' if is_connected else 'web-serial'}".replace("__", "-")  # Streamlit reserves "__" here.
    return component(key=name, data=data, on_event_change=lambda: None).get("event")


def connect_button(key: str, user: str) -> bool:
    """True once the visitor has chosen a port. Where their browser has no Web Serial, it says what to do instead."""
    return _relay_event(key, user, is_connected=False) == "ready"


def keep_relay(key: str, session: RigSession) -> bool:
    """Take up the board again after a reload or a pulled cable. Returns whether it can be reached."""
    event = _relay_event(key, session.user, is_connected=True)
    if event == "ready" and session.fault and not session.busy:
        with st.spinner("Connecting"), suppress(RigError):  # The session keeps the fault, and the page shows it.
            session.submit(lambda rig, observer: rig.read()).outcome()
    return event != "lost" and relay_of(session.user).is_attached


class _Upload:
    """Uploads the sketch in a thread, since a click on the page would stop the script and leave half a sketch."""

    def __init__(self, port: Port) -> None:
        self.doing, self.done = "Starting", 0.0
        worker = ThreadPoolExecutor(1)
        self.outcome = worker.submit(upload_sketch, port, self._note)
        worker.shutdown(wait=False)

    def _note(self, doing: str, done: float) -> None:
        self.doing, self.done = doing, done


def offer_upload(key: str, port: Port) -> bool:
    """Ask before overwriting the board, and show the progress. True once the sketch is on it."""
    name, place = f"{key}:upload", st.empty()
    if name not in st.session_state:
        with place.container(border=True):
            st.markdown(
                "**This board does not have ivlab's sketch yet.** ivlab can put it on an Uno R3 or a Nano now. That "
                "**erases the program on the board**, so do not do it to an IV Swinger 2 or a project that you need."
            )
            if not st.button("Overwrite the board", icon=":material/upload:", key=f"{key}:overwrite"):
                return False
        st.session_state[name] = _Upload(port)
    upload = st.session_state[name]
    while not upload.outcome.done():
        place.progress(upload.done, f"{upload.doing}. Leave the cable in.")
        time.sleep(0.4)
    del st.session_state[name]
    if error := upload.outcome.exception():
        with place.container():
            st.button("Try again", key=f"{key}:upload-again")
        raise error
    place.empty()
    st.toast("The sketch is written and verified.", icon=":material/check:")
    return True
