"""The watchdog timer that some NI devices have, such as the X Series. It guards the digital lines only."""

import threading
from collections.abc import Mapping
from contextlib import suppress

from nidaqmx import errors
from nidaqmx.constants import Level
from nidaqmx.system.watchdog import WatchdogTask
from nidaqmx.types import DOExpirationState

_TIMEOUT_S = 5.0


class Watchdog:
    """Has the device itself set its lines to safe levels once this process has been silent for 5 s."""

    def __init__(self) -> None:
        self._feeder: threading.Thread | None = None
        self._stopped = threading.Event()
        self._fault: errors.DaqError | None = None

    @property
    def running(self) -> bool:
        return self._feeder is not None

    def start(self, device: str, safe_levels: Mapping[str, bool]) -> None:
        """Does nothing on a device that has no watchdog. `safe_levels` is true for each line that is safe when high."""
        try:
            task = WatchdogTask(device, timeout=_TIMEOUT_S)
        except errors.DaqError:
            return
        try:
            task.cfg_watchdog_do_expir_states(
                [
                    DOExpirationState(f"{device}/{line}", Level.HIGH if high else Level.LOW)
                    for line, high in safe_levels.items()
                ]
            )
            with suppress(errors.DaqError):  # After a crash it has expired, and the lines ignore every write.
                task.clear_expiration()
            task.start()
        except errors.DaqError:
            with suppress(errors.Error):
                task.close()
            return
        self._stopped.clear()
        # A thread of its own, as the driver may wait a minute for a flash.
        self._feeder = threading.Thread(target=self._feed, args=[task], name="ivlab NI watchdog", daemon=True)
        self._feeder.start()

    def check(self) -> None:
        """Raises NI's error if the timer has run out."""
        if self._fault:
            raise self._fault

    def stop(self) -> None:
        self._stopped.set()
        if self._feeder:
            self._feeder.join()
        self._feeder, self._fault = None, None

    def _feed(self, task: WatchdogTask) -> None:
        try:
            while not self._stopped.wait(_TIMEOUT_S / 10):
                task.reset_timer()
        except errors.DaqError as error:
            self._fault = error
        with suppress(errors.Error):
            task.close()
