"""The sign-in pages. They are plain HTML, because only a response to a post can set an HttpOnly cookie."""

from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from html import escape
from pathlib import Path

from starlette.responses import HTMLResponse

from grading.classroom.accounts.credentials import MIN_PASSWORD_LENGTH
from labs.parts.theme import LOGO

SIGN_IN = "/signin"
JOIN = f"{SIGN_IN}/join"
SETUP = f"{SIGN_IN}/setup"
SIGN_OUT = f"{SIGN_IN}/out"
PASSWORD = f"{SIGN_IN}/password"
OIDC = f"{SIGN_IN}/oidc"
OIDC_CALLBACK = f"{OIDC}/callback"

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'"


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    autocomplete: str = "off"
    hint: str = ""

    def html(self, typed: Mapping[str, str], *, first: bool) -> str:
        secret = self.autocomplete.endswith("password")
        kind = 'type="password"' if secret else f'type="text" value="{escape(typed.get(self.name, ""))}"'
        return (
            f'<label for="{self.name}">{escape(self.label)}</label>'
            f'<input id="{self.name}" name="{self.name}" {kind} autocomplete="{self.autocomplete}" required '
            f'autocapitalize="none" spellcheck="false" aria-describedby="{self.name}-hint"{" autofocus" * first}>'
            f'<small id="{self.name}-hint">{escape(self.hint)}</small>'
        )


@dataclass(frozen=True)
class Form:
    action: str
    heading: str
    lead: str
    fields: tuple[Field, ...]
    button: str
    links: tuple[tuple[str, str], ...] = ()

    def page(
        self, course: str, typed: Mapping[str, str], *, error: str = "", status: int = 200, provider: str = ""
    ) -> HTMLResponse:
        """`typed` is shown again, passwords apart. `provider` names the university's sign-in, to offer it too."""
        onward = f'<input type="hidden" name="next" value="{escape(typed.get("next", "/"))}">'
        fields = "".join(field.html(typed, first=field is self.fields[0]) for field in self.fields)
        parts = [
            f'<p class="course">{escape(course)}</p><h1>{escape(self.heading)}</h1>',
            f"<p>{escape(self.lead)}</p>" if self.lead else "",
            f'<p role="alert">{escape(error)}</p>' if error else "",
            f'<form method="post" action="{self.action}">{onward}{fields}<button>{escape(self.button)}</button></form>',
        ]
        if provider:
            button = f'<button class="other">Continue with {escape(provider)}</button>'
            parts.append(f'<form method="post" action="{OIDC}">{onward}{button}</form>')
        parts += [f'<p class="way"><a href="{target}">{escape(text)}</a></p>' for text, target in self.links]
        return html_page(self.heading, "".join(parts), status)


_USERNAME = Field("username", "Username", "username")
CODE = Field("code", "Join code", hint="Three groups of four, such as 7K2M-9QXD-4HTB")
_NEW_PASSWORD = (
    Field("password", "New password", "new-password", f"At least {MIN_PASSWORD_LENGTH} characters"),
    Field("again", "The same again", "new-password"),
)

SIGN_IN_FORM = Form(
    SIGN_IN,
    "Sign in",
    "",
    (_USERNAME, Field("password", "Password", "current-password")),
    "Sign in",
    (("New here? Join with your code", JOIN), ("Forgot your password? Ask your instructor for a new code", JOIN)),
)
JOIN_FORM = Form(
    JOIN,
    "Join the class",
    "Enter the code that your instructor gave you, and choose a password.",
    (CODE, *_NEW_PASSWORD),
    "Join",
    (("Joined before? Sign in", SIGN_IN),),
)
SETUP_FORM = Form(
    SETUP,
    "Create the first instructor",
    "The terminal that runs ivlab shows a one-time secret. It proves that this server is yours.",
    (Field("secret", "One-time secret"), Field("name", "Your name", "name"), _USERNAME, *_NEW_PASSWORD),
    "Create the course",
)
PASSWORD_FORM = Form(
    PASSWORD,
    "Change your password",
    "This signs you out everywhere else.",
    (Field("old", "Present password", "current-password"), *_NEW_PASSWORD),
    "Change password",
    (("Back to the course", "/"),),
)
LINK_FORM = Form(
    OIDC, "Link your account", "You need to do this only once.", (CODE,), "Link and sign in", (("Back", SIGN_IN),)
)


def notice(heading: str, text: str, status: int = 200, *, onward: str = "Go to the course") -> HTMLResponse:
    body = f'<h1>{escape(heading)}</h1><p>{escape(text)}</p><a class="button" href="/">{escape(onward)}</a>'
    return html_page(heading, body, status)


@cache
def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def html_page(title: str, body: str, status: int = 200, *, script: str = "") -> HTMLResponse:
    """`script` is the only one that the page may run."""
    policy = _POLICY
    if script:
        body += f"<script>{script}</script>"
        policy += f"; script-src 'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"
    return HTMLResponse(
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(title)} · ivlab</title><style>{_read(Path(__file__).with_name('forms.css'))}</style></head>"
        f'<body><header><div role="img" aria-label="ivlab">{_read(LOGO)}</div></header>'
        f"<main>{body}</main></body></html>",
        status,
        {"Cache-Control": "no-store", "Content-Security-Policy": policy},
    )
