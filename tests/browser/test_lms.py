"""From Open edX's own LTI code into a lab and back, in a browser that blocks third-party cookies."""

import pytest
from playwright.sync_api import expect

from grading.marking.selftest import right_answers
from tests.support.attachments import report
from tests.support.browser import LAPTOP, RunningApp, choose, click, settle, visit
from tests.support.course import LAB
from tests.support.open_edx import open_edx
from tests.support.signin import PASSWORD, classroom_of, member, sign_in, submit_form

pytestmark = pytest.mark.browser


def frame_in(page, url):
    blocked = {"enableThirdPartyCookieRestriction": True, "disableThirdPartyCookieMetadata": True}
    browser = page.context.new_cdp_session(page)
    browser.send("Network.enable")
    browser.send("Network.setCookieControls", {**blocked, "disableThirdPartyCookieHeuristics": True})
    page.goto(url)


def launch(context, edx, who):
    """The window that a student gets by clicking the lab in the LMS."""
    unit = context.new_page()
    frame_in(unit, f"{edx.url}/unit?who={who}")
    unit.frame_locator("iframe").get_by_role("button").wait_for()
    assert not unit.frames[1].evaluate("(document.cookie = 'a=1; SameSite=None; Secure', document.cookie)")
    with context.expect_page() as opened:
        unit.frame_locator("iframe").get_by_role("button", name="Open the lab").click()
    unit.close()
    return opened.value


def register(page, app, edx):
    values = edx.ask("registration")
    sign_in(page, f"{app.url}/lms", "teacher")
    page.get_by_text("Another LMS", exact=True).first.click()
    settle(page)
    fields = {
        "The LMS's address": edx.url,
        "Client ID": values["client_id"],
        "Issuer": edx.url,
        "Sign-in address": values["oidc_callback"],
        "Token address": values["token_url"],
        "Key set's address": values["keyset_url"],
    }
    for label, text in fields.items():
        page.get_by_role("textbox", name=label).fill(text)
    click(page, "Register")


def ask_for_a_report(page, app):
    visit(page, f"{app.url}/questions?lab={LAB}")
    choose(page, "Question", "Add a question")
    page.get_by_text("A report (PDF)").click()
    settle(page)
    texts = {
        "The question": "Attach your report.",
        "Criterion 1": "States the method",
        "Criterion 2": "Discusses the uncertainty",
    }
    for label, text in texts.items():
        page.get_by_role("textbox", name=label).fill(text)
    click(page, "Preview")
    expect(page.get_by_text("As students see it, for 2 marks")).to_be_visible()
    click(page, "Apply this change")


def submit_with_a_report(page, workspace):
    """Other tests type answers. Here they are saved directly, and the report and Submit go through the page."""
    lab, (device,) = workspace.lab(LAB), workspace.draft(LAB).devices
    for key, text in right_answers(lab, device.data()).items():
        workspace.save_answer(LAB, device.name, key, text)
    for question in lab.questions:
        workspace.save_response(LAB, question.id, question.correct or "")
    visit(page, page.url.partition("?")[0] + "?step=answer")
    file = {
        "name": f"{workspace.user.name}.pdf",
        "mimeType": "application/pdf",
        "buffer": report(f"Report {workspace.user.id}"),
    }
    page.locator(".st-key-card-question-added-1 input[type=file]").set_input_files(file)
    expect(page.get_by_text("Page 1 of 2")).to_be_visible()
    click(page, "Submit")
    click(page, "Hand it in as it is")
    expect(page.get_by_text("A PDF is attached")).to_be_visible()


def mark_anonymously(page, app):
    visit(page, f"{app.url}/review?lab={LAB}")
    page.get_by_text("Mark anonymously").click()
    settle(page)
    choose(page, "What to mark", "Attach your report")
    click(page, "Start with the oldest")
    for criteria, onward in (
        (("States the method", "Discusses the uncertainty"), "Next"),
        (("States the method",), "Finish"),
    ):
        expect(page.get_by_text("Page 1 of 2")).to_be_visible()
        assert "Student 0" not in page.content() and "@example.org" not in page.content()
        for criterion in criteria:
            page.get_by_text(criterion).click()
            settle(page)
        click(page, onward)
    expect(page.get_by_text("No submission waits")).to_be_visible()


def test_from_a_launch_to_the_scores(browser, page, tmp_path):
    with (
        RunningApp(tmp_path / "data", "--classroom", env={"NO_PROXY": "*"}) as app,
        classroom_of(app) as classroom,
        open_edx(tmp_path, app.url) as edx,
    ):
        member(classroom, "teacher", "instructor")
        register(page, app, edx)
        first = launch(page.context, edx, "teacher")
        expect(first.get_by_text("One step is left")).to_be_visible()
        first.close()
        click(page, "Look again")
        click(page, "Connect", exact=True)

        chooser = page.context.new_page()
        frame_in(chooser, f"{edx.url}/unit?who=teacher&choose")
        frame = chooser.frame_locator("iframe")
        frame.get_by_label("Your first I-V curve").check()
        frame.get_by_role("button", name="Add to the course").click()
        expect(frame.get_by_text("successfully")).to_be_visible()
        chooser.close()

        linking = launch(page.context, edx, "teacher")
        linking.get_by_label("Username").wait_for()
        submit_form(linking, "Link and sign in", {"Username": "teacher", "Password": PASSWORD})
        assert linking.url.startswith(f"{app.url}/{LAB}")
        linking.close()
        click(page, "Fetch the roster")
        expect(page.get_by_text("3 students newly linked")).to_be_visible()

        ask_for_a_report(page, app)
        staff = classroom.terminal()
        pair = [staff.people.find(f"{who}@example.org") for who in ("01", "02")]
        staff.groups.place([user.id for user in pair], "A")
        staff.planning.change_lab(LAB, teamwork="shared")
        with browser.new_context(viewport=LAPTOP) as one, browser.new_context(viewport=LAPTOP) as other:
            first, second = launch(one, edx, "01"), launch(other, edx, "02")
            for window in (first, second):
                window.wait_for_url(f"{app.url}/{LAB}*")
                visit(window, f"{app.url}/{LAB}?step=measure")
            click(first, "Measure", within=".st-key-step-measure")
            expect(second.locator('[class*="st-key-measurement-"]')).to_have_count(1)
            for window, user in zip((first, second), pair, strict=True):
                submit_with_a_report(window, classroom.workspace(user))

            with edx.down():
                mark_anonymously(page, app)
                visit(page, f"{app.url}/lms?tab=scores")
                click(page, "Send now")
                expect(page.get_by_text("down or busy")).to_have_count(2)
            click(page, "Send all again")
            # Eight automatic marks, none of two for the blank written answer, and two or one for the report.
            assert edx.scores() == pytest.approx({"edx-01": 100 * 10 / 12, "edx-02": 100 * 9 / 12}, abs=0.001)
