"""Close every open rig when the process is told to stop.

`atexit` is not enough: it does not run on SIGTERM or SIGHUP, nor when a console window is closed on Windows.
"""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK") if hasattr(signal, name)
]
_closers: set[Callable[[], None]] = set()


class Terminated(SystemExit):
    """A signal asked the process to stop."""


def close_on_exit(close: Callable[[], None]) -> None:
    """Have `close` called however the process ends. It may be called twice, and from any thread."""
    _closers.add(close)
    atexit.register(close)


def cancel_close_on_exit(close: Callable[[], None]) -> None:
    _closers.discard(close)
    atexit.unregister(close)


def _start_closing() -> list[threading.Thread]:
    """A thread for each rig, so that a silent one delays no other, and a second signal interrupts none."""
    threads = [threading.Thread(target=close, name="ivlab rig exit", daemon=False) for close in _closers.copy()]
    for thread in threads:
        thread.start()
    return threads


@contextmanager
def safe_exits() -> Iterator[None]:
    """Within this block, a request to stop first closes every open rig.

    The request then goes to the handler that was there before, such as a web server's. With none, it raises
    `Terminated`, so that `finally` blocks run. Python lets only the main thread handle signals.
    """
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            _handle_signals(undo)
        if sys.platform == "win32":
            _handle_console(undo)
        yield


def _handle_signals(undo: ExitStack) -> None:
    before = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    closing: list[threading.Thread] = []
    received: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        received.append(number)
        closing.extend(_start_closing())
        # A server knows SIGTERM but not SIGHUP. An enclosing block's handler would bypass the server's.
        has_own = callable(before[number]) and before[number].__module__ != __name__
        passed_as = number if has_own or number == signal.SIGINT else signal.SIGTERM
        if callable(handler := before[passed_as]):
            handler(passed_as, frame)
        elif len(received) == 1:  # A closed terminal sends SIGHUP twice, and the second must not cut the exit short.
            raise Terminated(128 + number)

    def finish_closing() -> None:
        if received:  # A server may have opened another rig while it was shutting down.
            for thread in closing + _start_closing():
                thread.join()

    if sys.platform != "win32" and signal.getsignal(signal.SIGTSTP) == signal.SIG_DFL:
        undo.callback(signal.signal, signal.SIGTSTP, signal.signal(signal.SIGTSTP, _suspend_unless_rig_is_open))
    for number in _STOP_SIGNALS:
        if before[number] not in (signal.SIG_IGN, None):  # `nohup` asks for SIGHUP to be ignored.
            undo.callback(signal.signal, number, signal.signal(number, stop))
    undo.callback(finish_closing)


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _CLOSE_LOGOFF_SHUTDOWN = (2, 5, 6)

    def _handle_console(undo: ExitStack) -> None:
        """Windows calls the handler in a new thread, and ends the process when it returns or after 5 s."""

        def on_event(event: int) -> bool:
            if event in _CLOSE_LOGOFF_SHUTDOWN:
                for thread in _start_closing():
                    thread.join()
            return False  # The next handler runs too, which is how Ctrl+C reaches Python.

        handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(on_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        undo.callback(ctypes.windll.kernel32.SetConsoleCtrlHandler, handler, False)

else:

    def _suspend_unless_rig_is_open(number: int, frame: FrameType | None) -> None:
        """A suspended process would leave a heater on with no thermostat."""
        if _closers:
            os.write(2, b"\nivlab cannot be suspended while a rig is connected. Press Ctrl+C to stop it.\n")
        else:
            signal.raise_signal(signal.SIGSTOP)
