"""The socket over which a page's relay lends its user's board to the drivers. What it carries is not trusted."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.routing import WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from grading.store import StoreError, User
from hardware.links.browser_port import Relay, Send, relay_of
from labs.parts.site import SERIAL_PATH, Site

LARGEST_MESSAGE = 4096
RECHECK_S = 5.0
_MOST_UNSENT = 1000
_REFUSED = 1008


class Allowance:
    """A rate limit: about twice what a port can carry at 115200 baud, with a reserve for after a network's stall."""

    PER_SECOND, RESERVE, PER_MESSAGE = 50_000, 250_000, 16

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._at, self._left = clock, clock(), float(self.RESERVE)

    def admits(self, size: int) -> bool:
        earlier, self._at = self._at, self._clock()
        self._left = min(self._left + (self._at - earlier) * self.PER_SECOND, self.RESERVE)
        if fits := size + self.PER_MESSAGE <= self._left:
            self._left -= size + self.PER_MESSAGE
        return fits


class SerialRoute:
    """`user_for` says who holds a sign-in token. It is asked again every few seconds, so signing out ends the loan."""

    def __init__(self, site: Site, user_for: Callable[[str], User | None]) -> None:
        self._site, self._user_for = site, user_for
        self._allowances: dict[str, Allowance] = {}  # By user, or a new socket would start with a new reserve.

    def route(self) -> WebSocketRoute:
        return WebSocketRoute(SERIAL_PATH, self._serve)

    async def _serve(self, socket: WebSocket) -> None:
        owner, admitted = socket.query_params.get("user", ""), False
        host, origin = socket.headers.get("host", ""), socket.headers.get("origin", "")
        with suppress(StoreError):
            admitted = self._site.serves(host) and self._site.is_own(origin, host) and await self._is(owner, socket)
        if not admitted:
            await socket.close(_REFUSED)
            return
        loop, unsent = asyncio.get_running_loop(), asyncio.Queue[bytes | str]()

        def send(message: bytes | str) -> None:
            with suppress(RuntimeError):  # The server is stopping.
                loop.call_soon_threadsafe(unsent.put_nowait, message)

        relay = relay_of(owner)
        relay.attach(send)  # Before the page hears that it is accepted, since it then asks for the board at once.
        tasks: list[asyncio.Task[None]] = []
        try:
            await socket.accept()
            allowance = self._allowances.setdefault(owner, Allowance())
            duties = _listen(socket, relay, send, allowance), _speak(socket, unsent), self._watch(owner, socket)
            tasks = [asyncio.create_task(duty) for duty in duties]
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            relay.detach(send)
            for task in tasks:
                task.cancel()
        with suppress(RuntimeError, WebSocketDisconnect):  # It may have closed already.
            await socket.close(_REFUSED)

    async def _is(self, owner: str, socket: WebSocket) -> bool:
        """A page names its user, so that on a shared computer an old tab never lends its board to the next person."""
        user = await run_in_threadpool(self._user_for, socket.cookies.get(self._site.cookie(), ""))
        return user is not None and user.username == owner

    async def _watch(self, owner: str, socket: WebSocket) -> None:
        while True:
            await asyncio.sleep(RECHECK_S)
            with suppress(StoreError):  # While the database is away the last answer stands, as it does for the page.
                if not await self._is(owner, socket):
                    return


async def _listen(socket: WebSocket, relay: Relay, send: Send, allowance: Allowance) -> None:
    while (event := await socket.receive())["type"] == "websocket.receive":
        message = event.get("bytes") or event.get("text") or b""
        if len(message) > LARGEST_MESSAGE or not allowance.admits(len(message)):
            return
        relay.deliver(send, message)


async def _speak(socket: WebSocket, unsent: asyncio.Queue[bytes | str]) -> None:
    with suppress(RuntimeError, WebSocketDisconnect):
        while unsent.qsize() < _MOST_UNSENT:
            message = await unsent.get()
            await (socket.send_text(message) if isinstance(message, str) else socket.send_bytes(message))
            if message == "replaced":
                return
