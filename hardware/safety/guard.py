"""A small process that outlives a killed ivlab, and then has its rig switched off.

An NI device or a source meter keeps its outputs when the program that set them dies. The guard waits on a pipe from
ivlab, which the system closes however ivlab ends. This file is also the guard's program. It imports only the standard
library until it has to act, so that it starts at once and needs little memory.
"""

import json
import os
import runpy
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any

_DISMISSED = b"D"


class Guard:
    """Until it is dismissed, runs `hardware.rescue` on this profile should the present process die."""

    def __init__(self, profile_json: str) -> None:
        # Out of the terminal's reach, so that what stops ivlab does not stop the guard as well.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
        command = [sys.executable, "-P", __file__]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **apart)
        assert self._process.stdin is not None and self._process.stdout is not None
        order = {"path": list(map(os.path.abspath, sys.path)), "arguments": [profile_json, str(os.getpid())]}
        with suppress(OSError):
            self._process.stdin.write(json.dumps(order).encode() + b"\n")
            self._process.stdin.flush()
        if not self._process.stdout.readline():
            self.dismiss()
            raise ChildProcessError("it ended at once")

    def dismiss(self) -> None:
        with suppress(OSError, subprocess.TimeoutExpired):
            self._process.communicate(_DISMISSED, timeout=2)


def _keep_watch() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # systemd sends it to every process of a service.
    order = json.loads(sys.stdin.buffer.readline())
    print("ready", flush=True)
    if sys.stdin.buffer.read(1) != _DISMISSED:
        sys.path[:], sys.argv[1:] = order["path"], order["arguments"]
        runpy.run_module("hardware.rescue", run_name="__main__")


if __name__ == "__main__":
    _keep_watch()
