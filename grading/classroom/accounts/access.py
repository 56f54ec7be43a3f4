"""Signing in and out: everything that is done before anybody is known."""

import json
import secrets
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import sqlalchemy as sa

from grading.classroom.accounts import limits
from grading.classroom.accounts.credentials import code_digest, digest, hash_password, new_code, password_matches
from grading.classroom.accounts.people import add_member
from grading.store import NotAllowed, Store, User
from grading.store.database import lock, put
from grading.store.settings import load_course
from grading.store.tables import sessions, settings, users
from grading.store.users import USER_COLUMNS, current, login_of, user_from

SETUP_PREFIX = "setup/"
SETUP_LIFETIME = timedelta(days=1)

_IS_MEMBER = sa.and_(users.c.active, users.c.role != "learner")
_BAD_CODE = "This code is wrong, has expired or has been used. Check it, or ask your instructor for a new one."
_BAD_PASSWORD = "The username or the password is wrong. If you are new here, join with your code first."


class NotOnRoster(NotAllowed):
    """The university knows this person, but the course does not yet: a join code links the two."""


@dataclass(frozen=True)
class SignIn:
    """`token` belongs in an HttpOnly cookie."""

    user: User
    token: str = field(repr=False)
    expires: datetime


class Access:
    """`address` is the client's IP address where it is known; failed tries are limited by it too."""

    def __init__(self, store: Store) -> None:
        self._database = store.database
        self._clock = store.clock

    def needs_setup(self) -> bool:
        with self._database.reading() as connection:
            return not _has_instructor(connection)

    def new_setup_secret(self) -> str:
        """For the terminal only. Each process of a server may print its own; the first one used ends them all."""
        secret = new_code(groups=4)
        with self._database.writing() as connection:
            _refuse_second_setup(connection)
            expires = (self._clock() + SETUP_LIFETIME).isoformat()
            put(connection, settings, key=SETUP_PREFIX + code_digest(secret), value=expires)
        return secret

    def create_first_instructor(
        self, secret: str, username: str, name: str, password: str, *, address: str = ""
    ) -> SignIn:
        tried = limits.count_try(self._database, self._clock(), address)
        with self._database.reading() as connection:
            _refuse_second_setup(connection)
            expires = connection.scalar(sa.select(settings.c.value).filter_by(key=SETUP_PREFIX + code_digest(secret)))
        if expires is None or datetime.fromisoformat(expires) <= self._clock():
            raise NotAllowed("This is not the secret that the terminal shows. Restart the server for a new one.")
        hashed = hash_password(password, username)
        with self._database.writing() as connection:
            _refuse_second_setup(connection, locking=True)
            connection.execute(sa.delete(settings).where(settings.c.key.startswith(SETUP_PREFIX)))
            user = add_member(connection, username=username, name=name, role="instructor", password_hash=hashed)
            return self.start_session(connection, user, tried)

    def sign_in(self, username: str, password: str, *, address: str = "") -> SignIn:
        tried = limits.count_try(self._database, self._clock(), address, username)
        with self._database.reading() as connection:
            row = _member(connection, users.c.login == login_of(username))
        if not password_matches(row.password_hash if row else None, password) or row is None:
            raise NotAllowed(_BAD_PASSWORD)
        with self._database.writing() as connection:
            user = current(connection, user_from(row), lock=True)
            if not _member(connection, users.c.id == row.id, users.c.password_hash == row.password_hash):
                raise NotAllowed(_BAD_PASSWORD)  # reset while the password was being checked
            return self.start_session(connection, user, tried)

    def join(self, code: str, password: str, *, address: str = "") -> SignIn:
        """Spend a join or reset code on a new password. A password that is refused leaves the code good."""
        tried = limits.count_try(self._database, self._clock(), address)
        with self._database.reading() as connection:
            row = _member(connection, self._holds(code))
        if row is None:
            raise NotAllowed(_BAD_CODE)
        hashed = hash_password(password, row.username)
        with self._database.writing() as connection:
            return self.start_session(connection, self.spend_code(connection, code, password_hash=hashed), tried)

    def sign_in_with_oidc(
        self,
        issuer: str,
        subject: str,
        *,
        verified_email: str = "",
        username: str = "",
        code: str = "",
        address: str = "",
    ) -> SignIn:
        """Sign in somebody whose ID token the caller has verified.

        The first time, the identity is linked to the roster entry with this join `code`, or else with this e-mail
        address, or else (students only) with this `username`. Pass only claims that the provider vouches for.
        """
        if not issuer or not subject:
            raise NotAllowed("The university's sign-in did not say who you are. Try again.")
        identity = json.dumps([issuer, subject])
        tried = limits.count_try(self._database, self._clock(), address) if code else []
        with self._database.writing() as connection:
            lock(connection, "users")
            if row := connection.execute(sa.select(users).filter_by(oidc_identity=identity)).first():
                user = current(connection, user_from(row))
            elif code:
                user = self.spend_code(connection, code, oidc_identity=identity)
            else:
                user = _roster_entry(connection, verified_email, username)
                link = sa.update(users).filter_by(id=user.id)
                connection.execute(link.values(oidc_identity=identity, code_hash=None, code_expires=None))
            return self.start_session(connection, user, tried)

    def user_for(self, token: str | None) -> User | None:
        """Who holds this token, if it is still good. Ask on every page run, so that revoking takes effect at once."""
        if not isinstance(token, str) or not token:
            return None
        with self._database.reading() as connection:
            row = connection.execute(_SESSION_USER, {"hash": digest(token), "now": self._clock()}).first()
        return user_from(row) if row else None

    def sign_out(self, token: str) -> None:
        with self._database.writing() as connection:
            connection.execute(sa.delete(sessions).filter_by(token_hash=digest(token)))

    def sign_out_everywhere(self, user: User) -> None:
        with self._database.writing() as connection:
            connection.execute(sa.delete(sessions).filter_by(user_id=user.id))

    def change_password(self, token: str, old: str, new: str, *, address: str = "") -> None:
        """Every other session of this user ends."""
        user = self.user_for(token)
        if user is None:
            raise NotAllowed("Your sign-in has ended. Sign in again.")
        tried = limits.count_try(self._database, self._clock(), address, user.username)
        with self._database.reading() as connection:
            stored = connection.scalar(sa.select(users.c.password_hash).filter_by(id=user.id))
        if not password_matches(stored, old):
            raise NotAllowed("Your present password is wrong.")
        with self._database.writing() as connection:
            limits.forgive(connection, user.username, tried)
        hashed = hash_password(new, user.username)
        with self._database.writing() as connection:
            connection.execute(
                sa.update(users).filter_by(id=user.id, password_hash=stored).values(password_hash=hashed)
            )
            others = sa.delete(sessions).where(sessions.c.user_id == user.id, sessions.c.token_hash != digest(token))
            connection.execute(others)

    def _holds(self, code: str) -> sa.ColumnElement[bool]:
        return sa.and_(users.c.code_hash == code_digest(code), users.c.code_expires > self._clock())

    def spend_code(self, connection: sa.Connection, code: str, **credential: str) -> User:
        """Whose join code this is. It is then used up."""
        spend = sa.update(users).where(_IS_MEMBER, self._holds(code))
        spend = spend.values(code_hash=None, code_expires=None, **credential)
        row = connection.execute(spend.returning(*USER_COLUMNS)).first()
        if row is None:
            raise NotAllowed(_BAD_CODE)
        return user_from(row)

    def start_session(self, connection: sa.Connection, user: User, tried: list[int]) -> SignIn:
        """Only for a user who has just proved who they are. `tried` no longer count as failures."""
        now, token = self._clock(), secrets.token_urlsafe(32)
        expires = now + timedelta(hours=load_course(connection).settings.session_hours)
        limits.forgive(connection, user.username, tried)
        connection.execute(sa.delete(sessions).where(sessions.c.user_id == user.id, sessions.c.expires <= now))
        connection.execute(sa.insert(sessions).values(token_hash=digest(token), user_id=user.id, expires=expires))
        return SignIn(user, token, expires)


_SESSION_USER = (
    sa.select(*USER_COLUMNS)
    .join(sessions)
    .where(_IS_MEMBER, sessions.c.token_hash == sa.bindparam("hash"), sessions.c.expires > sa.bindparam("now"))
)


def _member(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> sa.Row | None:
    return connection.execute(sa.select(users).where(_IS_MEMBER, *conditions)).first()


def _has_instructor(connection: sa.Connection) -> bool:
    return _member(connection, users.c.role == "instructor") is not None


def _refuse_second_setup(connection: sa.Connection, *, locking: bool = False) -> None:
    if locking:
        lock(connection, "users")
    if _has_instructor(connection):
        raise NotAllowed("This course has an instructor already. Sign in, or run `ivlab course reset USERNAME`.")


def _roster_entry(connection: sa.Connection, email: str, username: str) -> User:
    email, login = email.strip().lower(), login_of(username)
    matches = [sa.func.lower(users.c.email) == email] if email else []
    if login:
        matches.append(sa.and_(users.c.login == login, users.c.role == "student"))
    for match in matches:
        rows = connection.execute(sa.select(users).where(_IS_MEMBER, match)).all()
        if len(rows) == 1 and rows[0].oidc_identity is None:
            return user_from(rows[0])
    raise NotOnRoster("You are not on this course's roster under that account. Enter your join code to link it.")
