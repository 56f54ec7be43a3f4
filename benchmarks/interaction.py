"""How long an interaction takes on a lab page, against a bare Streamlit page with one Altair chart.

Both run as real servers and are driven in turn by one Chromium, so a busy machine slows both alike.
It also counts the frames of the charts that follow a slider; `--drags` does only that.
"""

import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, CDPSession, Page, sync_playwright

from exercises.simulated_work import simulated_data
from grading.store import Store
from labs.cli.output import print_table

ROUNDS = 10
WARM_UP = 2

# Notes when the browser sends an interaction, when the last reply arrives, and when the page last changes.
_STOPWATCH = """
window.watch = {};
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
    watch.sent ??= performance.now();
    this.watched ??= this.addEventListener('message', () => watch.answered = watch.drawn = performance.now()) ?? true;
    send.call(this, data);
};
for (const name of ['fill', 'stroke']) {
    const paint = CanvasRenderingContext2D.prototype[name];
    CanvasRenderingContext2D.prototype[name] = function (...given) {
        paint.apply(this, given);
        watch.drawn = performance.now();
    };
}
new MutationObserver(() => watch.drawn = performance.now())
    .observe(document, {subtree: true, childList: true, characterData: true, attributeFilter: ['d', 'transform']});
"""
_FINISHED = """() => watch.answered && performance.now() - watch.drawn > 600
    && document.querySelector('[data-testid=stApp]').dataset.testScriptState === 'notRunning'"""

Action = Callable[[Page, int], object]


@contextmanager
def _server(*command: str) -> Iterator[str]:
    """`command` ends with the flag that takes the port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen([sys.executable, "-m", *command, str(port)], stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def _open(browser: Browser, url: str) -> Page:
    page = browser.new_page(viewport={"width": 1366, "height": 850})
    page.set_default_timeout(120_000)
    page.add_init_script(_STOPWATCH)
    page.goto(url)
    page.locator(".vega-embed svg, .vega-embed canvas, .iv-plot svg").first.wait_for()
    page.wait_for_function(_FINISHED, polling=100)
    return page


def _time(page: Page, action: Action, turn: int) -> float:
    page.evaluate("watch = {}")
    action(page, turn)
    page.wait_for_function(_FINISHED, polling=100)
    return float(page.evaluate("watch.drawn - watch.sent"))


def _slide(page: Page, turn: int) -> None:
    page.get_by_role("slider").first.press("ArrowRight")


def _swap_chart(page: Page, turn: int) -> None:
    page.get_by_text("Power", exact=True).first.click()


def _enter(label: str, text: Callable[[int], str]) -> Action:
    def action(page: Page, turn: int) -> None:
        field = page.get_by_label(label, exact=True).first
        field.fill(text(turn))
        field.press("Enter")

    return action


def _press(*keys: str) -> Action:
    return lambda page, turn: page.locator(f".st-key-{keys[turn % len(keys)]} button").first.dispatch_event("click")


INTERACTIONS: list[tuple[str, str, Action]] = [
    ("Type an answer", "first-curve?step=answer", _enter("Short-circuit current Isc", lambda turn: f"{300 + turn} mA")),
    ("Pick a point", "first-curve?step=analyse", _enter("Voltage (V)", lambda turn: f"{0.03 * turn:.2f}")),
    ("Go between Aim and Theory", "illumination?step=analyse", _press("to-aim", "to-theory")),
    ("Go between two tasks", "illumination?step=analyse", _press("open-power", "open-family")),
    ("Go between Analyse and Answer", "illumination?step=analyse", _press("to-answer", "to-analyse")),
]


# The name, the address, the words to click first, and the slider.
DRAGS = [
    ("Playground, 5 parameters", "playground", "5 parameters", "Series resistance"),
    ("Playground, 7 parameters", "playground", "7 parameters", "Series resistance"),
    ("Playground, shaded module", "playground", "Shaded module", "Light on substring 2"),
    ("Hand fit", "curve-fit?step=analyse", "Fit by hand", "Photocurrent"),
    ("Load", "first-curve?step=analyse", "Change the load", "Resistor"),
]
FRAMES = 120

# Moves the slider at every frame, and counts the frames in which a chart changed.
_DRAG = """async (slider, frames) => {
    const charts = slider.closest('.iv-scene').querySelector('.iv-plot .traces');
    const [low, high, start] = [+slider.min, +slider.max, performance.now()];
    let [drawn, before] = [0, charts.markup];
    watch = {};
    for (let frame = 0; frame < frames; frame++) {
        slider.value = low + (high - low) * (0.2 + 0.7 * Math.abs(frame % 80 - 40) / 40);
        slider.dispatchEvent(new Event('input'));
        await new Promise(requestAnimationFrame);
        drawn += charts.markup !== before;
        before = charts.markup;
    }
    return [1000 * drawn / (performance.now() - start), watch.sent !== undefined];
}"""


def _busy_s(session: CDPSession) -> float:
    metrics = session.send("Performance.getMetrics")["metrics"]
    return float(next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration"))


def _drag(browser: Browser, lab_url: str) -> Iterator[list[str]]:
    for name, address, words, slider in DRAGS:
        page = _open(browser, f"{lab_url}/{address}")
        page.get_by_text(words).first.click()
        page.wait_for_function(_FINISHED, polling=100)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        before = _busy_s(session)
        rate, sent = page.get_by_role("slider", name=slider).evaluate(_DRAG, FRAMES)
        yield [name, f"{rate:.0f}", f"{1000 * (_busy_s(session) - before) / FRAMES:.1f}", "yes" if sent else "no"]
        page.close()


def _prepare_work() -> None:
    with Store() as store:
        workspace = store.local_workspace()
        for lab_id in ("first-curve", "curve-fit", "illumination"):
            data = simulated_data(workspace.lab(lab_id))
            workspace.save_device(lab_id, data.name, simulated=data.name, facts=data.facts)
            for measurement in data.measurements:
                workspace.add_measurement(lab_id, data.name, measurement)


def _compare(browser: Browser, bare_url: str, lab_url: str) -> Iterator[list[str]]:
    bare = _open(browser, bare_url)
    for name, address, action in INTERACTIONS:
        page = _open(browser, f"{lab_url}/{address}")
        times = [
            (_time(page, action, turn), _time(bare, _slide, turn), _time(bare, _swap_chart, turn))
            for turn in range(WARM_UP + ROUNDS)
        ]
        lab_ms, *bare_ms = map(statistics.median, zip(*times[WARM_UP:], strict=True))
        yield [name, f"{lab_ms:.0f}", *(f"{lab_ms / ms:.1f} × {ms:.0f} ms" for ms in bare_ms)]
        page.close()


def main() -> None:
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        sys.exit("This benchmark needs Chromium on the PATH.")
    private = ["--server.address=127.0.0.1", "--server.headless=true", "--browser.gatherUsageStats=false"]
    # The yardstick gets the same two settings that make ivlab's reruns quicker.
    quick = ["--runner.postScriptGC=false", "--server.fileWatcherType=none"]
    bare_page = str(Path(__file__).with_name("bare_page.py"))
    with tempfile.TemporaryDirectory() as folder:
        os.environ["IVLAB_DATA_DIR"] = folder
        _prepare_work()
        with (
            _server("streamlit", "run", bare_page, *private, *quick, "--server.port") as bare_url,
            _server("labs", "serve", "--headless", "--port") as lab_url,
            sync_playwright() as playwright,
        ):
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
            rows = [] if "--drags" in sys.argv else list(_compare(browser, bare_url, lab_url))
            drags = list(_drag(browser, lab_url))
    print_table("While a slider is dragged", ["Scene", "Frames a second", "CPU a frame (ms)", "Server asked"], drags)
    headings = ["Interaction", "Lab page (ms)", "Bare page, new data", "Bare page, new chart"]
    print_table(f"Until the page is drawn, median of {ROUNDS}", headings, rows)


if __name__ == "__main__":
    main()
