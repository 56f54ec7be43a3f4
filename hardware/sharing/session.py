"""A rig owned by a background thread, so that the connection outlives a page and its reloads."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from hardware.rig import Observer, Point, Reading, Rig, RigError, RigInfo, SweepStopped
from hardware.safety.exits import cancel_close_on_exit, close_on_exit
from hardware.sharing.lock import RigBusy, RigLock
from solver.errors import IvlabError

IDLE_LIMIT_S = 600.0
CLOSED = "The rig was disconnected."
_TICK_S = 0.25
_T = TypeVar("_T")
_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Job:
    """One piece of work on the rig, which any thread may watch. `points` are kept after a fault or a stop."""

    action: Callable[[Rig, Observer], Any]
    status: str = "Starting"
    share_done: float = 0.0
    points: list[Point] = field(default_factory=list)
    result: Any = None
    error: IvlabError | None = None
    finished: threading.Event = field(default_factory=threading.Event)
    stop_asked: threading.Event = field(default_factory=threading.Event)

    def stop(self) -> None:
        self.stop_asked.set()

    def outcome(self, timeout_s: float = 60.0) -> Any:
        """Wait for the result, or raise what went wrong."""
        if not self.finished.wait(timeout_s):
            self.stop()
            raise RigError(f"The rig did not finish within {timeout_s:g} s. Check its cable, and try again.")
        if self.error is not None:
            raise self.error
        return self.result


class RigSession:
    """One user's hold on one rig. Only the session's thread talks to the rig.

    Between jobs it looks after the heater and keeps `reading` fresh. It ends, with the outputs safe, on `close`,
    after `idle_limit_s` without a job, when the lock is lost, and when the process exits. After a fault the next
    job connects again. `notes` keeps whatever a page needs to find again after a reload.
    With `keep_when_idle`, the idle limit switches the outputs off but does not end the session.
    """

    def __init__(
        self,
        rig: Rig,
        *,
        spec: str,
        user: str,
        lock: RigLock | None = None,
        idle_limit_s: float = IDLE_LIMIT_S,
        keep_when_idle: bool = False,
    ) -> None:
        self.spec, self.user = spec, user
        self.info: RigInfo = rig.info
        self.reading: Reading | None = None
        self.fault: str | None = None
        self.ended: str | None = None
        self.notes: dict[str, Any] = {}
        self.job: Job | None = None
        self._rig, self._lock, self._idle_limit_s = rig, lock, idle_limit_s
        self._keep_when_idle, self._connected = keep_when_idle, False
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._admission = threading.Lock()
        self._last_used = time.monotonic()
        self._thread = threading.Thread(target=self._serve, name="ivlab rig session", daemon=True)

    @property
    def busy(self) -> bool:
        return self.job is not None and not self.job.finished.is_set()

    def start(self) -> None:
        """Take the lock and connect, or raise and hold nothing."""
        if self._lock is not None:
            self._lock.hold(on_lost=lambda error: self._end(str(error)))
        self._thread.start()
        close_on_exit(self.close)
        try:
            self.reading = self.submit(lambda rig, observer: rig.read()).outcome()
        except IvlabError:
            self.close()
            raise

    def submit(self, action: Callable[[Rig, Observer], Any]) -> Job:
        """Start `action` in the session's thread, and return at once."""
        with self._admission:
            if self.ended is not None:
                raise RigError(f"{self.ended} Connect again.")
            if self.busy:
                raise RigBusy("The rig is still measuring. Wait for it, or press Stop.")
            self.job = Job(action)
            self._jobs.put(self.job)
            return self.job

    def peek(self, look: Callable[[Rig], _T]) -> _T:
        """Read something that the driver keeps in memory, even during a job. `look` must not talk to the device."""
        return look(self._rig)

    def close(self) -> None:
        self._end(CLOSED)
        self._jobs.put(None)
        if self._thread.is_alive():
            self._thread.join(timeout=15)

    def _end(self, reason: str) -> None:
        with self._admission:
            self.ended = self.ended or reason

    def _serve(self) -> None:
        try:
            while self.ended is None:
                try:
                    job = self._jobs.get(timeout=_TICK_S)
                except queue.Empty:
                    self._idle()
                    continue
                if job is not None and self.ended is None:
                    self._run(job)
        finally:
            self._end("The connection to the rig broke down.")
            self._rig.close()
            self.reading = None
            if self._lock is not None:
                self._lock.release()
            if self.job is not None and self.busy:
                self.job.error = RigError(f"{self.ended} Connect again.")
                self.job.finished.set()
            cancel_close_on_exit(self.close)

    def _idle(self) -> None:
        unused = time.monotonic() - self._last_used > self._idle_limit_s
        if unused and not self._keep_when_idle:
            minutes = self._idle_limit_s / 60
            self._end(f"The rig was not used for {minutes:.3g} minutes, so it was switched off and released.")
        elif self._connected:
            try:
                if unused:
                    self._last_used = time.monotonic()
                    self._rig.make_safe()
                self._rig.wait(_TICK_S / 5)
                self.reading = self._rig.read()
            except RigError as error:
                self._disconnect(str(error))

    def _disconnect(self, fault: str) -> None:
        self._rig.close()
        self._connected, self.reading, self.fault = False, None, fault

    def _run(self, job: Job) -> None:
        try:
            if not self._connected:
                job.status = "Connecting"
                self._rig.open()
                self._connected, self.fault, self.info = True, None, self._rig.info
            job.result = job.action(self._rig, self._observer(job))
        except RigError as error:
            job.error, job.points = error, list(error.points) or job.points
            self._recover(error)
        except IvlabError as error:
            job.error = error
            self._recover(error)
        except Exception as error:
            _log.exception("A job on the rig failed")
            job.error = RigError(f"The measurement failed unexpectedly ({type(error).__name__}). Try again.")
            self._disconnect(str(job.error))
        self._last_used = time.monotonic()
        job.finished.set()

    def _recover(self, error: IvlabError) -> None:
        """Keep a connection that still works, since connecting resets a board."""
        try:
            self._rig.make_safe()
            if not isinstance(error, SweepStopped):
                self._rig.read()
        except RigError:
            self._disconnect(str(error))

    def _observer(self, job: Job) -> Observer:
        def on_point(voltage: float, current: float, done: float) -> None:
            job.points.append((voltage, current))
            job.share_done = done
            self.reading = replace(self.reading or Reading(), voltage=voltage, current=current)

        def on_status(text: str, done: float) -> None:
            job.status, job.share_done = text, done
            if done > 0:  # A step that is only starting has nothing new to show, and a reading costs a round trip.
                self.reading = self._rig.read()

        def should_stop() -> bool:
            return job.stop_asked.is_set() or self.ended is not None

        return Observer(on_point=on_point, on_status=on_status, should_stop=should_stop)


_sessions: dict[str, RigSession] = {}


def session_of(user: str) -> RigSession | None:
    """The session that this user last started in this process, even if it has ended."""
    return _sessions.get(user)


def start_session(
    rig: Rig, *, spec: str, user: str, lock: RigLock | None = None, keep_when_idle: bool = False
) -> RigSession:
    """Give `user` this rig, in place of any other that they hold. Raises `RigBusy` if somebody else has it."""
    session = RigSession(rig, spec=spec, user=user, lock=lock, keep_when_idle=keep_when_idle)
    if earlier := _sessions.get(user):
        earlier.close()
        if earlier.spec == spec:
            session.notes = earlier.notes
    session.start()
    _sessions[user] = session
    return session
