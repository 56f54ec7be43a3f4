"""Keeps other web sites from using the app through a visitor's browser, in self-study too."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from labs.parts.site import LTI_CHOOSE, LTI_KEYS, LTI_LAUNCH, LTI_LOGIN, Site

HEALTH = "/_stcore/health"
_PROTECTIONS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}
# An LMS posts to these, and may frame them. They trust signed messages alone, never the sign-in's cookie.
_FOR_AN_LMS = (LTI_KEYS, LTI_LOGIN, LTI_LAUNCH, LTI_CHOOSE)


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
                if scope["path"] not in _FOR_AN_LMS:
                    MutableHeaders(scope=message)["X-Frame-Options"] = "DENY"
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
        if scope["type"] == "http" and scope["path"] in _FOR_AN_LMS:
            return ""
        follows_link = scope.get("method") == "GET" and headers.get("sec-fetch-mode") == "navigate"
        from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_link
        if from_elsewhere or (origin is not None and not self._site.is_own(origin, host)):
            return "This request came from another web site. If it is your own proxy, check --public-url."
        return ""
