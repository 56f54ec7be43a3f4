"""Who is using the app. Every page asks here, and their workspace decides what they may open."""

import os
from dataclasses import dataclass
from functools import cache

from grading.classroom import Classroom, Staff
from grading.store import NotAllowed, Store, Workspace
from hardware.data_folder import data_folder

_sign_in_cookie: str | None = None


class SignedOut(NotAllowed):
    """This page's sign-in has expired or was revoked."""


@dataclass(frozen=True)
class Visitor:
    workspace: Workspace

    @property
    def classroom(self) -> bool:
        return self.workspace.in_class

    @property
    def id(self) -> str:
        """A key that tells visitors apart, for example as the holder of a rig's lock."""
        return self.workspace.user.username

    @property
    def staff(self) -> Staff:
        """Anybody may hold this: each of its services checks the role."""
        return Classroom(store()).staff(self.workspace.user)


@cache
def _open_store(url: str | None, folder: str) -> Store:
    return Store(url)


def store() -> Store:
    """The process's one connection to the database that the launcher named."""
    return _open_store(os.environ.get("IVLAB_DATABASE") or None, str(data_folder()))


def require_sign_in(cookie: str) -> None:
    """From now on this process serves a class, whose members carry their token in this cookie."""
    global _sign_in_cookie
    _sign_in_cookie = cookie


def current() -> Visitor:
    if _sign_in_cookie is None:
        return Visitor(store().local_workspace())
    import streamlit as st

    classroom = Classroom(store())
    user = classroom.access.user_for(st.context.cookies.get(_sign_in_cookie))
    if user is None:
        raise SignedOut("Your sign-in has ended. All that you saved is kept.")
    return Visitor(classroom.workspace(user))
