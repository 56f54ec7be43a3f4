"""What labs/parts/bench/relay.js does in a page, done in Python on a local port, for tests that need no browser."""

import queue
import threading
import uuid
from collections import deque
from contextlib import contextmanager, suppress

from hardware.links.browser_port import BrowserPort, relay_of
from hardware.links.link import LinkError
from hardware.links.local_port import LocalPort


class StandInRelay:
    """`written` is all that has gone to the board."""

    def __init__(self, address, user):
        self._port, self._relay, self._messages = LocalPort(address), relay_of(user), queue.SimpleQueue()
        self._send, self._lock, self._reader = self._messages.put, threading.Lock(), None
        self._held, self._awaits_answer, self._is_open = deque(), False, False
        self.written = []

    def attach(self):
        self._relay.attach(self._send)

    def detach(self):
        """As a reload or a closed tab does."""
        self._relay.detach(self._send)
        self._send("close")

    def serve(self):
        while (message := self._messages.get()) != "stop":
            if isinstance(message, bytes) or message.startswith("lines "):
                with self._lock:
                    self._take(message)
                continue
            self._close()
            if message.startswith("open "):
                self._open(*message.split()[1:])

    def stop(self):
        self.detach()
        self._send("stop")

    def _take(self, message):
        if isinstance(message, bytes):
            self._held, self._awaits_answer = deque(), False
            self._write(message)
        else:
            self._held += message.removeprefix("lines ").encode().splitlines(keepends=True)
            if not self._awaits_answer:
                self._write_next_line()

    def _write(self, data):
        self.written.append(data)
        with suppress(OSError):
            self._port.write(data)

    def _write_next_line(self):
        self._awaits_answer = bool(self._held)
        if self._held:
            self._write(self._held.popleft())

    def _open(self, opening, baud):
        try:
            self._port.open(int(baud))
        except LinkError as error:
            self._relay.deliver(self._send, f"{'busy' if 'in use' in str(error) else 'absent'} {opening}")
            return
        self._relay.deliver(self._send, f"opened {opening}")
        self._is_open, self._reader = True, threading.Thread(target=self._read, args=[opening])
        self._reader.start()

    def _read(self, opening):
        try:
            while self._is_open:
                data = self._port.read()
                if b"\n" in data:
                    with self._lock:
                        self._write_next_line()
                self._relay.deliver(self._send, data)
        except OSError:
            self._relay.deliver(self._send, f"lost {opening}")

    def _close(self):
        self._is_open, self._held, self._awaits_answer = False, deque(), False
        if self._reader:
            self._reader.join()
        self._port.close()


@contextmanager
def relayed(address, user=None):
    """A `BrowserPort` that leads to this local port, and the relay behind it."""
    user = user or uuid.uuid4().hex
    relay = StandInRelay(address, user)
    thread = threading.Thread(target=relay.serve)
    thread.start()
    relay.attach()
    try:
        yield BrowserPort(user), relay
    finally:
        relay.stop()
        thread.join()
