"""Keeps other web sites from using the app through a visitor's browser, in self-study too."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from labs.parts.site import Site

HEALTH = "/_stcore/health"
_PROTECTIONS = {"X-Frame-Options": "DENY", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}


class OwnPagesOnly:
    """Another site may link to a page, and nothing more: no post, socket, script, picture or frame.

    A browser always says where such a request comes from. A client that says nothing is no browser, and so has
    nobody's cookie but its own.
    """

    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app = app
        self._site = site

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_PROTECTIONS)
            await send(message)

        refusal = "" if scope["type"] == "lifespan" else self._refusal(scope)
        if not refusal:
            await self._app(scope, receive, protected)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(refusal, 403)(scope, receive, protected)

    def _refusal(self, scope: Scope) -> str:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._site.serves(host) and scope["path"] != HEALTH:
            return "ivlab is not served under this name. Behind a proxy, start it with --classroom and --public-url."
        follows_link = scope.get("method") == "GET" and headers.get("sec-fetch-mode") == "navigate"
        from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_link
        if from_elsewhere or (origin is not None and not self._site.is_own(origin, host)):
            return "This request came from another web site. If it is your own proxy, check --public-url."
        return ""
