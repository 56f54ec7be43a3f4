"""A browser tab without the browser: it speaks Streamlit's websocket protocol to a server on loopback."""

import asyncio
import re
from dataclasses import dataclass
from typing import Any

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect

from labs.parts.site import Site

PATIENCE_S = 60


class PageError(Exception):
    """The page showed an error, or lacks what the student wanted to use."""


@dataclass(frozen=True)
class Widget:
    kind: str
    proto: Any
    fragment: str
    path: tuple[int, ...]

    @property
    def key(self) -> str:
        return str(self.proto.id).split("-", 2)[-1]


class Tab:
    """Each method returns when the server has drawn the page, which is when a write counts as acknowledged."""

    def __init__(self, socket: ClientConnection) -> None:
        self.query = ""
        self._socket = socket
        self._path = ""
        self._page_hash = ""
        self._widgets: dict[str, Widget] = {}
        self._values: dict[str, WidgetState] = {}
        self._cached: dict[str, ForwardMsg] = {}

    @classmethod
    async def connect(cls, port: int, token: str) -> "Tab":
        socket = await connect(
            f"ws://127.0.0.1:{port}/_stcore/stream",
            # The first release, which is measured too, names the cookie without the port.
            additional_headers={"Cookie": f"{Site(port=port).cookie()}={token}; {Site().cookie()}={token}"},
            proxy=None,
            max_size=None,
            ping_interval=None,
            open_timeout=PATIENCE_S,
        )
        return cls(socket)

    async def close(self) -> None:
        await self._socket.close()

    def find_all(self, kind: str, key: str = ".*") -> list[Widget]:
        return [widget for widget in self._widgets.values() if widget.kind == kind and re.fullmatch(key, widget.key)]

    def find(self, kind: str, key: str) -> Widget:
        if found := self.find_all(kind, key):
            return found[0]
        raise PageError(f"/{self._path}?{self.query} has no {kind} with the key {key}")

    async def open(self, path: str, query: str = "") -> None:
        self._path, self._page_hash, self.query = path, "", query
        self._values.clear()
        await self._run()

    async def click(self, key: str) -> None:
        button = self.find("button", key)
        await self._run(button.fragment, WidgetState(id=button.proto.id, trigger_value=True))

    async def set(self, widget: Widget, **value: Any) -> None:
        """`value` is one field of a `WidgetState`."""
        self._values[widget.proto.id] = WidgetState(id=widget.proto.id, **value)
        await self._run(widget.fragment)

    async def _run(self, fragment: str = "", *triggers: WidgetState) -> None:
        request = BackMsg()
        state = request.rerun_script
        state.page_name, state.page_script_hash, state.query_string = self._path, self._page_hash, self.query
        state.fragment_id = fragment
        state.widget_states.widgets.extend([*self._values.values(), *triggers])
        state.cached_message_hashes.extend(self._cached)
        async with asyncio.timeout(PATIENCE_S):
            await self._socket.send(request.SerializeToString())
            await self._read_page()

    async def _read_page(self) -> None:
        drawn: dict[str, Widget] = {}
        errors, paths = [], []
        while True:
            message = ForwardMsg.FromString(await self._socket.recv(decode=False))
            if message.metadata.cacheable:
                self._cached[message.hash] = message
            path = tuple(message.metadata.delta_path)
            paths += [path] if path[:1] == (0,) else []  # 0 is the page itself, and the others are overlays
            message = self._cached.get(message.ref_hash, message)
            match message.WhichOneof("type"):
                case "navigation":
                    self._page_hash = message.navigation.page_script_hash
                case "page_info_changed":
                    self.query = message.page_info_changed.query_string
                case "delta" if kind := message.delta.new_element.WhichOneof("type"):
                    element = getattr(message.delta.new_element, kind)
                    if kind == "exception" or (kind == "alert" and element.format == Alert.ERROR):
                        errors.append(element.message if kind == "exception" else element.body)
                    elif getattr(element, "id", ""):
                        drawn[element.id] = Widget(kind, element, message.delta.fragment_id, path)
                case "script_finished" if message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                    drawn, paths = {}, []
                case "script_finished":
                    break
        is_fragment = message.script_finished == ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY
        # A fragment replaces all that stood in its place, including the fragments within it.
        place = paths[0] if is_fragment and paths else ()
        while any(path[: len(place)] != place for path in paths):
            place = place[:-1]
        kept = {name: old for name, old in self._widgets.items() if old.path[: len(place)] != place}
        self._widgets = kept | drawn
        self._values = {name: value for name, value in self._values.items() if name in self._widgets}
        if errors:
            raise PageError(errors[0])
