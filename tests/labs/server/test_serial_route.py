"""Whom the serial route admits, and how much it takes from them. It is called as the server would call it."""

import asyncio
import uuid
from types import SimpleNamespace

import pytest

from grading.store import StoreError
from hardware.links.browser_port import relay_of
from labs.parts.site import SERIAL_PATH, Site
from labs.server import serial_route
from labs.server.serial_route import LARGEST_MESSAGE, Allowance, SerialRoute

SITE = Site("127.0.0.1", "https://ivlab.example.edu")


class Visit:
    def __init__(self):
        self.user = uuid.uuid4().hex
        self.tokens = {"own token": self.user, "other token": "somebody else"}
        self.route = SerialRoute(SITE, self._user_for).route()
        self.left_unread = 0

    def _user_for(self, token):
        if token == "no database":
            raise StoreError("away")
        return SimpleNamespace(username=self.tokens[token]) if token in self.tokens else None

    def run(self, messages=(), *, on_accept=None, token="own token", **headers):
        """What the route sends. Without `on_accept`, the page hangs up after its messages."""
        headers = {"host": "ivlab.example.edu", "origin": SITE.origin, "cookie": f"{SITE.cookie()}={token}"} | headers
        scope = {"type": "websocket", "path": SERIAL_PATH, "query_string": f"user={self.user}".encode()}
        scope["headers"] = [(name.encode(), value.encode()) for name, value in headers.items() if value]
        events, sent = asyncio.Queue(), []
        events.put_nowait({"type": "websocket.connect"})
        for message in messages:
            events.put_nowait({"type": "websocket.receive", "text" if isinstance(message, str) else "bytes": message})
        if on_accept is None:
            events.put_nowait({"type": "websocket.disconnect"})

        async def send(event):
            sent.append(event.get("text", event["type"].removeprefix("websocket.")))
            if on_accept and sent == ["accept"]:
                on_accept()

        asyncio.run(asyncio.wait_for(self.route.app(scope, events.get, send), 60))
        self.left_unread = events.qsize()
        return sent


@pytest.mark.parametrize(
    "change",
    [
        {"token": ""},
        {"token": "expired"},
        {"token": "other token"},
        {"token": "no database"},
        {"origin": "https://other.example.edu"},
        {"origin": "http://ivlab.example.edu"},
        {"origin": None},
        {"host": "other.example.edu", "origin": "https://other.example.edu"},
    ],
    ids=str,
)
def test_only_the_user_s_own_page_is_admitted_and_others_leave_their_relay_alone(change):
    visit, heard = Visit(), []
    relay_of(visit.user).attach(heard.append)
    assert visit.run(**change) == ["close"] and heard == []
    assert visit.run()[0] == "accept" and heard == ["replaced"]
    assert not relay_of(visit.user).is_attached


def test_signing_out_ends_the_loan(monkeypatch):
    monkeypatch.setattr(serial_route, "RECHECK_S", 0)
    visit = Visit()
    assert visit.run(on_accept=visit.tokens.clear) == ["accept", "close"]
    assert not relay_of(visit.user).is_attached


def test_a_newer_tab_takes_over():
    visit = Visit()
    assert visit.run(on_accept=lambda: relay_of(visit.user).attach(print)) == ["accept", "replaced", "close"]
    assert relay_of(visit.user).is_attached


@pytest.mark.parametrize("unit", [b"x", "x"])
def test_a_message_that_is_too_large_ends_the_socket(unit):
    visit = Visit()
    visit.run([LARGEST_MESSAGE * unit, "", "opened", "no such word 1"])
    assert visit.left_unread == 0
    visit.run([(LARGEST_MESSAGE + 1) * unit, "opened 1"])
    assert visit.left_unread == 2


def test_a_flood_ends_the_socket_and_a_new_socket_does_not_renew_the_allowance(monkeypatch):
    monkeypatch.setattr(serial_route, "Allowance", lambda: Allowance(clock=lambda: 0.0))
    visit, flood = Visit(), 100 * [LARGEST_MESSAGE * b"x"]
    visit.run(flood)
    assert 30 < visit.left_unread < 50
    visit.run(flood)
    assert visit.left_unread == 100


def test_a_port_at_full_speed_stays_within_the_allowance_even_after_a_stall():
    now = 0.0
    allowance = Allowance(clock=lambda: now)
    for _ in range(60_000):  # USB delivers once a millisecond, and 115200 baud is under 12 bytes in that time.
        now += 0.001
        assert allowance.admits(12)
    now += 5
    assert all(allowance.admits(12) for _ in range(5000))
