import pytest

from tests.support.browser import CRASH, LAPTOP, PATIENCE_S, RunningApp, chromium, watch_outside_requests


# Playwright keeps an event loop running, which must be gone before another module's tests start.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def app(browser, tmp_path):
    with RunningApp(tmp_path / "data") as app:
        yield app
        print(app.output)


@pytest.fixture(scope="module")
def shared_app(browser, tmp_path_factory):
    with RunningApp(tmp_path_factory.mktemp("data")) as app:
        yield app
        print(app.output)


@pytest.fixture
def page(browser):
    """A fresh window. The test fails if it asks for anything beyond loopback, or ends on a crash."""
    context = browser.new_context(viewport=LAPTOP)
    context.set_default_timeout(PATIENCE_S * 500)
    page = context.new_page()
    outside = watch_outside_requests(page)
    yield page
    crashed = page.locator(CRASH).count()
    context.close()
    assert not outside
    assert not crashed
