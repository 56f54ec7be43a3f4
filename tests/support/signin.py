"""Getting into a running classroom server, as a person does."""

import re
from contextlib import closing, contextmanager
from http.client import HTTPConnection

from grading.classroom import Classroom
from grading.store import Store
from grading.store.database import DATABASE_FILE
from tests.support.browser import settle

PASSWORD = "sun on silicon"


def setup_secret(app):
    with closing(HTTPConnection("127.0.0.1", app.port)) as server:  # It listens before it has printed anything.
        server.request("GET", "/_stcore/health")
        server.getresponse()
    return re.findall(r"One-time secret: (\S+)", app.output)[-1]


def submit_form(page, button, fields):
    for label, text in fields.items():
        page.get_by_label(label, exact=True).fill(text)
    with page.expect_navigation():
        page.get_by_role("button", name=button, exact=True).click()


def set_up(page, url, secret, username="teacher"):
    page.goto(url)
    fields = {"One-time secret": secret, "Your name": "Instructor 01", "Username": username}
    submit_form(page, "Create the course", {**fields, "New password": PASSWORD, "The same again": PASSWORD})
    settle(page)


def join(page, url, code):
    page.goto(url)
    page.get_by_role("link", name="Join with your code").click()
    submit_form(page, "Join", {"Join code": code, "New password": PASSWORD, "The same again": PASSWORD})
    page.get_by_role("link", name="Go to the course").click()
    settle(page)


def sign_in(page, url, username, password=PASSWORD):
    """`url` may be any page's: the sign-in leads back to it."""
    page.goto(url)
    submit_form(page, "Sign in", {"Username": username, "Password": password})
    settle(page)


@contextmanager
def classroom_of(app):
    """The running server's course, through a connection of the test's own."""
    with Store(app.data_dir / DATABASE_FILE) as store:
        yield Classroom(store)


def member(classroom, username, role="student", **details):
    """Somebody who has joined, with the usual password."""
    code = classroom.terminal().people.add(username, role=role, **details).code
    return classroom.access.join(code, PASSWORD)
