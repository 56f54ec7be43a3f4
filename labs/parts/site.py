"""The address at which browsers reach the server."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit

from solver.errors import IvlabError

LTI_KEYS, LTI_LOGIN, LTI_LAUNCH = "/lti/jwks", "/lti/login", "/lti/launch"
LTI_ENTER, LTI_CHOOSE = "/lti/enter", "/lti/choose"
SERIAL_PATH = "/_ivlab/serial"
_DEFAULT_PORTS = {"http": 80, "https": 443}


class SiteError(IvlabError):
    """A setting of the server's address or sign-in cannot be used."""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def public_origin(url: str) -> str:
    """`url` as a browser writes it in an Origin header."""
    advice = "Give the address that students open, such as https://ivlab.example.edu"
    try:
        parts = urlsplit(url.strip())
        port, name = parts.port, (parts.hostname or "").encode("idna").decode()
    except ValueError:
        raise SiteError(f"--public-url {url} is no web address. {advice}") from None
    if parts.scheme not in _DEFAULT_PORTS or not name or parts.username is not None:
        raise SiteError(f"--public-url {url} is no web address. {advice}")
    if parts.path.strip("/") or parts.query or parts.fragment:
        raise SiteError(f"--public-url {url} has a path, but ivlab needs a host name or a port of its own. {advice}")
    host = f"[{name}]" if ":" in name else name
    return f"{parts.scheme}://{host}" + ("" if port in (None, _DEFAULT_PORTS[parts.scheme]) else f":{port}")


@dataclass(frozen=True)
class Site:
    """`host` and `port` are listened on. `origin` is the public address, behind a proxy or a name."""

    host: str = "127.0.0.1"
    origin: str | None = None
    port: int | None = None

    @property
    def secure(self) -> bool:
        return self.origin is not None and self.origin.startswith("https:")

    def cookie(self, purpose: str = "session") -> str:
        """The prefix keeps the university's other sites from planting a cookie of this name.

        Browsers share cookies between the ports of a host, so the port keeps two courses on one host apart.
        """
        port = urlsplit(self.origin).port if self.origin else self.port
        return f"{'__Host-' if self.secure else ''}ivlab_{purpose}{f'_{port}' if port else ''}"

    def serves(self, host_header: str) -> bool:
        """False for the name of a web site that has pointed itself at this machine."""
        name = _name(host_header)
        if is_loopback(name):
            return True
        return name == urlsplit(self.origin).hostname if self.origin else not is_loopback(self.host)

    def is_own(self, origin: str, host_header: str) -> bool:
        """Whether a page of this origin is one of ours."""
        if self.origin and not is_loopback(_name(host_header)):
            return origin == self.origin
        return origin in (self.origin, f"http://{host_header}", f"https://{host_header}")


def _name(host_header: str) -> str:
    try:
        return urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return ""
