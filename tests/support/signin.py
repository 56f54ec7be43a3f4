"""Getting into a running classroom server, as a person does."""

import re

from tests.support.browser import settle

PASSWORD = "sun on silicon"


def setup_secret(app):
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
