"""A student's own board through Chromium's real Web Serial API, the shipped nginx and two processes."""

import re
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect

from grading.marking.selftest import right_answers
from solver.files import read_bytes
from solver.keypoints import key_points
from tests.browser.test_bench import press
from tests.browser.test_deployment import Site, go, service_arguments
from tests.support.browser import CRASH, RunningApp, click, fill, free_port, visit
from tests.support.emulated_uno import ALL_PARTS, SMALL_PANEL, emulated_uno
from tests.support.nginx import shipped_nginx
from tests.support.signin import classroom_of, member, sign_in
from tests.support.web_serial import laptop_with_board

pytestmark = pytest.mark.browser

LAB = "first-curve"
_TRY_SOCKET = """user => new Promise(ended => {
    const socket = new WebSocket(`wss://${location.host}/_ivlab/serial?user=${user}`);
    socket.onopen = () => { socket.send("lost 1"); socket.send(new Uint8Array([36, 10])); ended("accepted"); };
    socket.onerror = () => ended("refused");
})"""


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    port, folder = free_port(), tmp_path_factory.mktemp("data")
    url = f"https://127.0.0.1:{port}"
    with ExitStack() as running:
        env = {"IVLAB_COOKIE_SECRET": "the same for both"}
        apps = [running.enter_context(RunningApp(folder, *service_arguments(url), env=env)) for _ in range(2)]
        classroom = running.enter_context(classroom_of(apps[0]))
        member(classroom, "teacher", "instructor")
        yield Site(url, apps, classroom, running.enter_context(shipped_nginx(port, [app.port for app in apps])))
        print(*(app.output for app in apps))
        assert not any("Traceback" in app.output for app in apps)


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def move_to_the_other_process(site, page):
    """As after a failure: the page is no longer where its sign-in's hash would send a new socket."""
    (other,) = (app for app in site.apps if app is not site.process_of(page))
    cookie = {"name": "ivlab_process", "value": f"127.0.0.1:{other.port}", "url": site.url, "secure": True}
    page.context.add_cookies([cookie])
    visit(page, page.url)
    assert site.process_of(page) is other


def assert_another_student_is_refused(site, browser):
    member(site.classroom, "student02")
    with closing(browser.new_context(ignore_https_errors=True)) as context:
        page = context.new_page()
        page.goto(f"{site.url}/signin")
        assert page.evaluate(_TRY_SOCKET, "student01") == "refused"
        sign_in(page, f"{site.url}/rig", "student02")
        assert page.evaluate(_TRY_SOCKET, "student01") == "refused"
        assert page.evaluate(_TRY_SOCKET, "student02") == "accepted"  # This leads to their own board alone.
        page.get_by_text("Real rig", exact=True).click()
        expect(page.get_by_role("button", name="Connect", exact=True)).to_be_visible()
        expect(page.get_by_text("Connected", exact=True)).to_be_hidden()


def test_a_student_flashes_a_blank_uno_and_completes_a_lab_through_a_pulled_cable(site, browser):
    workspace = site.classroom.workspace(member(site.classroom, "student01", name="Student 01").user)
    with (
        emulated_uno(bootloader="optiboot", parts=ALL_PARTS - {"heater"}, temperature=27, heating_rate=0) as uno,
        laptop_with_board(browser.browser_type, site.url, uno.port) as page,
    ):
        sign_in(page, f"{site.url}/{LAB}?step=measure", "student01")
        move_to_the_other_process(site, page)
        page.get_by_text("Real rig", exact=True).first.click()
        fill(page, "Area", "9")
        page.get_by_role("button", name="Connect", exact=True).click()
        shows(page, "erases the program on the board")
        press(page, "Overwrite the board")
        expect(page.get_by_text("Connected", exact=True)).to_be_visible(timeout=180_000)
        assert_another_student_is_refused(site, browser)

        # The board stays connected through another step, and comes back by itself after a reload.
        go(page, "analyse")
        go(page, "measure")
        expect(page.get_by_text("Connected", exact=True)).to_be_visible()
        page.reload()
        expect(page.get_by_text("Connected", exact=True)).to_be_visible()

        uno.unplug_after(70)
        page.locator(".st-key-step-measure").get_by_role("button", name="Measure", exact=True).click()
        press(page, "Done, measure")
        shows(page, "was lost")
        expect(page.get_by_role("button", name="Keep these points")).to_be_visible()
        uno.plug_in()
        press(page, "Try again")
        shows(page, "You have all that you need")
        expect(page.get_by_role("button", name="Reconnect")).to_be_hidden()
        click(page, "Switch off and disconnect")
        assert uno.outputs_on() == set()

        (device,) = workspace.draft(LAB).devices
        go(page, "answer")
        right = right_answers(workspace.lab(LAB), device.data())
        for answer in workspace.lab(LAB).answers:
            fill(page, answer.label, right[answer.id])
        click(page, "Submit")
        click(page, "Hand it in as it is")
        assert not page.locator(CRASH).count()

    (result,) = workspace.results(LAB)
    assert {item.verdict for item in result.items if item.id in right} == {"correct"}
    (curve,) = read_bytes(device.measurements[0].content, "curve.csv").curves
    assert key_points(curve).pmp == pytest.approx(uno.cell.key_points().pmp, rel=0.01)


def test_a_beginner_goes_from_a_loose_wire_to_a_first_curve(site, browser):
    member(site.classroom, "student03")
    with (
        emulated_uno(parts={"ina219"}, cell=SMALL_PANEL, daylight=1, sda_loose=1) as uno,
        laptop_with_board(browser.browser_type, site.url, uno.port) as page,
    ):
        sign_in(page, f"{site.url}/rig?view=first", "student03")
        page.get_by_role("button", name="Connect", exact=True).click()
        shows(page, "This wire is loose")
        expect(page.get_by_role("button", name="Go on to measure")).to_be_disabled()
        uno.set(sda_loose=0, resistor_ohm=100)
        shows(page, "It measures 100")
        press(page, "Go on to measure")
        page.get_by_role("button", name="Measure", exact=True).click()
        press(page, "Done, measure")
        for count, ohm in enumerate((1e9, 68, 33, 22, 0.01), 1):
            uno.set(resistor_ohm=ohm)
            press(page, "Record point")
            shows(page, f"Point {count}:")
            if count == 4:
                page.reload()
                shows(page, "Point 4:")
                expect(page.get_by_text("Connected", exact=True)).to_be_visible()
            if count == 2:  # The network drops for a moment.
                with page.expect_websocket(lambda socket: "_ivlab/serial" in socket.url):
                    page.evaluate("Object.values(ivlabRelays)[0].socket.close()")
                page.wait_for_function("Object.values(ivlabRelays)[0].opened")
                expect(page.get_by_text("Connected", exact=True)).to_be_visible()
        press(page, "Finish curve")
        expect(page.get_by_role("cell", name=re.compile(r"^(169|170)\b.*mA"))).to_be_visible()  # Isc


@pytest.mark.parametrize(
    ("lack", "advice"),
    [
        ("delete Navigator.prototype.serial", "Chrome, Edge or Firefox"),
        ("Object.defineProperty(window, 'isSecureContext', {value: false})", "served over HTTPS"),
    ],
    ids=["no Web Serial", "plain HTTP"],
)
def test_where_it_cannot_work_the_page_says_what_to_do(site, browser, lack, advice):
    username = f"student{len(lack)}"
    member(site.classroom, username)
    with closing(browser.new_context(ignore_https_errors=True)) as context:
        context.add_init_script(lack)
        page = context.new_page()
        sign_in(page, f"{site.url}/rig?view=first", username)
        shows(page, advice)
        shows(page, "bring the curve here as a file")
        expect(page.get_by_role("button", name="Connect", exact=True)).to_be_hidden()
