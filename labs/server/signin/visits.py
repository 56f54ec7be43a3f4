"""What every way of signing in shares: reading a form, and setting the sign-in's cookie."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC
from urllib.parse import parse_qsl

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from grading.classroom import SignIn, TooManyTries
from grading.classroom.accounts.access import Access
from grading.store import InvalidInput, NotAllowed, StoreError
from labs.parts.site import Site
from labs.server.signin.forms import notice
from solver.errors import IvlabError

MAX_FORM_BYTES = 64_000


@dataclass(frozen=True)
class Visit:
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

    def origin(self, site: Site) -> str:
        return site.origin or str(self.request.base_url).rstrip("/")

    def new_password(self) -> str:
        if self["password"] != self["again"]:
            raise InvalidInput("The two passwords differ. Type them again.")
        return self["password"]


def form_route(path: str, respond: Callable[[Visit], Response]) -> Route:
    def guarded(visit: Visit) -> Response:
        try:
            return respond(visit)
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
        return await run_in_threadpool(guarded, Visit(request, dict(parse_qsl(sent))))

    return Route(path, endpoint, methods=["GET", "POST"])


def status_of(error: IvlabError | None) -> int:
    if error is None:
        return 200
    return 429 if isinstance(error, TooManyTries) else 403 if isinstance(error, NotAllowed) else 400


def redirect(target: str) -> Response:
    return RedirectResponse(target, 303, {"Cache-Control": "no-store"})


class Cookies:
    def __init__(self, access: Access, site: Site) -> None:
        self._access = access
        self._site = site

    def token(self, visit: Visit) -> str:
        return visit.request.cookies.get(self._site.cookie(), "")

    def admit(self, visit: Visit, signed: SignIn, response: Response) -> Response:
        if earlier := self.token(visit):
            self._access.sign_out(earlier)  # On a shared computer, the last person's open tabs end here.
        secure = self._site.secure or visit.request.url.scheme == "https"
        expires = signed.expires.astimezone(UTC)
        response.set_cookie(self._site.cookie(), signed.token, expires=expires, secure=secure, httponly=True)
        return response

    def forget(self, response: Response, purpose: str) -> Response:
        response.delete_cookie(self._site.cookie(purpose), secure=self._site.secure, httponly=True)
        return response
