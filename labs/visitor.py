"""Who is using the app. Every page asks here, and their workspace decides what they may open."""

import os
from dataclasses import dataclass
from functools import cache

from grading.store import Store, Workspace
from hardware.data_folder import data_folder


@dataclass(frozen=True)
class Visitor:
    workspace: Workspace

    @property
    def classroom(self) -> bool:
        return self.workspace.in_class

    @property
    def id(self) -> str:
        """Tells visitors apart, as the holder of a rig's lock for one."""
        return self.workspace.user.username


@cache
def _open_store(url: str | None, folder: str) -> Store:
    return Store(url)


def store() -> Store:
    """The process's one connection to the database that the launcher named."""
    return _open_store(os.environ.get("IVLAB_DATABASE") or None, str(data_folder()))


def current() -> Visitor:
    return Visitor(store().local_workspace())
