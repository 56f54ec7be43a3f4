"""An LMS as an instructor registers it. LTI calls it a platform."""

import ipaddress
from dataclasses import asdict, dataclass
from urllib.parse import urlsplit

import sqlalchemy as sa

from grading.store import InvalidInput, NotAllowed
from grading.store.tables import lti_platforms
from solver.errors import IvlabError

_HOSTED_CANVAS = "https://sso.canvaslms.com"


class LmsError(IvlabError):
    """The LMS cannot be reached, or has refused."""


def origin_of(url: str) -> str:
    """Scheme, host and port of an address that is safe to call: https, or else this very computer."""
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        return ""
    private = parts.scheme == "https" or (parts.scheme == "http" and _is_loopback(host))
    # Libraries disagree on which host an address with "@" or "\" names.
    if not (private and host) or "@" in parts.netloc or "\\" in url or " " in url or not url.isprintable():
        return ""
    return f"{parts.scheme}://{host}:{port or (443 if parts.scheme == 'https' else 80)}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True, kw_only=True)
class Platform:
    """`addresses` are those under which the LMS itself is opened, with spaces between."""

    addresses: str
    issuer: str
    client_id: str
    auth_url: str
    token_url: str
    keys_url: str
    id: int = 0

    @property
    def name(self) -> str:
        return urlsplit(self.addresses.split()[0]).netloc

    def checked(self) -> dict[str, str]:
        """The values to store, or a refusal that names the first bad one."""
        values = {name: value.strip() for name, value in asdict(self).items() if name != "id"}
        urls = [("The LMS's address", address) for address in values["addresses"].split() or [""]]
        urls += [("The sign-in address", values["auth_url"]), ("The token address", values["token_url"])]
        for what, url in [*urls, ("The key set's address", values["keys_url"])]:
            if not origin_of(url):
                raise InvalidInput(f"{what} must be a whole https address, such as https://lms.example.edu")
        if not values["issuer"] or not values["client_id"]:
            raise InvalidInput(f"Give the {'client ID' if values['issuer'] else 'issuer'} that the LMS shows.")
        return values

    def require_own(self, url: str) -> str:
        """A launch names further addresses. ivlab goes only to hosts that the instructor has registered."""
        own = (*self.addresses.split(), self.auth_url, self.token_url, self.keys_url)
        if not origin_of(url) or origin_of(url) not in map(origin_of, own):
            raise LmsError(
                f"The LMS named {url[:100]}, which is not at a registered address. "
                "If that host is your LMS too, add it to the LMS's addresses in the set-up."
            )
        return url


def canvas(addresses: str, client_id: str) -> Platform:
    """Canvas as Instructure hosts it: all its schools share one issuer and one sign-in service."""
    return Platform(
        addresses=addresses,
        issuer="https://canvas.instructure.com",
        client_id=client_id,
        auth_url=f"{_HOSTED_CANVAS}/api/lti/authorize_redirect",
        token_url=f"{_HOSTED_CANVAS}/login/oauth2/token",
        keys_url=f"{_HOSTED_CANVAS}/api/lti/security/jwks",
    )


def moodle(addresses: str, client_id: str) -> Platform:
    root = next(iter(addresses.split()), "").rstrip("/")
    return Platform(
        addresses=addresses,
        issuer=root,
        client_id=client_id,
        auth_url=f"{root}/mod/lti/auth.php",
        token_url=f"{root}/mod/lti/token.php",
        keys_url=f"{root}/mod/lti/certs.php",
    )


def load_platforms(connection: sa.Connection) -> dict[int, Platform]:
    rows = connection.execute(sa.select(lti_platforms).order_by(lti_platforms.c.id))
    return {row.id: Platform(**row._mapping) for row in rows}


def load_platform(connection: sa.Connection, platform_id: int) -> Platform:
    if platform := load_platforms(connection).get(platform_id):
        return platform
    raise NotAllowed("This LMS is no longer registered with this course. Tell your instructor.")
