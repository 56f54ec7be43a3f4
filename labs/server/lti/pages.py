"""The plain pages that a launch may pass through."""

from collections.abc import Mapping
from html import escape

from starlette.responses import HTMLResponse

from grading.lti.deep_links import Offer
from labs.parts.site import LTI_CHOOSE, LTI_ENTER, LTI_LOGIN
from labs.server.signin.forms import CODE, SIGN_IN_FORM, Field, html_page


def _hidden(fields: Mapping[str, str]) -> str:
    return "".join(f'<input type="hidden" name="{escape(k)}" value="{escape(v)}">' for k, v in fields.items())


def _heading(course: str, heading: str) -> str:
    return f'<p class="course">{escape(course)}</p><h1>{escape(heading)}</h1>'


def refusal(reason: str, status: int) -> HTMLResponse:
    return html_page("The lab did not open", f"<h1>The lab did not open</h1><p>{escape(reason)}</p>", status)


def own_window(course: str, login: Mapping[str, str]) -> HTMLResponse:
    """A page that restarts the sign-in in a new window, since in a frame browsers block cookies and serial ports."""
    body = (
        f"{_heading(course, 'The lab opens in its own window')}<p>Your marks come back to this course.</p>"
        f'<form method="post" action="{LTI_LOGIN}" target="_blank">{_hidden({**login, "own_window": "1"})}'
        "<button>Open the lab</button></form>"
    )
    return html_page("Open the lab", body)


def proof(course: str, *, may_be_new: bool, error: str = "", status: int = 200) -> HTMLResponse:
    def form(way: str, fields: tuple[Field, ...], button: str) -> str:
        inputs = "".join(field.html({}, first=False) for field in fields)
        kind = ' class="other"' * (way == "code" or (way == "password" and may_be_new))
        return (
            f'<form method="post" action="{LTI_ENTER}">{_hidden({"way": way})}{inputs}'
            f"<button{kind}>{button}</button></form>"
        )

    parts = [
        _heading(course, "Have you been here before?" if may_be_new else "Link your account"),
        f'<p role="alert">{escape(error)}</p>' if error else "",
        form("new", (), "No, I am new here") if may_be_new else "",
        f"<p>{'If you have an account' if may_be_new else 'You have an account'} in this course"
        f"{',' if may_be_new else ', so'} sign in to it this once. Your work stays with you.</p>",
        form("password", SIGN_IN_FORM.fields, "Link and sign in"),
        "<details><summary>No password? Use a join code from your instructor</summary>",
        form("code", (CODE,), "Link with the code") + "</details>",
        f'<p class="way"><a href="{LTI_ENTER}">Back</a></p>' if error else "",
    ]
    return html_page("Link your account", "".join(parts), status)


def chooser(course: str, offer: Offer) -> HTMLResponse:
    def choice(lab_id: str, title: str) -> str:
        kind = f'type="checkbox" name="lab/{lab_id}"' if offer.several else 'type="radio" name="lab" required'
        return f'<label class="choice"><input {kind} value="{lab_id}"> {escape(title)}</label>'

    choices = "".join(choice(lab.id, lab.title) for lab in offer.labs)
    body = _heading(course, "Choose labs" if offer.several else "Choose a lab") + (
        f'<form method="post" action="{LTI_CHOOSE}">{_hidden({"note": offer.note})}{choices}'
        '<button class="in-sight">Add to the course</button></form>'
        if choices
        else "<p>No lab is part of this course yet. Assign some in ivlab, under Manage, Settings.</p>"
    )
    return html_page("Choose a lab", body)


def back_to_lms(url: str, message: str) -> HTMLResponse:
    body = (
        f'<h1>Back to your LMS</h1><form method="post" action="{escape(url)}">{_hidden({"JWT": message})}'
        "<button>Continue</button></form>"
    )
    return html_page("Back to your LMS", body, script="document.forms[0].submit()")
