"""A class from its roster to its gradebook, and each role kept to its own."""

import csv
import io
import re
import signal
import zipfile
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from grading.marking.selftest import right_answers
from tests.support.browser import (
    LAPTOP,
    PATIENCE_S,
    RunningApp,
    choose,
    click,
    fill,
    settle,
    visit,
    watch_outside_requests,
)
from tests.support.course import CANVAS, LAB, hand_in, item, work, written_question
from tests.support.oidc_provider import oidc_provider
from tests.support.signin import classroom_of, join, member, set_up, setup_secret, sign_in, submit_form

pytestmark = pytest.mark.browser

AWKWARD = "=1+1 <b>bold</b> $x$ #import"


@pytest.fixture
def app(browser, tmp_path):
    with RunningApp(tmp_path / "data", "--classroom") as app:
        yield app
        print(app.output)
        assert "Traceback" not in app.output


@pytest.fixture
def classroom(app):
    with classroom_of(app) as classroom:
        yield classroom


@pytest.fixture
def computer(browser):
    """Opens a browser with cookies of its own."""
    outside = []
    with ExitStack() as stack:

        def open_one():
            context = stack.enter_context(browser.new_context(viewport=LAPTOP))
            context.set_default_timeout(PATIENCE_S * 500)
            page = context.new_page()
            outside.append(watch_outside_requests(page))
            return page

        yield open_one
    assert not any(outside)


def follow(page, name):
    page.get_by_test_id("stMain").get_by_role("link", name=name).first.click()
    settle(page)


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return started.value


def rows_of(file):
    return list(csv.DictReader(io.StringIO(file.path().read_text(encoding="utf-8-sig"))))


def test_from_a_roster_to_the_gradebook(app, classroom, computer):
    teacher, student = computer(), computer()
    set_up(teacher, app.url, setup_secret(app))
    follow(teacher, "Import the roster")
    roster = CANVAS.replace("01, Student", AWKWARD).encode()
    teacher.locator("input[type=file]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": roster})
    expect(teacher.get_by_text("Preview: 3 new")).to_be_visible()
    click(teacher, "Import and make join codes")
    codes = {row["Username"]: row["Join code"] for row in rows_of(download(teacher, "Download the codes"))}

    # The student measures, gets Isc and Voc right, is 9 % out in Pmp, and writes an answer.
    join(student, app.url, codes["s01"])
    visit(student, f"{app.url}/{LAB}?step=measure")
    click(student, "Measure", within=".st-key-step-measure")
    workspace = classroom.workspace(classroom.terminal().people.find("s01"))
    lab = workspace.lab(LAB)
    right = right_answers(lab, workspace.draft(LAB).devices[0].data())
    number, unit = right["pmp"].split()
    visit(student, f"{app.url}/{LAB}?step=answer")
    fill(student, "Short-circuit current", right["isc"])
    fill(student, "Open-circuit voltage", right["voc"])
    fill(student, "Maximum power", f"{1.09 * float(number)} {unit}")
    student.locator(f".st-key-card-question-{written_question().id}").get_by_role("textbox").fill(AWKWARD)
    click(student, "Submit")
    expect(student.get_by_text("Not answered yet: 4")).to_be_visible()
    assert not workspace.results(LAB)
    click(student, "Hand it in as it is")
    expect(student.get_by_test_id("stMetricValue")).to_have_text("3 of 10")
    expect(student.get_by_text("2 of 3 attempts left")).to_be_visible()

    # One criterion of the rubric earns a mark, and an override half a mark.
    visit(teacher, app.url)
    follow(teacher, "1 submission to review")
    click(teacher, "Start with the oldest")
    expect(teacher.locator(".iv-answer")).to_have_text(AWKWARD)
    expect(teacher.get_by_role("heading", level=1)).to_have_text(AWKWARD)
    expect(teacher.locator(".vega-embed")).to_contain_text("The student's values")
    choose(teacher, "Item to override", "Efficiency")
    teacher.get_by_role("spinbutton", name="New marks").fill("0.5")
    click(teacher, "Save override")
    expect(teacher.get_by_text("Give a reason")).to_be_visible()
    teacher.get_by_role("textbox", name="Reason").fill("Shown on paper")
    click(teacher, "Save override")
    fill(teacher, "Comment for the student", "Half of it is there.")
    teacher.get_by_text(written_question().rubric[0].text[:9]).click()
    teacher.keyboard.press("n")  # before the page has answered the tick
    expect(teacher.get_by_text("No submission waits")).to_be_visible()

    # A floor of 10 % accepts that Pmp.
    visit(teacher, f"{app.url}/regrade?lab={LAB}")
    for what in ("Floor", "Cap"):
        teacher.get_by_role("spinbutton", name=f"{what}: Maximum power").fill("10")
    click(teacher, "Preview the regrade")
    expect(teacher.get_by_text("1 of 1 submission would change")).to_be_visible()
    assert workspace.results(LAB)[0].score == 4.5
    click(teacher, "Apply this regrade")

    visit(teacher, f"{app.url}/grades")
    _, first, *others = sorted(rows_of(download(teacher, "Download canvas-grades.csv")), key=lambda row: row["ID"])
    assert (first["ID"], first["Student"], first[lab.title]) == ("501", f"'{AWKWARD}", "5.50")
    assert [row[lab.title] for row in others] == ["", ""]
    visit(teacher, f"{app.url}/log")
    expect(teacher.get_by_text("Reason: Shown on paper")).to_be_visible()
    student.reload()
    expect(student.get_by_test_id("stMetricValue")).to_have_text("5.5 of 10")
    expect(student.get_by_text("Half of it is there.")).to_be_visible()
    assert "Shown on paper" not in student.content()


def test_each_role_is_refused_what_is_not_its_own(app, classroom, computer):
    people, planning = classroom.terminal().people, classroom.terminal().planning
    roles = {"teacher": "instructor", "helper": "assistant", "s01": "student", "s02": "student"}
    users = {name: member(classroom, name, role, name=f"Person {name}").user for name, role in roles.items()}
    submission = hand_in(classroom.workspace(users["s01"]), voc="1.234 V")
    planning.change_lab(LAB, workbench=False)
    planning.change_lab("illumination", opens="2999-01-01")
    owner, other, assistant, stranger = (computer() for _ in range(4))

    def refused(page, path, words):
        visit(page, app.url + path)
        expect(page.get_by_test_id("stMain")).to_have_text(words, use_inner_text=True)

    review = f"/review?submission={submission.id}"
    stranger.goto(app.url + review)
    expect(stranger.get_by_role("heading")).to_have_text("Sign in")

    # The owner is sent neither a reference value nor the seed, on a page or in a file.
    sent = []
    owner.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sent.append(frame)))
    sign_in(owner, f"{app.url}/{LAB}?step=result", "s01")
    expect(owner.get_by_text("1.234 V").first).to_be_visible()
    own_file = download(owner, "Hand-in for your instructor")
    with zipfile.ZipFile(own_file.path()) as archive:
        sent += map(archive.read, archive.namelist())
    assert owner.request.get(own_file.url).ok
    sign_in(assistant, app.url + review, "helper")
    reference = assistant.get_by_role("row", name="Open-circuit voltage").get_by_role("cell").nth(2).inner_text()
    assert reference.endswith("mV")
    assert b"1.234 V" in b"".join(sent)
    assert reference.encode() not in b"".join(sent)
    assert str(classroom.workspace(users["s01"]).seed).encode() not in b"".join(sent)

    sign_in(other, app.url, "s02")
    assert other.request.get(own_file.url).status == 404
    assert stranger.request.get(own_file.url).status == 401
    for path in (review, "/overview", "/log"):
        refused(other, path, re.compile("for staff only.$"))
    refused(other, "/grades", re.compile("for instructors only.$"))
    refused(other, "/workbench", re.compile("switched the workbench off for now.$"))
    refused(other, "/illumination", re.compile("This lab opens on"))
    visit(other, f"{app.url}/{LAB}?step=result")
    assert "1.234" not in other.content()
    for path in ("/people", "/settings?tab=backup", "/regrade", "/grades"):
        refused(assistant, path, re.compile("for instructors only.$"))

    # A role that is taken away stops a page that is already open.
    visit(assistant, app.url + review)
    people.change(users["helper"].id, role="student")
    click(assistant, "Full", exact=True)
    expect(assistant.get_by_text("for staff only")).to_be_visible()
    assert not classroom.terminal().review.submission(submission.id).marks

    # So does a revoked sign-in, although an answer is saved by a callback inside a fragment.
    visit(owner, f"{app.url}/{LAB}?step=answer")
    people.revoke_sessions(users["s01"].id)
    fill(owner, "Open-circuit voltage", "0.6 V")
    expect(owner.get_by_role("heading", name="Signed out")).to_be_visible()
    assert classroom.workspace(users["s01"]).draft(LAB).devices[0].answers["voc"] == "1.234 V"


_KEEP_SOCKETS = """window.sockets = [];
window.WebSocket = new Proxy(WebSocket, {construct(kind, given) {
    sockets.push(new kind(...given));
    return sockets.at(-1);
}});"""


def test_a_tab_left_open_gives_the_next_person_nothing(app, classroom, computer):
    for name in ("teacher", "second"):
        member(classroom, name, "instructor")
    classroom.terminal().people.add("s01")
    page = computer()
    page.add_init_script(_KEEP_SOCKETS)
    sign_in(page, f"{app.url}/people?tab=codes", "teacher")
    click(page, "Replace all unused codes")

    def reconnect():
        count = page.evaluate("sockets.at(-1).close(), sockets.length")
        page.wait_for_function("count => sockets.length > count", arg=count)
        settle(page)
        for tab in ("Everybody", "Join codes"):
            page.get_by_role("radio", name=tab).click()
            settle(page, quiet_ms=1500)
        expect(page.get_by_text("Holding a code")).to_be_visible()
        return page.locator(".iv-code").count()

    assert reconnect() == 1, "the same person's tab keeps its state"
    tab = page.context.new_page()
    visit(tab, f"{app.url}/account")
    submit_form(tab, "Sign out", {})
    sign_in(tab, app.url, "second")
    tab.close()
    assert reconnect() == 0


def test_the_universitys_sign_in_from_another_site(browser, tmp_path, computer):
    with (
        oidc_provider() as provider,
        RunningApp(tmp_path, "--classroom", env=provider.environment) as app,
        classroom_of(app) as classroom,
    ):
        member(classroom, "teacher", "instructor")
        code, page = classroom.terminal().people.add("s01", "Student 01").code, computer()
        provider.claims = {"sub": "1"}
        # To a browser, localhost and the provider's 127.0.0.1 are different sites.
        page.goto(f"http://localhost:{app.port}/account")
        submit_form(page, "Continue with your university account", {})
        submit_form(page, "Link and sign in", {"Join code": code})
        visit(page, f"http://localhost:{app.port}/account")
        expect(page.get_by_role("heading", name="Student 01")).to_be_visible()


def test_a_pair_forms_measures_and_submits_together(app, classroom, computer):
    planning = classroom.staff(member(classroom, "teacher", "instructor").user).planning
    planning.change_course(group_size=2)
    planning.change_lab(LAB, teamwork="joint", attempts=None)
    users = [member(classroom, f"s0{number}", name=f"Student 0{number}").user for number in (1, 2)]
    first, second = computer(), computer()
    for page, user in zip((first, second), users, strict=True):
        sign_in(page, f"{app.url}/{LAB}?step=measure", user.username)
        click(page, "No group")
    click(first, "Start a group")
    second.get_by_role("textbox", name="partner's code").fill(first.locator("code").inner_text())
    click(second, "Join")
    expect(first.get_by_text("Student 02 is your partner")).to_be_visible()
    for page in (first, second):
        page.keyboard.press("Escape")
        settle(page)

    click(first, "Measure", within=".st-key-step-measure")
    expect(second.locator('[class*="st-key-measurement-"]')).to_have_count(1)
    for page in (first, second):
        click(page, "Answer", within=".st-key-stepper")
    fill(first, "Short-circuit current", "330 mA")
    expect(second.get_by_role("textbox", name="Short-circuit current")).to_have_value("330 mA")
    click(second, "Submit")
    expect(first.get_by_text("Student 02 submitted for the group")).to_be_visible()
    assert [item(classroom.workspace(user).results(LAB)[0], "isc").typed for user in users] == ["330 mA"] * 2


def test_what_is_typed_during_a_restart_is_what_is_handed_in(app, classroom, computer):
    member(classroom, "teacher", "instructor")
    workspace, question = classroom.workspace(member(classroom, "s01").user), written_question()
    workspace.import_handin(work())
    workspace.save_response(LAB, question.id, "The old text.")
    sign_in(page := computer(), f"{app.url}/{LAB}?step=answer", "s01")
    box = page.locator(f".st-key-card-question-{question.id}").get_by_role("textbox")
    box.click()
    page.keyboard.press("End")
    app.process.send_signal(signal.SIGSTOP)  # The page still looks alive, and its messages are never read.
    page.keyboard.type(" And a sentence more.")
    page.keyboard.press("Control+Enter")
    app.restart()
    settle(page)
    click(page, "Submit")
    assert item(workspace.results(LAB)[0], question.id).typed == "The old text. And a sentence more."


def test_two_markers_at_one_submission_and_a_second_look(app, classroom, computer):
    for name, role in (("teacher", "instructor"), ("helper", "assistant")):
        member(classroom, name, role)
    workspace, question = classroom.workspace(member(classroom, "s01", name="Student 01").user), written_question()
    submission = hand_in(workspace)
    teacher, student = computer(), computer()
    sign_in(teacher, f"{app.url}/review", "teacher")
    click(teacher, "Share out")
    click(teacher, "Deal them out")
    teacher.get_by_role("link", name="Student 01").click()
    expect(teacher.get_by_text("helper is marking this one")).to_be_visible()
    settle(teacher)
    helper = classroom.staff(classroom.terminal().people.find("helper"))
    helper.review.mark(submission.id, None, question.id, 1, comment="Half of it.")
    click(teacher, "None", exact=True)
    expect(teacher.get_by_text("helper has meanwhile given 1 of 2")).to_be_visible()
    click(teacher, "Keep theirs")
    expect(teacher.get_by_role("textbox", name="Comment for the student")).to_have_value("Half of it.")

    sign_in(student, f"{app.url}/{LAB}?step=result", "s01")
    student.get_by_text("Ask for a second look").click()
    student.get_by_role("textbox", name="overlooked").fill(AWKWARD)
    click(student, "Ask", exact=True)
    visit(teacher, f"{app.url}/review")
    follow(teacher, "Student 01")
    expect(teacher.locator(".iv-answer").first).to_have_text(AWKWARD)
    click(teacher, "Full", exact=True)
    teacher.get_by_role("textbox", name="Your reply").fill("So it is.")
    click(teacher, "Reply", exact=True)
    student.reload()
    expect(student.get_by_text("So it is.")).to_be_visible()
    assert workspace.results(LAB)[0].share == 1
