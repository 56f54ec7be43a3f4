"""A sweep through the browser over a slow network, beside a local port: `python -m benchmarks.browser_delay`.

The board is the emulator, held to a real board's speed. The relay is the page's own, in Chromium with Web Serial.
"""

import asyncio
import os
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from types import SimpleNamespace
from typing import Any

import uvicorn
from playwright.sync_api import sync_playwright
from starlette.applications import Starlette
from starlette.responses import HTMLResponse
from starlette.routing import Route

from hardware.drivers import build_rig
from hardware.links.browser_port import BrowserPort
from hardware.links.link import Link
from hardware.links.local_port import LocalPort
from hardware.profiles.format import default_profile
from hardware.sharing.session import start_session
from labs.parts.site import SERIAL_PATH, Site
from labs.server.serial_route import SerialRoute
from tests.support.browser import free_port
from tests.support.emulated_uno import emulated_uno
from tests.support.outside import ROOT
from tests.support.web_serial import laptop_with_board

ROUND_TRIPS_MS = (0, 100, 200)
REPEATS = 5
USER: Any = SimpleNamespace(username="student")
FIRMWARE = {
    "shipped": ROOT / "hardware/firmware/ivlab_rig.hex",
    "released": ROOT / "tests/fixtures/rigs/firmware-v1.hex",
}


class SlowNetwork:
    """A proxy on loopback that holds every byte for half a round trip in each direction."""

    def __init__(self, server_port: int) -> None:
        self.server_port, self.round_trip_s = server_port, 0.0
        self._tasks: set[object] = set()  # asyncio itself keeps only weak references to them.

    async def carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._tasks.add(asyncio.current_task())
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self.server_port)
        await asyncio.gather(self._delay(reader, to_server), self._delay(from_server, writer))

    async def _delay(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        loop = asyncio.get_running_loop()
        with suppress(OSError):
            while data := await reader.read(65536):
                loop.call_later(self.round_trip_s / 2, writer.write, data)
        loop.call_later(self.round_trip_s, writer.close)


@contextmanager
def serial_route_behind_a_slow_network() -> Iterator[tuple[str, SlowNetwork]]:
    script = (ROOT / "labs/parts/bench/relay.js").read_text(encoding="utf-8")
    page = Route("/", lambda request: HTMLResponse(f"<script>{script}</script>"))
    network, port, ready = SlowNetwork(free_port()), free_port(), threading.Event()
    app = Starlette(routes=[page, SerialRoute(Site(), lambda token: USER).route()])
    server = uvicorn.Server(uvicorn.Config(app, port=network.server_port, log_level="error"))

    async def serve() -> None:
        await asyncio.start_server(network.carry, "127.0.0.1", port)
        serving = asyncio.create_task(server.serve())
        while not server.started:
            await asyncio.sleep(0.05)
        ready.set()
        await serving

    threading.Thread(target=asyncio.run, args=[serve()], daemon=True).start()
    ready.wait()
    yield f"http://127.0.0.1:{port}", network


def sweep_seconds(link: Link) -> float:
    """From the page's request to the curve, with the range search and the readings that the page shows."""
    rig = build_rig(default_profile("arduino", "board"), link)
    with closing(start_session(rig, spec="board", user=USER.username)) as session:
        started = time.perf_counter()
        curve = session.submit(lambda rig, observer: rig.sweep(points=101, observer=observer)).outcome()
        assert len(curve) >= 95
        return time.perf_counter() - started


def main() -> None:
    print("| Firmware | Link | Median s | Range | Against local |\n|---|---|---|---|---|")
    with serial_route_behind_a_slow_network() as (url, network), sync_playwright() as playwright:
        for name, image in FIRMWARE.items():
            with (
                emulated_uno(image=image, parts={"ina219", "ads1115", "dac", "load"}, daylight=1) as uno,
                laptop_with_board(playwright.chromium, url, uno.port) as page,
            ):
                uno.pace()
                page.goto(url)
                page.evaluate("path => relayTo(path).connect()", f"{SERIAL_PATH}?user={USER.username}")
                seconds: dict[str, list[float]] = {}
                for _ in range(REPEATS):  # In turn, so that a busy moment slows every link alike.
                    seconds.setdefault("local port", []).append(sweep_seconds(LocalPort(uno.port)))
                    for delay in ROUND_TRIPS_MS:
                        network.round_trip_s = delay / 1000
                        seconds.setdefault(f"browser, {delay} ms", []).append(sweep_seconds(BrowserPort(USER.username)))
                    time.sleep(1)  # for the browser to close the port
            for link, times in seconds.items():
                median = statistics.median(times)
                ratio = median / statistics.median(seconds["local port"])
                print(f"| {name} | {link} | {median:.2f} | {min(times):.2f} to {max(times):.2f} | {ratio:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["IVLAB_DATA_DIR"] = folder
        main()
