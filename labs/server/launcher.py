"""Starts the server, with Streamlit's defaults replaced by private ones."""

import ipaddress
import json
import os
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, nullcontext
from pathlib import Path
from urllib.parse import urlsplit

from grading.classroom import Classroom
from hardware.data_folder import data_folder
from hardware.safety.exits import Terminated, safe_exits
from labs.parts import visitor
from labs.parts.site import Site, is_loopback, public_origin
from labs.parts.theme import THEME
from labs.server.signin.oidc import Provider
from solver.errors import IvlabError

SCRIPT = Path(__file__).with_name("script.py")
DEFAULT_PORTS = range(8501, 8601)
MAX_UPLOAD_MB = 25


class LaunchError(IvlabError):
    """The server cannot start as asked."""


def choose_port(host: str, wanted: int | None) -> int:
    """The port asked for, or else the first free default one."""
    reason = ""
    for port in DEFAULT_PORTS if wanted is None else [wanted]:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            if os.name != "nt":  # On Windows this option would let the probe share a busy port.
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((host, port))
            except OSError as error:
                reason = error.strerror or str(error)
            else:
                return port
    raise LaunchError(
        f"Cannot listen on {host}, port {wanted or DEFAULT_PORTS[0]}: {reason}. "
        "Stop the program that uses it, or choose another --port or --host."
    )


def _name_in_browser(host: str) -> str:
    return "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host


def streamlit_options(site: Site, port: int) -> dict[str, object]:
    return {
        "server.address": site.host,
        "server.port": port,
        # Headless, Streamlit asks for no e-mail address and opens no browser; `launch` opens it once the app is up.
        "server.headless": True,
        "server.showEmailPrompt": False,
        "server.maxUploadSize": MAX_UPLOAD_MB,
        "server.fileWatcherType": "none",
        "server.enableAgentApi": False,
        # Without this, Streamlit asks an outside service for the machine's public address.
        "browser.serverAddress": urlsplit(site.origin).hostname if site.origin else _name_in_browser(site.host),
        "browser.gatherUsageStats": False,
        "client.showErrorDetails": "none",
        "client.showErrorLinks": False,
        "client.toolbarMode": "viewer",
        "global.developmentMode": False,
        "logger.hideWelcomeMessage": True,
        "logger.level": "warning",
        "runner.magicEnabled": False,
        # A full collection after every click costs more than drawing the page.
        "runner.postScriptGC": False,
        **THEME,
    }


def _trust(proxies: Sequence[str]) -> None:
    """Uvicorn takes the client's address from X-Forwarded-For only when the request comes from one of these."""
    for proxy in proxies:
        try:
            ipaddress.ip_network(proxy)
        except ValueError:
            raise LaunchError(f"--trusted-proxy {proxy} is no IP address or network, such as 127.0.0.1.") from None
    os.environ["FORWARDED_ALLOW_IPS"] = ",".join(proxies)


def _class_notes(course: Classroom, site: Site) -> list[str]:
    notes = [f"The class is kept in {course.store.database}"]
    if site.origin is None and is_loopback(site.host):
        notes.append("Only this computer can reach it. To let students in, add --host 0.0.0.0 or put a proxy in front.")
    elif not site.secure:
        notes.append("Without TLS, passwords cross the network unencrypted: see docs/deployment.md.")
    if course.access.needs_setup():
        notes.append("Open the address to create the first instructor.")
        notes.append(f"One-time secret: {course.access.new_setup_secret()}")
    return notes


def launch(
    *,
    host: str,
    port: int | None,
    open_browser: bool,
    classroom: bool,
    public_url: str | None = None,
    trusted_proxies: Sequence[str] = (),
    rig: str | None = None,
) -> None:
    """Serve until interrupted."""
    if not classroom and (public_url or not is_loopback(host)):
        option = f"--public-url {public_url}" if public_url else f"--host {host}"
        raise LaunchError(
            f"{option} would open your work to the network with no sign-in. Add --classroom, or leave it out."
        )
    origin = public_origin(public_url) if public_url else None
    provider = Provider.from_environment(os.environ) if classroom else None
    _trust(trusted_proxies)
    if secret := os.environ.get("IVLAB_COOKIE_SECRET"):
        os.environ["STREAMLIT_SERVER_COOKIE_SECRET"] = secret
    port = choose_port(host, port)
    site = Site(host, origin, port)
    url = site.origin or f"http://{_name_in_browser(host)}:{port}"
    store = visitor.store()  # A database that cannot be opened is refused here, not on every page.

    import streamlit as st
    from starlette.middleware import Middleware

    from labs.parts.messages import show_unexpected
    from labs.server.bench_rig import start_with_rig
    from labs.server.lti.routes import LtiRoutes, sending_scores
    from labs.server.serial_route import SerialRoute
    from labs.server.signin.gate import IDENTITY_HEADER, SignedInOnly
    from labs.server.signin.own_pages import OwnPagesOnly
    from labs.server.signin.routes import SignInRoutes

    options = streamlit_options(site, port)
    middleware, routes, notes = [Middleware(OwnPagesOnly, site)], [], [f"Your work is kept in {data_folder()}"]
    if classroom:
        course = Classroom(store)
        visitor.require_sign_in(site.cookie())
        middleware.append(Middleware(SignedInOnly, site, course.access))
        options["server.trustedUserHeaders"] = json.dumps({IDENTITY_HEADER: "sign_in"})
        routes, notes = (
            [*SignInRoutes(course, site, provider).all(), *LtiRoutes(course, site).all()],
            _class_notes(course, site),
        )
    serial = SerialRoute(site, course.access.user_for if classroom else lambda _: store.local_workspace().user)

    @asynccontextmanager
    async def announce(_: st.App) -> AsyncIterator[None]:
        # Uvicorn has just put in its own signal handlers. They wait for every client, which a heater cannot.
        with safe_exits(), sending_scores(course) if classroom else nullcontext():
            print(f"ivlab is running at {url}", *notes, "Press Ctrl+C to stop.", sep="\n", flush=True)
            if open_browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            yield

    app = st.App(
        SCRIPT,
        lifespan=announce,
        routes=[*routes, serial.route()],
        middleware=middleware,
        on_script_error=show_unexpected,
    )
    try:
        with safe_exits():
            if rig is not None:
                notes.append(start_with_rig(rig, classroom=classroom))
            app.run(config=options)
    except (KeyboardInterrupt, Terminated):
        pass  # Being asked to stop is no failure.
