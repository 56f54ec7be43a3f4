"""What each sign-in form does."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC
from urllib.parse import parse_qsl, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from grading.classroom import Classroom, NotOnRoster, SignIn, TooManyTries
from grading.store import InvalidInput, NotAllowed, StoreError
from labs.parts.site import Site
from labs.server.signin import forms
from labs.server.signin.forms import Form, notice
from labs.server.signin.oidc import Provider
from solver.errors import IvlabError

MAX_FORM_BYTES = 64_000
OIDC_SECONDS = 900
_LOCAL_PATH = re.compile(r"/(?!/)[\w\-./?=&%+]*", re.ASCII)


@dataclass(frozen=True)
class _Visit:
    """`fields` are the form's, or else the query's."""

    request: Request
    fields: Mapping[str, str]

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "")

    @property
    def posted(self) -> bool:
        return self.request.method == "POST"

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else ""

    def new_password(self) -> str:
        if self["password"] != self["again"]:
            raise InvalidInput("The two passwords differ. Type them again.")
        return self["password"]


def local_path(wanted: str) -> str:
    """Where to go after signing in: never to another site."""
    return wanted if _LOCAL_PATH.fullmatch(wanted) else "/"


class SignInRoutes:
    def __init__(self, classroom: Classroom, site: Site, provider: Provider | None = None) -> None:
        self._classroom = classroom
        self._access = classroom.access
        self._site = site
        self._provider = provider

    def all(self) -> list[Route]:
        routes = [
            self._route(forms.SIGN_IN, self._sign_in, forms.SIGN_IN_FORM),
            self._route(forms.JOIN, self._join, forms.JOIN_FORM),
            self._route(forms.SETUP, self._set_up, forms.SETUP_FORM),
            self._route(forms.PASSWORD, self._change_password, forms.PASSWORD_FORM),
            self._route(forms.SIGN_OUT, self._sign_out, forms.SIGN_IN_FORM),
        ]
        if self._provider:
            routes.append(self._route(forms.OIDC, self._leave_for_provider, forms.SIGN_IN_FORM))
            routes.append(self._route(forms.OIDC_CALLBACK, self._return_from_provider, forms.SIGN_IN_FORM))
        return routes

    def _route(self, path: str, act: Callable[[_Visit], Response | None], form: Form) -> Route:
        """`form` is shown when `act` returns nothing or refuses."""

        def respond(visit: _Visit) -> Response:
            try:
                try:
                    return act(visit) or self._show(form, visit)
                except StoreError:
                    raise
                except IvlabError as error:
                    return self._show(form, visit, error)
            except StoreError as error:
                print(error, flush=True)  # It may name the database, which is not for strangers.
                return notice("Signing in is not possible now", "The database failed. Tell your instructor.", 503)

        async def endpoint(request: Request) -> Response:
            body = b""
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_FORM_BYTES:
                    return notice("That was too long", "Go back, and fill in the form again.", 413)
            sent = body.decode(errors="replace") if request.method == "POST" else request.url.query
            return await run_in_threadpool(respond, _Visit(request, dict(parse_qsl(sent))))

        return Route(path, endpoint, methods=["GET", "POST"])

    def _show(self, form: Form, visit: _Visit, error: IvlabError | None = None) -> Response:
        status = 429 if isinstance(error, TooManyTries) else 403 if isinstance(error, NotAllowed) else 400
        offered = self._provider if form in (forms.SIGN_IN_FORM, forms.JOIN_FORM) else None
        return form.page(
            self._classroom.title(),
            visit.fields if visit.posted else {"next": local_path(visit["next"])},
            error=str(error or ""),
            status=status if error else 200,
            provider=offered.name if offered else "",
        )

    def _sign_in(self, visit: _Visit) -> Response | None:
        if not visit.posted:
            return _redirect(forms.SETUP) if self._access.needs_setup() else None
        signed = self._access.sign_in(visit["username"], visit["password"], address=visit.address)
        return self._admit(visit, signed, _redirect(local_path(visit["next"])))

    def _join(self, visit: _Visit) -> Response | None:
        if not visit.posted:
            return None
        signed = self._access.join(visit["code"], visit.new_password(), address=visit.address)
        reminder = f"Your username is {signed.user.username}. Sign in with it and your password from now on."
        return self._admit(visit, signed, notice(f"Welcome, {signed.user.name}", reminder))

    def _set_up(self, visit: _Visit) -> Response | None:
        if not visit.posted:
            return None if self._access.needs_setup() else _redirect(forms.SIGN_IN)
        signed = self._access.create_first_instructor(
            visit["secret"], visit["username"], visit["name"], visit.new_password(), address=visit.address
        )
        return self._admit(visit, signed, _redirect("/"))

    def _change_password(self, visit: _Visit) -> Response | None:
        if self._access.user_for(self._token(visit)) is None:
            return _redirect(f"{forms.SIGN_IN}?{urlencode({'next': forms.PASSWORD})}")
        if not visit.posted:
            return None
        self._access.change_password(self._token(visit), visit["old"], visit.new_password(), address=visit.address)
        return notice("Your password is changed", "You are still signed in here, and nowhere else.")

    def _sign_out(self, visit: _Visit) -> Response:
        if not visit.posted:
            return _redirect("/")
        if visit["everywhere"] and (user := self._access.user_for(self._token(visit))):
            self._access.sign_out_everywhere(user)
        self._access.sign_out(self._token(visit))
        return self._forget(_redirect(forms.SIGN_IN), "session")

    def _leave_for_provider(self, visit: _Visit) -> Response:
        assert self._provider is not None
        if not visit.posted:
            return _redirect(forms.SIGN_IN)
        url, errand = self._provider.begin(self._callback(visit))
        response = _redirect(url)
        # The browser keeps the errand, so any process of the server can finish it.
        kept = urlencode({**errand, "join": visit["code"][:100], "next": local_path(visit["next"])[:500]})
        response.set_cookie(self._site.cookie("oidc"), kept, OIDC_SECONDS, secure=self._site.secure, httponly=True)
        return response

    def _return_from_provider(self, visit: _Visit) -> Response:
        assert self._provider is not None
        errand = dict(parse_qsl(visit.request.cookies.get(self._site.cookie("oidc"), "")))
        who = self._provider.finish(self._callback(visit), errand, visit.fields)
        code = errand.get("join", "")
        try:
            signed = self._access.sign_in_with_oidc(
                who.issuer,
                who.subject,
                verified_email=who.email,
                username=who.username,
                code=code,
                address=visit.address,
            )
        except NotAllowed as error:
            form = forms.LINK_FORM if code or isinstance(error, NotOnRoster) else forms.SIGN_IN_FORM
            return self._forget(self._show(form, visit, error), "oidc")
        return self._forget(self._admit(visit, signed, _redirect(local_path(errand.get("next", "")))), "oidc")

    def _callback(self, visit: _Visit) -> str:
        return (self._site.origin or str(visit.request.base_url).rstrip("/")) + forms.OIDC_CALLBACK

    def _token(self, visit: _Visit) -> str:
        return visit.request.cookies.get(self._site.cookie(), "")

    def _admit(self, visit: _Visit, signed: SignIn, response: Response) -> Response:
        if earlier := self._token(visit):
            self._access.sign_out(earlier)  # On a shared computer, the last person's open tabs end here.
        secure = self._site.secure or visit.request.url.scheme == "https"
        expires = signed.expires.astimezone(UTC)
        response.set_cookie(self._site.cookie(), signed.token, expires=expires, secure=secure, httponly=True)
        return response

    def _forget(self, response: Response, purpose: str) -> Response:
        response.delete_cookie(self._site.cookie(purpose), secure=self._site.secure, httponly=True)
        return response


def _redirect(target: str) -> Response:
    return RedirectResponse(target, 303, {"Cache-Control": "no-store"})
