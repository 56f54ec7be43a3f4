"""Starts the server, with Streamlit's defaults replaced by private ones."""

import ipaddress
import os
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from hardware.data_folder import data_folder
from labs import visitor
from labs.shell.theme import THEME
from solver.errors import IvlabError

SCRIPT = Path(__file__).with_name("script.py")
DEFAULT_PORTS = range(8501, 8601)
MAX_UPLOAD_MB = 25


class LaunchError(IvlabError):
    """The server cannot start as asked."""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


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


def streamlit_options(host: str, port: int, *, classroom: bool) -> dict[str, object]:
    options: dict[str, object] = {
        "server.address": host,
        "server.port": port,
        # Headless, Streamlit asks for no e-mail address and opens no browser; `launch` opens it once the app is up.
        "server.headless": True,
        "server.showEmailPrompt": False,
        "server.maxUploadSize": MAX_UPLOAD_MB,
        "server.fileWatcherType": "none",
        "server.enableAgentApi": False,
        # Without this, Streamlit asks an outside service for the machine's public address.
        "browser.serverAddress": _name_in_browser(host),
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
    if not classroom:
        # With no sign-in, a web site must not reach the app by pointing its own name at loopback.
        options["server.allowedHosts"] = ["localhost", "127.0.0.1", "::1", host]
    return options


def launch(*, host: str, port: int | None, open_browser: bool, classroom: bool) -> None:
    """Serve until interrupted."""
    if classroom:
        raise LaunchError("This version has no sign-in for a class. Leave out --classroom.")
    if not classroom and not is_loopback(host):
        raise LaunchError(
            f"--host {host} would open your work to the network with no sign-in. Add --classroom, or leave out --host."
        )
    port = choose_port(host, port)
    url = f"http://{_name_in_browser(host)}:{port}"
    visitor.store()  # A database that cannot be opened is refused here, not on every page.

    import streamlit as st

    from labs.messages import show_unexpected

    @asynccontextmanager
    async def announce(_: st.App) -> AsyncIterator[None]:
        print(f"ivlab is running at {url}\nYour work is kept in {data_folder()}\nPress Ctrl+C to stop.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        yield

    app = st.App(SCRIPT, lifespan=announce, on_script_error=show_unexpected)
    with suppress(KeyboardInterrupt):
        app.run(config=streamlit_options(host, port, classroom=classroom))
