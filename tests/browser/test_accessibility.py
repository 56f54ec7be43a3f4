"""axe-core finds nothing on any page, in either theme."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from grading.marking.selftest import worked_handin
from labs.pages.lab.steps import STEPS
from labs.server.addresses import STAFF_PAGES
from tests.support.browser import RunningApp, settle
from tests.support.course import hand_in
from tests.support.outside import ROOT
from tests.support.signin import classroom_of, member, sign_in

pytestmark = pytest.mark.browser

_RUN = """async () => {
    const { violations } = await axe.run({ resultTypes: ["violations"] });
    const describe = (id, { html, any }) => `${id}: ${html.slice(0, 170)} ${any[0]?.message ?? ""}`;
    return violations.flatMap(({ id, nodes }) => nodes.map(node => describe(id, node)));
}"""
# The theme has changed, and no colour is still fading from the other.
_IS_IN = """theme => getComputedStyle(document.querySelector('.stApp') ?? document.body).colorScheme.includes(theme)
    && !document.getAnimations().some(animation => animation instanceof CSSTransition)"""


@pytest.fixture
def audit(page):
    """Checks the open page in both themes, and fails the test at its end for whatever was found."""
    script = Path(os.environ.get("AXE_CORE", ROOT / ".venv/axe/node_modules/axe-core/axe.min.js"))
    if not script.is_file():
        pytest.skip("needs axe-core, which .ci/run installs; or set AXE_CORE to its axe.min.js")
    page.add_init_script(path=script)
    found, themes = {}, ["dark", "light"]

    def check():
        themes.reverse()  # A page begins in the theme in which the one before ended.
        for theme in themes:
            page.emulate_media(color_scheme=theme)
            page.wait_for_function(_IS_IN, arg=theme)
            for fault in page.evaluate(_RUN):
                found.setdefault(fault, f"{page.url.split('/', 3)[3]}, {theme}")

    yield check
    assert not found, "\n".join(f"{place}: {fault}" for fault, place in found.items())


def follow(page, path):
    """As the browser's Back button would, which is far quicker than loading the app again."""
    title = page.title()
    page.evaluate("path => { history.pushState({}, '', path); dispatchEvent(new PopStateEvent('popstate')); }", path)
    expect(page).not_to_have_title(title)
    settle(page, 200)


def test_every_page_of_a_class(page, audit, tmp_path):
    """One renderer draws all labs, so three stand for them: between them they have every kind of task."""
    with RunningApp(tmp_path / "data", "--classroom") as app, classroom_of(app) as classroom:
        teacher = classroom.workspace(member(classroom, "teacher", "instructor").user)
        hand_in(classroom.workspace(member(classroom, "s01").user))
        for lab_id in ("first-curve", "curve-fit", "temperature"):
            teacher.import_handin(worked_handin(teacher.lab(lab_id), slips=0.5))
        teacher.submit("first-curve")
        line_task = next(panel for panel in teacher.lab("temperature").analysis if panel.tool == "line")
        teacher.save_scratch("temperature", "task/analyse", line_task.id)
        page.goto(app.url)
        audit()
        sign_in(page, app.url, "teacher")
        for path in ("course", "playground", "workbench", "rig", "account", *STAFF_PAGES):
            follow(page, path)
            audit()
        for lab_id, steps in {"first-curve": STEPS, "curve-fit": ["analyse"], "temperature": ["analyse"]}.items():
            follow(page, lab_id)
            for step in steps:
                page.locator(f".st-key-to-{step} button").click()
                page.locator(f".st-key-step-{step}").wait_for()
                settle(page)
                audit()
