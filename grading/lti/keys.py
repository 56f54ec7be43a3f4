"""This course's own key. It is kept in the database, so that every process of the server signs alike."""

import hashlib
from datetime import timedelta
from functools import cached_property, lru_cache
from typing import Any

import sqlalchemy as sa
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import OctKey, RSAKey

from grading.store import NotAllowed, Store
from grading.store.database import lock, put
from grading.store.tables import settings

KEY_SETTING = "lti/key"
NOTE_LIFETIME = timedelta(minutes=15)


class ToolKey:
    def __init__(self, store: Store) -> None:
        self._store = store

    def public_keys(self) -> dict[str, Any]:
        return {"keys": [self._key.as_dict(private=False, kid=self._key.thumbprint(), alg="RS256", use="sig")]}

    def sign(self, claims: dict[str, Any]) -> str:
        """A message for the LMS, good for five minutes."""
        now = int(self._store.clock().timestamp())
        header = {"alg": "RS256", "kid": self._key.thumbprint()}
        # Dated a little early, since an LMS whose clock lags refuses a message from the future.
        return jwt.encode(header, {**claims, "iat": now - 30, "exp": now + 300}, self._key)

    def seal(self, purpose: str, content: dict[str, Any]) -> str:
        """A note to ourselves that the browser carries. It can be read there, but not altered."""
        until = (self._store.clock() + NOTE_LIFETIME).timestamp()
        return jwt.encode({"alg": "HS256"}, {"for": purpose, "until": until, "content": content}, self._secret)

    def unseal(self, purpose: str, note: str) -> dict[str, Any]:
        try:
            claims = jwt.decode(note, self._secret, algorithms=["HS256"]).claims
        except (JoseError, ValueError):
            claims = {}
        if claims.get("for") != purpose or claims["until"] < self._store.clock().timestamp():
            raise NotAllowed("This launch took too long, or was not begun here. Open the link in your LMS again.")
        return dict(claims["content"])

    @cached_property
    def _secret(self) -> OctKey:
        return OctKey.import_key(hashlib.sha256(self._key.as_pem(private=True)).digest())

    @cached_property
    def _key(self) -> RSAKey:
        stored = sa.select(settings.c.value).filter_by(key=KEY_SETTING)
        with self._store.database.reading() as connection:
            pem = connection.scalar(stored)
        if pem is None:
            made = RSAKey.generate_key(2048).as_pem(private=True).decode()
            with self._store.database.writing() as connection:
                lock(connection, KEY_SETTING)
                pem = connection.scalar(stored) or made
                put(connection, settings, key=KEY_SETTING, value=pem)
        return _imported(pem)


@lru_cache(maxsize=4)
def _imported(pem: str) -> RSAKey:
    """The parsed private key. It is cached, since checking a key takes far longer than signing with it."""
    return RSAKey.import_key(pem)
