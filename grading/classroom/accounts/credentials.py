"""Passwords, codes and tokens. Only their hashes are stored."""

import hashlib
import re
import secrets
import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from grading.handin.manifest import storable
from grading.store import InvalidInput

MIN_PASSWORD_LENGTH = 8
MAX_PASSWORD_LENGTH = 1024
# Crockford's base 32, which leaves out the letters that look like digits.
CODE_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOK_ALIKES = str.maketrans("OIL", "011")

_hasher = PasswordHasher()
_few_at_once = threading.Semaphore(2)  # each hash takes 64 MB, and a whole class signs in together


def digest(secret: str) -> str:
    """SHA-256. A fast hash is enough for a random token, which cannot be guessed as a password can."""
    return hashlib.sha256(storable(secret).encode()).hexdigest()


def new_code(groups: int = 3) -> str:
    """A random code such as 7KQ2-M9XD-04BW, easy to read from paper. Each group holds 20 bits."""
    return "-".join("".join(secrets.choice(CODE_ALPHABET) for _ in range(4)) for _ in range(groups))


def code_digest(code: str) -> str:
    return digest(re.sub(r"[\W_]", "", _normal(code).upper()).translate(_LOOK_ALIKES))


def hash_password(password: str, username: str) -> str:
    if not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH:
        raise InvalidInput(f"A password needs between {MIN_PASSWORD_LENGTH} and {MAX_PASSWORD_LENGTH} characters.")
    plain = password.strip().casefold()
    if plain in (username.casefold(), "password") or plain in "01234567890" or len(set(plain)) < 3:
        raise InvalidInput("This password is among the first that anyone would try. Choose another.")
    with _few_at_once:
        return _hasher.hash(_normal(password))


def password_matches(stored: str | None, password: str) -> bool:
    """Takes as long without a stored hash, so that the time does not tell which accounts exist."""
    try:
        with _few_at_once:
            return _hasher.verify(stored or _nobodys_hash(), _normal(password))
    except (VerificationError, InvalidHashError):
        return False


@cache
def _nobodys_hash() -> str:
    return _hasher.hash(secrets.token_hex())


def _normal(text: str) -> str:
    """Unicode normal form: the same letters typed on another keyboard may arrive as other code points."""
    return unicodedata.normalize("NFKC", storable(text[: MAX_PASSWORD_LENGTH + 1]))
