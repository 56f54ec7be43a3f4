"""From Open edX's own LTI code into a lab and back, in a browser that blocks third-party cookies."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import LAPTOP, RunningApp, click, settle, visit
from tests.support.course import LAB, hand_in, written_question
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

        with browser.new_context(viewport=LAPTOP) as context:
            lab = launch(context, edx, "01")
            lab.wait_for_url(f"{app.url}/{LAB}*")
            settle(lab)
        staff = classroom.terminal()
        with edx.down():
            submission = hand_in(classroom.workspace(staff.people.find("01@example.org")))
            hand_in(classroom.workspace(staff.people.find("02@example.org")), 1)
            staff.review.mark(submission.id, None, written_question().id, 2)
            visit(page, f"{app.url}/lms?tab=scores")
            click(page, "Send now")
            expect(page.get_by_text("down or busy")).to_be_visible()
        click(page, "Send all again")
        assert edx.scores() == {"edx-01": 100}
