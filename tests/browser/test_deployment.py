"""Two processes on one PostgreSQL behind nginx, as deploy/ sets them up."""

import re
import shlex
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import expect

from grading.classroom import Classroom
from grading.handin import read_handin
from grading.store import Store
from tests.support.browser import LAPTOP, PATIENCE_S, RunningApp, click, fill, free_port, settle, visit
from tests.support.nginx import DEPLOY, shipped_nginx
from tests.support.postgres import postgres_cluster
from tests.support.signin import member, sign_in

pytestmark = pytest.mark.browser

LAB = "first-curve"


@dataclass
class Site:
    url: str
    apps: list[RunningApp]
    classroom: Classroom
    nginx_folder: Path

    def process_of(self, page):
        (address,) = (cookie["value"] for cookie in page.context.cookies() if cookie["name"] == "ivlab_process")
        return next(app for app in self.apps if address == f"127.0.0.1:{app.port}")


def service_arguments(url):
    unit = (DEPLOY / "ivlab@.service").read_text(encoding="utf-8")
    command = re.search(r"^ExecStart=\S+ serve (.*)", unit, re.MULTILINE)[1]
    return shlex.split(command.replace("--port %i", "").replace("${IVLAB_PUBLIC_URL}", url))


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    port, folder = free_port(), tmp_path_factory.mktemp("data")
    url = f"https://127.0.0.1:{port}"
    with ExitStack() as running:
        database = running.enter_context(postgres_cluster()).new_database()
        classroom = Classroom(running.enter_context(Store(database)))
        member(classroom, "teacher", "instructor")
        env = {"IVLAB_DATABASE": database, "IVLAB_COOKIE_SECRET": "the same for both"}
        apps = [running.enter_context(RunningApp(folder, *service_arguments(url), env=env)) for _ in range(2)]
        yield Site(url, apps, classroom, running.enter_context(shipped_nginx(port, [app.port for app in apps])))
        print(*(app.output for app in apps))


@pytest.fixture
def window(browser):
    with ExitStack() as contexts:

        def new_window():
            context = contexts.enter_context(browser.new_context(viewport=LAPTOP, ignore_https_errors=True))
            context.set_default_timeout(PATIENCE_S * 500)
            return context.new_page()

        yield new_window


def go(page, step):
    page.locator(f".st-key-to-{step} button").click()
    page.locator(f".st-key-step-{step}").wait_for()
    settle(page)


def kill_process_of(site, page):
    """And wait for the page to find the other one by itself."""
    dead = site.process_of(page)
    dead.stop()
    for _ in range(PATIENCE_S * 5):
        if site.process_of(page) is not dead:
            settle(page)
            return dead
        page.wait_for_timeout(200)
    raise AssertionError("The page did not reconnect")


def download_hand_in(page, path):
    with page.expect_download() as download:
        page.get_by_role("button", name="Hand-in for your instructor").click()
    download.value.save_as(path)
    return read_handin(path)


def test_a_student_whose_process_dies_carries_on(site, window, tmp_path):
    workspace = site.classroom.workspace(member(site.classroom, "student01", name="Student 01").user)
    page = window()
    sign_in(page, f"{site.url}/{LAB}?step=measure", "student01")
    click(page, "Measure", within=".st-key-step-measure")
    go(page, "answer")
    fill(page, "Short-circuit current", "330 mA")

    # With no reload, and on a page that was last drawn whole, the very next thing typed is saved.
    go(page, "analyse")
    go(page, "answer")
    dead = kill_process_of(site, page)
    expect(page.get_by_role("textbox", name="Short-circuit current")).to_have_value("330 mA")
    fill(page, "Open-circuit voltage", "0.6 V")
    assert workspace.draft(LAB).devices[0].answers == {"isc": "330 mA", "voc": "0.6 V"}

    # The service manager brings the process back. Files must still go to the one that now holds the page.
    dead.start()
    page.wait_for_timeout(6000)  # nginx's fail_timeout
    click(page, "Files")
    handin = download_hand_in(page, tmp_path / "hand-in.zip")
    assert handin.devices[0].answers == {"isc": "330 mA", "voc": "0.6 V"}
    page.keyboard.press("Escape")
    go(page, "measure")
    page.get_by_text("Upload a file").click()
    (curve,) = handin.files.values()
    # Above nginx's default limit of 1 MB.
    padded = curve + (b" " * 998 + b"\r\n") * 1200
    page.locator("input[type=file]").set_input_files({"name": "mine.csv", "mimeType": "text/csv", "buffer": padded})
    click(page, "Add to my data")
    assert padded in [kept.content for device in workspace.draft(LAB).devices for kept in device.measurements]

    # The other one dies too, with a download as the very next thing.
    go(page, "answer")
    click(page, "Submit")
    click(page, "Hand it in as it is")
    other = kill_process_of(site, page)
    assert other is not dead
    assert len(download_hand_in(page, tmp_path / "again.zip").files) == 2
    other.start()

    page.reload()
    expect(page.get_by_text("Your answer: 0.6 V")).to_be_visible()
    assert len(workspace.results(LAB)) == 1
    assert any(path.is_file() for path in (site.nginx_folder / "cache").rglob("*"))


_OPEN_SOCKET = """() => new Promise((opened, failed) => {
    const socket = new WebSocket(`wss://${location.host}/_stcore/stream`);
    socket.onopen = () => opened(socket.close());
    socket.onerror = failed;
})"""


def test_a_class_behind_one_address_is_spread_over_both_processes(site, window):
    page, served = window(), {}
    page.goto(f"{site.url}/_stcore/health")
    for number in range(30):  # All on one process by chance: about once in a hundred million runs.
        token = member(site.classroom, f"crowd{number}").token
        page.context.clear_cookies()
        name = f"__Host-ivlab_session_{site.url.rpartition(':')[2]}"
        page.context.add_cookies([{"name": name, "value": token, "url": site.url, "secure": True}])
        page.evaluate(_OPEN_SOCKET)
        served[site.process_of(page).port] = token
        if len(served) == 2:
            break
    assert served.keys() == {app.port for app in site.apps}

    # A cookie that names no process of ours is passed over, and replaced.
    page.context.add_cookies([{"name": "ivlab_process", "value": "retired", "url": site.url, "secure": True}])
    visit(page, f"{site.url}/{LAB}")
    assert served[site.process_of(page).port] == token
