"""The real app on a loopback port, and Chromium to drive it."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.support.outside import ROOT, system_tool

PATIENCE_S = 120
LAPTOP = {"width": 1366, "height": 850}
TABLET = {"width": 820, "height": 1100}
CRASH = '[data-testid="stException"], .st-key-unexpected-error'

expect.set_options(timeout=PATIENCE_S * 500)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until_listening(process, port):
    deadline = time.monotonic() + PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return True
        time.sleep(0.1)
    return False


class RunningApp:
    """`ivlab serve` in a process of its own, started from a folder that is not the project's."""

    def __init__(self, data_dir, *arguments, env=None):
        self.data_dir = Path(data_dir)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.cookie = f"ivlab_session_{self.port}"
        self._arguments = [str(argument) for argument in arguments]
        self._env = {**os.environ, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1", **(env or {})}

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "server.log")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8", errors="replace")

    def start(self):
        command = [sys.executable, "-m", "labs", "serve", "--headless", "--port", str(self.port)]
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                [*command, "--data-dir", str(self.data_dir), *self._arguments],
                cwd=self._folder.name,
                env=self._env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        if not wait_until_listening(self.process, self.port):
            self.stop()
            raise AssertionError(f"The app did not start:\n{self.output}")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.stop()
        self.start()


def chromium_options():
    program = system_tool("chromium", "chromium-browser", "google-chrome")
    quiet = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server", "--disable-gpu"]
    no_lookups = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
    return {"executable_path": program, "args": [*quiet, no_lookups]}


@contextmanager
def chromium():
    options = chromium_options()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**options)
        try:
            yield browser
        finally:
            browser.close()


def watch_outside_requests(page):
    """A list that gains the address of every request which would leave this machine."""
    outside = []

    def note(request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.hostname not in ("127.0.0.1", "localhost"):
            outside.append(request.url)

    page.on("request", note)
    page.on("websocket", note)
    return outside


_IDLE_FOR = """quiet => {
    const app = document.querySelector('[data-testid="stApp"]');
    const idle = app?.dataset.testScriptState === 'notRunning' && app.dataset.testConnectionState === 'CONNECTED'
        && document.querySelector('[data-testid="stElementContainer"]')
        && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"], [data-testid="stAppSkeleton"]');
    window.idleSince = idle ? window.idleSince ?? performance.now() : null;
    return idle && performance.now() - window.idleSince > quiet;
}"""


def settle(page, quiet_ms=500):
    """Wait until the script has run and nothing has started it again, and fail if it crashed."""
    page.evaluate("window.idleSince = null")
    page.wait_for_function(_IDLE_FOR, arg=quiet_ms, polling=50, timeout=PATIENCE_S * 1000)
    assert not page.locator(CRASH).count(), f"The page crashed: {page.url}"


def visit(page, url):
    page.set_default_timeout(PATIENCE_S * 500)
    page.goto(url)
    settle(page)


def click(page, label, *, exact=False, within="body"):
    page.locator(within).get_by_role("button", name=label, exact=exact).filter(visible=True).first.click()
    settle(page)


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).click()
    settle(page)


def fill(page, label, text):
    field = page.get_by_role("textbox", name=label).or_(page.get_by_role("spinbutton", name=label)).first
    field.fill(text)
    field.blur()
    settle(page)


def type_rows(page, rows, first=1):
    """Type readings into the table for measuring by hand, with Enter after each."""
    page.get_by_label(re.compile(f", row {first}$")).first.click()
    for cell in (cell for row in rows for cell in row):
        page.keyboard.type(str(cell))
        page.keyboard.press("Enter")
    settle(page)


def screenshot(page, path):
    """The whole page. Streamlit scrolls inside the window, so the window is made tall enough first."""
    size = page.viewport_size
    height = page.locator('[data-testid="stMain"]').evaluate("main => main.scrollHeight")
    page.set_viewport_size({**size, "height": max(height, size["height"])})
    settle(page)
    page.screenshot(path=path)
    page.set_viewport_size(size)
