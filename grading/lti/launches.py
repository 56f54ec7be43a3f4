"""A launch: the LMS begins a sign-in, ivlab sends the browser back with a nonce, and a signed token returns."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlencode

import sqlalchemy as sa
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import RSAKey
from joserfc.jws import JWSRegistry, extract_compact
from pydantic import ValidationError

from grading.lti.client import public_key
from grading.lti.keys import NOTE_LIFETIME, ToolKey
from grading.lti.messages import Claims
from grading.lti.platforms import Platform, load_platform, load_platforms
from grading.store import NotAllowed, Store
from grading.store.database import lock, put_by
from grading.store.settings import load_course
from grading.store.tables import lti_columns, lti_courses, lti_nonces

CLOCK_SKEW_S = 60
_AGAIN = "Open the link in your LMS again."


@dataclass(frozen=True)
class Login:
    """Where to send the browser, and the nonce by which its return is known."""

    url: str
    nonce: str


@dataclass(frozen=True)
class Launch:
    platform: Platform
    course_id: int
    claims: Claims


def spend(connection: sa.Connection, store: Store, nonce: str) -> None:
    """Refuse the second use of a nonce. It is remembered for longer than the note that holds it is good."""
    now = store.clock()
    lock(connection, "lti nonces")
    connection.execute(sa.delete(lti_nonces).where(lti_nonces.c.expires < now))
    if connection.scalar(sa.select(lti_nonces.c.nonce).filter_by(nonce=nonce)):
        raise NotAllowed(f"This launch has been used already. {_AGAIN}")
    connection.execute(sa.insert(lti_nonces).values(nonce=nonce, expires=now + 2 * NOTE_LIFETIME))


class Launches:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._key = ToolKey(store)

    def begin(self, request: Mapping[str, str], launch_url: str) -> Login:
        """Answer the LMS's login request. This stores nothing, since anybody may ask."""
        with self._store.database.reading() as connection:
            platforms = load_platforms(connection).values()
        issuer, client = request.get("iss"), request.get("client_id")
        found = [one for one in platforms if one.issuer == issuer and client in (one.client_id, None)]
        if len(found) != 1 or not request.get("login_hint"):
            raise NotAllowed(
                f"This LMS is not registered with this course (issuer {str(issuer)[:100]}, client ID "
                f"{str(client)[:100]}). An instructor registers it under Manage, LMS."
            )
        platform, nonce = found[0], secrets.token_hex(24)
        query = {
            **{name: request[name] for name in ("login_hint", "lti_message_hint") if name in request},
            **{"scope": "openid", "response_type": "id_token", "response_mode": "form_post", "prompt": "none"},
            **{"client_id": platform.client_id, "redirect_uri": launch_url, "nonce": nonce},
            "state": self._key.seal("login", {"platform": platform.id, "nonce": nonce}),
        }
        return Login(f"{platform.auth_url}{'&' if '?' in platform.auth_url else '?'}{urlencode(query)}", nonce)

    def finish(self, state: str, token: str) -> Launch:
        """The launch, if it is genuine, fresh, unused, and from an LMS course that an instructor has connected."""
        login = self._key.unseal("login", state)
        with self._store.database.reading() as connection:
            platform = load_platform(connection, login["platform"])
        claims = _signed_claims(platform, token)
        self._check(claims, platform, login["nonce"])
        with self._store.database.writing() as connection:
            spend(connection, self._store, claims.nonce)
            course_id = _note_course(connection, platform, claims)
        if course_id:
            return Launch(platform, course_id, claims)
        if claims.person.role == "instructor":
            raise NotAllowed(
                "One step is left. Sign in to ivlab as its instructor, open Manage, LMS, and press Connect beside "
                f"“{claims.context.title or claims.context.id}”. Then open this link again."
            )
        raise NotAllowed("This link belongs to an LMS course that is not connected to this lab. Tell your instructor.")

    def _check(self, claims: Claims, platform: Platform, nonce: str) -> None:
        now = self._store.clock().timestamp()
        audience = [claims.aud] if isinstance(claims.aud, str) else claims.aud
        meant_for = claims.azp or (audience[0] if len(audience) == 1 else None)
        if claims.iss != platform.issuer:
            raise NotAllowed("This launch comes from another LMS than the one that began it.")
        if platform.client_id not in audience or meant_for != platform.client_id:
            raise NotAllowed("This launch is meant for another tool.")
        if claims.exp < now - CLOCK_SKEW_S:
            raise NotAllowed(f"This launch has expired. {_AGAIN}")
        if claims.iat > now + CLOCK_SKEW_S:
            raise NotAllowed("This launch is dated in the future: the clock of the LMS or of this server is wrong.")
        if claims.nonce != nonce:
            raise NotAllowed(f"This launch answers another sign-in than the one begun here. {_AGAIN}")


def _signed_claims(platform: Platform, token: str) -> Claims:
    registry = JWSRegistry(algorithms=["RS256"], strict_check_header=False)
    try:
        key = public_key(platform, extract_compact(token.encode(), registry=registry).headers().get("kid"))
        claims = jwt.decode(token, RSAKey.import_key(key or {}), registry=registry).claims
    except (JoseError, ValueError, KeyError, TypeError):
        raise NotAllowed("This launch does not carry the LMS's signature.") from None
    try:
        return Claims.of(claims)
    except ValidationError as error:
        part = str(error.errors()[0]["loc"][0]).rpartition("/")[2]
        raise NotAllowed(f"This is no LTI 1.3 launch from within a course: its “{part}” is missing or odd.") from None


def _note_course(connection: sa.Connection, platform: Platform, claims: Claims) -> int | None:
    """The LMS course's id, if it is connected. An instructor's launch offers a new one for connecting.

    The addresses of its roster and grade columns are kept, since only a launch tells them.
    """
    key = {"platform_id": platform.id, "deployment": claims.deployment, "context": claims.context.id}
    known = connection.execute(sa.select(lti_courses).filter_by(**key)).first()
    if known is None and claims.person.role != "instructor":
        return None
    details = {
        "title": (claims.context.title or claims.context.label or claims.context.id)[:200],
        "roster_url": claims.roster.context_memberships_url or (known.roster_url if known else ""),
    }
    if known is None:
        connection.execute(sa.insert(lti_courses).values(**key, **details, connected=False))
        return None
    connection.execute(sa.update(lti_courses).filter_by(id=known.id).values(details))
    is_lab = claims.lab_id in (lab.id for lab in load_course(connection).labs())
    if known.connected and is_lab and claims.scores.lineitem and claims.message_type == "LtiResourceLinkRequest":
        column = {"course_id": known.id, "url": claims.scores.lineitem}
        put_by(connection, lti_columns, tuple(column), **column, lab=claims.lab_id)
    return known.id if known.connected else None
