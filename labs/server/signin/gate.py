"""Checks the sign-in on every request and on every message of a page, before Streamlit sees it."""

import hashlib
from contextlib import suppress
from urllib.parse import urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.BackMsg_pb2 import BackMsg

from grading.classroom.accounts.access import Access
from grading.store import StoreError, User
from labs.parts.site import SERIAL_PATH, Site
from labs.server.signin.downloads import MEDIA, Downloads
from labs.server.signin.forms import SIGN_IN, notice
from labs.server.signin.own_pages import HEALTH

# Streamlit resumes a tab's session state only for a connection with the same value in this header.
IDENTITY_HEADER = "x-ivlab-sign-in"
_OPEN_PATHS = (SIGN_IN, HEALTH, "/_stcore/host-config", "/favicon.png")
_OPEN_FOLDERS = (f"{SIGN_IN}/", "/lti/", "/static/")


class SignedInOnly:
    def __init__(self, app: ASGIApp, site: Site, access: Access) -> None:
        self._app = app
        self._site = site
        self._access = access
        self._downloads = Downloads()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            # The serial route carries no page, and checks the sign-in itself.
            await (self._app if scope["path"] == SERIAL_PATH else self._page)(scope, receive, send)
        elif scope["type"] == "lifespan" or scope["path"] in _OPEN_PATHS or scope["path"].startswith(_OPEN_FOLDERS):
            await self._app(scope, receive, send)
        else:
            await self._request(scope, receive, send)

    def _token(self, scope: Scope) -> str:
        return HTTPConnection(scope).cookies.get(self._site.cookie(), "")

    async def _request(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def never_cached(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Cache-Control"] = "no-store"
            await send(message)

        try:
            refusal = self._refusal(scope, await run_in_threadpool(self._access.user_for, self._token(scope)))
        except StoreError:
            refusal = notice("The database does not answer", "Your saved work is safe. Try again in a moment.", 503)
        await (refusal or self._app)(scope, receive, never_cached)

    def _refusal(self, scope: Scope, user: User | None) -> Response | None:
        path, query = scope["path"], scope["query_string"].decode("latin-1")
        if user is None and scope["method"] == "GET" and not path.startswith((MEDIA, "/_stcore/")):
            wanted = path + (f"?{query}" if query else "")
            return RedirectResponse(SIGN_IN + ("" if wanted == "/" else f"?{urlencode({'next': wanted})}"), 303)
        if user is None:
            return PlainTextResponse("Sign in first.", 401)
        if path.startswith(MEDIA) and not self._downloads.was_offered(user, path):
            return PlainTextResponse("You have no such file. Download it from its page.", 404)
        return None

    async def _page(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Check the sign-in at each message of a page's websocket.

        Callbacks and fragments run without the top of the script, so a check there would come too late.
        """
        token = self._token(scope)
        MutableHeaders(scope=scope)[IDENTITY_HEADER] = hashlib.sha256(token.encode()).hexdigest()
        user: User | None = None

        async def checked() -> Message:
            nonlocal user
            message = await receive()
            if message["type"] == "websocket.receive":
                # While the database is away the last answer stands, so that what was just typed stays on the page.
                with suppress(StoreError):
                    user = await run_in_threadpool(self._access.user_for, token)
                if user is None:
                    return {"type": "websocket.receive", "bytes": _bare_rerun()}
            return message

        async def noted(message: Message) -> None:
            if user is not None and message.get("bytes"):
                self._downloads.note(user, message["bytes"])
            await send(message)

        await self._app(scope, checked, noted)


def _bare_rerun() -> bytes:
    """Runs the whole script with no widget touched, and the script says that the sign-in has ended."""
    message = BackMsg()
    message.rerun_script.SetInParent()
    return message.SerializeToString()
