"""What each sign-in form does."""

import re
from collections.abc import Callable
from urllib.parse import parse_qsl, urlencode

from starlette.responses import Response
from starlette.routing import Route

from grading.classroom import Classroom, NotOnRoster
from grading.store import NotAllowed, StoreError
from labs.parts.site import Site
from labs.server.signin import forms
from labs.server.signin.forms import Form, notice
from labs.server.signin.oidc import Provider
from labs.server.signin.visits import Cookies, Visit, form_route, redirect, status_of
from solver.errors import IvlabError

OIDC_SECONDS = 900
_LOCAL_PATH = re.compile(r"/(?!/)[\w\-./?=&%+]*", re.ASCII)


def local_path(wanted: str) -> str:
    """Where to go after signing in: never to another site."""
    return wanted if _LOCAL_PATH.fullmatch(wanted) else "/"


class SignInRoutes:
    def __init__(self, classroom: Classroom, site: Site, provider: Provider | None = None) -> None:
        self._classroom = classroom
        self._access = classroom.access
        self._site = site
        self._provider = provider
        self._cookies = Cookies(classroom.access, site)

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

    def _route(self, path: str, act: Callable[[Visit], Response | None], form: Form) -> Route:
        """`form` is shown when `act` returns nothing or refuses."""

        def respond(visit: Visit) -> Response:
            try:
                return act(visit) or self._show(form, visit)
            except StoreError:
                raise
            except IvlabError as error:
                return self._show(form, visit, error)

        return form_route(path, respond)

    def _show(self, form: Form, visit: Visit, error: IvlabError | None = None) -> Response:
        offered = self._provider if form in (forms.SIGN_IN_FORM, forms.JOIN_FORM) else None
        return form.page(
            self._classroom.title(),
            visit.fields if visit.posted else {"next": local_path(visit["next"])},
            error=str(error or ""),
            status=status_of(error),
            provider=offered.name if offered else "",
        )

    def _sign_in(self, visit: Visit) -> Response | None:
        if not visit.posted:
            return redirect(forms.SETUP) if self._access.needs_setup() else None
        signed = self._access.sign_in(visit["username"], visit["password"], address=visit.address)
        return self._cookies.admit(visit, signed, redirect(local_path(visit["next"])))

    def _join(self, visit: Visit) -> Response | None:
        if not visit.posted:
            return None
        signed = self._access.join(visit["code"], visit.new_password(), address=visit.address)
        reminder = f"Your username is {signed.user.username}. Sign in with it and your password from now on."
        return self._cookies.admit(visit, signed, notice(f"Welcome, {signed.user.name}", reminder))

    def _set_up(self, visit: Visit) -> Response | None:
        if not visit.posted:
            return None if self._access.needs_setup() else redirect(forms.SIGN_IN)
        signed = self._access.create_first_instructor(
            visit["secret"], visit["username"], visit["name"], visit.new_password(), address=visit.address
        )
        return self._cookies.admit(visit, signed, redirect("/"))

    def _change_password(self, visit: Visit) -> Response | None:
        if self._access.user_for(self._cookies.token(visit)) is None:
            return redirect(f"{forms.SIGN_IN}?{urlencode({'next': forms.PASSWORD})}")
        if not visit.posted:
            return None
        self._access.change_password(
            self._cookies.token(visit), visit["old"], visit.new_password(), address=visit.address
        )
        return notice("Your password is changed", "You are still signed in here, and nowhere else.")

    def _sign_out(self, visit: Visit) -> Response:
        if not visit.posted:
            return redirect("/")
        if visit["everywhere"] and (user := self._access.user_for(self._cookies.token(visit))):
            self._access.sign_out_everywhere(user)
        self._access.sign_out(self._cookies.token(visit))
        return self._cookies.forget(redirect(forms.SIGN_IN), "session")

    def _leave_for_provider(self, visit: Visit) -> Response:
        assert self._provider is not None
        if not visit.posted:
            return redirect(forms.SIGN_IN)
        url, errand = self._provider.begin(self._callback(visit))
        response = redirect(url)
        # The browser keeps the errand, so any process of the server can finish it.
        kept = urlencode({**errand, "join": visit["code"][:100], "next": local_path(visit["next"])[:500]})
        response.set_cookie(self._site.cookie("oidc"), kept, OIDC_SECONDS, secure=self._site.secure, httponly=True)
        return response

    def _return_from_provider(self, visit: Visit) -> Response:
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
            return self._cookies.forget(self._show(form, visit, error), "oidc")
        return self._cookies.forget(
            self._cookies.admit(visit, signed, redirect(local_path(errand.get("next", "")))), "oidc"
        )

    def _callback(self, visit: Visit) -> str:
        return visit.origin(self._site) + forms.OIDC_CALLBACK
