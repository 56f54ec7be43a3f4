"""One user at a time: a lease on a rig that holds across processes, and expires if its holder dies."""

import hashlib
import json
import math
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from hardware.data_folder import data_folder
from hardware.rig import RigError

LEASE_S = 30.0
_FORMAT = 1


class RigBusy(RigError):
    """Somebody else is using the rig."""


class _Lease(NamedTuple):
    token: str
    user: str
    expires: float
    pid: int


class RigLock:
    """A lease on the device called `name`. It runs out after `lease_s` unless it is refreshed, as `hold` does.

    `user` is shown to whoever is turned away.
    """

    def __init__(self, name: str, user: str, *, lease_s: float = LEASE_S) -> None:
        self.name, self.user, self.lease_s = name, user, lease_s
        # Windows takes COM3 and com3 for one port, and NI-DAQmx takes Dev1 and dev1 for one device.
        digest = hashlib.sha256(name.casefold().encode()).hexdigest()[:24]
        self.path: Path = data_folder() / "locks" / f"{digest}.json"
        self._token = uuid.uuid4().hex
        self._released = threading.Event()
        self._keeper: threading.Thread | None = None

    def acquire(self, *, dead_pid: int | None = None) -> None:
        """Take or extend the lease, or raise `RigBusy`. A lease of the process `dead_pid` is taken over."""
        with self._guard():
            lease = self._read()
            if (
                lease
                and lease.token != self._token
                and lease.pid != dead_pid
                and (left := lease.expires - time.time()) > 0
            ):
                raise RigBusy(
                    f"The rig is in use by {lease.user}. Try again when they have finished. If their program "
                    f"has crashed, the rig is free in {math.ceil(left)} s."
                )
            self._write()

    def refresh(self) -> None:
        """Extend the lease. Raises `RigBusy` if it ran out and somebody else took the rig."""
        self.acquire()

    def hold(self, on_lost: Callable[[RigBusy], object]) -> None:
        """Acquire the lease and keep it fresh until `release`, however long the rig keeps its user waiting."""

        def keep() -> None:
            while not self._released.wait(self.lease_s / 5):
                try:
                    self.refresh()
                except RigBusy as error:
                    on_lost(error)
                    return
                except RigError:
                    continue  # The folder may be writable again next time.

        self.acquire()
        self._released.clear()
        self._keeper = threading.Thread(target=keep, name="ivlab rig lock", daemon=True)
        self._keeper.start()

    def release(self) -> None:
        """Never raises: a lease that cannot be removed runs out."""
        self._released.set()
        if self._keeper is not None:
            self._keeper.join()
        with suppress(RigError), self._guard():
            lease = self._read()
            if lease and lease.token == self._token:
                self.path.unlink()

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path.with_suffix(".lock"), timeout=5):
                yield
        except OSError as error:
            raise RigError(
                f"The rig's lock in {self.path.parent} cannot be written ({error.strerror or 'timed out'}). "
                "Check that this folder is writable."
            ) from None

    def _read(self) -> _Lease | None:
        """`None` if the file is absent or damaged."""
        try:
            lease = json.loads(self.path.read_text(encoding="utf-8"))
            if lease["format"] > _FORMAT:
                raise RigBusy(f"A newer ivlab has locked this rig. Close it, or delete {self.path}.")
            expires = float(lease["expires"])
            # A lease from the far future was written before the clock was put back.
            stale = not expires < time.time() + 10 * max(self.lease_s, LEASE_S)
            return None if stale else _Lease(str(lease["token"]), str(lease["user"]), expires, lease.get("pid", 0))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def _write(self) -> None:
        lease = _Lease(self._token, self.user, time.time() + self.lease_s, os.getpid())
        self.path.write_text(json.dumps({"format": _FORMAT, **lease._asdict()}), encoding="utf-8")
