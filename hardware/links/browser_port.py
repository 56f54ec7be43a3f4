"""The serial port of a board that is plugged into a user's own computer, reached through their browser.

A relay in the page passes bytes between Web Serial and a socket. It knows nothing of what they mean.

    to the relay     bytes: write them | "open ID BAUD" | "close" | "lines TEXT": write TEXT's lines in turn
    from the relay   bytes: these were read | "opened ID" | "absent ID" | "busy ID" | "lost ID"
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

from hardware.links.link import LinkError

BROWSER = "browser"  # as the address in a profile, or in arduino:browser
MOST_UNREAD_BYTES = 65_536
_OPENING_S = 10.0
_NOT_OPENED = {
    "opening": "Your browser did not open the port in time. Check your network, and try again.",
    "absent": "The board's port does not exist. Plug the board in, and try again.",
    "busy": (
        "The board's port is in use by another program or tab. Close it (the Arduino IDE's serial monitor?), and try "
        "again. On Linux you also have to be in the group that owns the port (often dialout)."
    ),
    "lost": "Your browser is not connected to the board. Check your network and the cable, and press Reconnect.",
}

Send = Callable[[bytes | str], None]


class Relay:
    """The server's end of one user's relay. It outlives their sockets, and a newer socket replaces an older one."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._send: Send | None = None
        self._opening, self._state, self._unread = 0, "lost", b""

    @property
    def is_attached(self) -> bool:
        return self._send is not None

    def attach(self, send: Send) -> None:
        """`send` passes a message to the page from any thread, without waiting."""
        with self._changed:
            if self._send is not None:
                self._send("replaced")
            self._send = send
            self._enter("lost")

    def detach(self, send: Send) -> None:
        with self._changed:
            if self._send is send:
                self._send = None
                self._enter("lost")

    def deliver(self, send: Send, message: bytes | str) -> None:
        """Take a message from the socket of `send`. Whatever is out of place is ignored."""
        with self._changed:
            if self._send is not send:
                return
            if isinstance(message, str):
                state, _, opening = message.partition(" ")
                if opening == str(self._opening) and state in ("opened", "absent", "busy", "lost"):
                    self._enter(state)
            elif self._state == "opened":
                self._unread = (self._unread + message)[-MOST_UNREAD_BYTES:]
                self._changed.notify_all()

    def open(self, baud: int) -> int:
        """Returns the number of this opening, which ends any earlier one."""
        with self._changed:
            self._opening += 1
            self._state, self._unread = "opening" if self._send else "lost", b""
            if self._send is not None:
                self._send(f"open {self._opening} {baud}")
            self._changed.wait_for(lambda: self._state != "opening", _OPENING_S)
            if self._state != "opened":
                raise LinkError(_NOT_OPENED[self._state])
            return self._opening

    def tell(self, opening: int, message: bytes | str) -> None:
        with self._changed:
            self._sender(opening)(message)

    def read(self, opening: int) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self._unread or self._state != "opened", 0.05)
            if not (self._unread and opening == self._opening):  # What came before a cable was pulled still counts.
                self._sender(opening)
            data, self._unread = self._unread, b""
            return data

    def _sender(self, opening: int) -> Send:
        if self._send is None or self._state != "opened" or opening != self._opening:
            raise OSError("the port is closed")
        return self._send

    def _enter(self, state: str) -> None:
        self._state = state
        self._changed.notify_all()


_relays: dict[str, Relay] = {}


def relay_of(user: str) -> Relay:
    """This user's relay. It can be reached only by their id, so nobody can reach another's board."""
    return _relays.setdefault(user, Relay())


class BrowserPort:
    """A serial port behind a user's relay. It implements both `Port` and `DistantPort`."""

    def __init__(self, user: str) -> None:
        self._user, self._relay, self._opening = user, relay_of(user), 0

    def locate(self) -> str:
        """The port's address. It holds the user's name, so that each user keeps a calibration of their own."""
        return f"{BROWSER} of {self._user}"

    def open(self, baud: int) -> None:
        self._opening = self._relay.open(baud)

    def write(self, data: bytes) -> None:
        with suppress(OSError):  # The next read says so, after the answers that had already come.
            self._relay.tell(self._opening, data)

    def write_in_turn(self, lines: Sequence[bytes]) -> None:
        with suppress(OSError):
            self._relay.tell(self._opening, "lines " + b"".join(lines).decode("ascii"))

    def read(self) -> bytes:
        return self._relay.read(self._opening)

    def close(self) -> None:
        with suppress(OSError):
            self._relay.tell(self._opening, "close")
        self._opening = 0
