"""The university's sign-in: OpenID Connect's code flow, with state, nonce and PKCE."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any, Self
from urllib.parse import urlsplit

from grading.store import NotAllowed
from labs.parts.site import SiteError, is_loopback
from solver.extras import install_command

TIMEOUT_S = 15
CLOCK_SKEW_S = 120
SIGNATURES = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]


@dataclass(frozen=True)
class Identity:
    """`email` and `username` are empty unless the provider vouches for them."""

    issuer: str
    subject: str
    email: str
    username: str


@dataclass(frozen=True)
class Provider:
    """`username_claim` is off by default, as many providers let people choose their own `preferred_username`."""

    issuer: str
    client_id: str
    client_secret: str = field(default="", repr=False)
    name: str = "your university account"
    username_claim: str = ""

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> Self | None:
        names = ("issuer", "client_id", "client_secret", "name", "username_claim")
        given = {name: value for name in names if (value := environment.get(f"IVLAB_OIDC_{name.upper()}", "").strip())}
        if not given:
            return None
        if missing := [f"IVLAB_OIDC_{name.upper()}" for name in names[:2] if name not in given]:
            raise SiteError(f"The university's sign-in is half set up. Set {' and '.join(missing)} too.")
        if not _is_private(given["issuer"]):
            raise SiteError(f"IVLAB_OIDC_ISSUER must be an https address, and {given['issuer']} is not.")
        if find_spec("authlib") is None:
            raise SiteError(f"The university's sign-in needs Authlib. Install it with: {install_command('oidc')}")
        return cls(**given)

    def begin(self, callback: str) -> tuple[str, dict[str, str]]:
        """Where to send the browser, and what it must bring back to `finish`."""
        errand = {name: secrets.token_urlsafe(48) for name in ("state", "nonce", "code_verifier")}
        with self._client(callback) as client:
            url, _ = client.create_authorization_url(self._metadata()["authorization_endpoint"], **errand)
        return url, errand

    def finish(self, callback: str, errand: Mapping[str, str], answer: Mapping[str, str]) -> Identity:
        from authlib.common.errors import AuthlibBaseError
        from joserfc.errors import JoseError

        state = errand.get("state", "").encode()
        if not (state and errand.get("nonce") and secrets.compare_digest(state, answer.get("state", "").encode())):
            raise NotAllowed("This sign-in took too long, or was begun in another browser. Try again.")
        if not answer.get("code"):
            raise NotAllowed("The university's sign-in was cancelled or refused. Try again.")
        try:
            claims = self._verified_claims(callback, errand, answer["code"])
        except (AuthlibBaseError, JoseError, OSError, ValueError, KeyError, TypeError) as error:
            print(f"The answer of {self.issuer} was refused: {error!r}", flush=True)
            raise NotAllowed(
                "The university's answer could not be verified. Try again, or tell your instructor."
            ) from error
        email = claims.get("email") if claims.get("email_verified") in (True, "true") else ""
        return Identity(claims["iss"], str(claims["sub"]), str(email or ""), str(claims.get(self.username_claim) or ""))

    def _verified_claims(self, callback: str, errand: Mapping[str, str], code: str) -> dict[str, Any]:
        from authlib.oidc.core import CodeIDToken
        from joserfc import jwt
        from joserfc.jwk import KeySet
        from joserfc.jws import JWSRegistry

        metadata = self._metadata()
        with self._client(callback, metadata.get("token_endpoint_auth_methods_supported")) as client:
            tokens = client.fetch_token(
                metadata["token_endpoint"], code=code, code_verifier=errand["code_verifier"], timeout=TIMEOUT_S
            )
        keys = KeySet.import_key_set(_fetch(metadata["jwks_uri"]))
        token = jwt.decode(
            tokens["id_token"], keys, registry=JWSRegistry(algorithms=SIGNATURES, strict_check_header=False)
        )
        claims = CodeIDToken(
            token.claims,
            token.header,
            {
                "iss": {"essential": True, "value": metadata["issuer"]},
                "aud": {"essential": True, "value": self.client_id},
            },
            {"nonce": errand["nonce"], "client_id": self.client_id, "access_token": tokens.get("access_token")},
        )
        claims.validate(leeway=CLOCK_SKEW_S)
        return dict(claims)

    def _client(self, callback: str, methods: list[str] | None = None) -> Any:
        from authlib.integrations.requests_client import OAuth2Session

        method = "client_secret_basic" if not methods or "client_secret_basic" in methods else "client_secret_post"
        return OAuth2Session(
            self.client_id,
            self.client_secret or None,
            token_endpoint_auth_method=method if self.client_secret else "none",
            scope="openid email profile",
            redirect_uri=callback,
            code_challenge_method="S256",
        )

    def _metadata(self) -> dict[str, Any]:
        issuer = self.issuer.rstrip("/")
        try:
            metadata = _fetch(f"{issuer}/.well-known/openid-configuration")
            endpoints = [metadata[name] for name in ("authorization_endpoint", "token_endpoint", "jwks_uri")]
            if metadata["issuer"].rstrip("/") != issuer or not all(map(_is_private, endpoints)):
                raise ValueError("it names another issuer, or an endpoint without https")
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            print(f"The configuration of {issuer} cannot be used: {error!r}", flush=True)
            raise NotAllowed(
                "The university's sign-in cannot be reached. Try again, or tell your instructor."
            ) from error
        return dict(metadata)


def _is_private(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname or ""))


def _fetch(url: str) -> Any:
    import requests

    response = requests.get(url, timeout=TIMEOUT_S)
    response.raise_for_status()
    return response.json()
