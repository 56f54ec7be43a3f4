"""The `ivlab` command in a terminal or console of its own, to be stopped in each way that users stop it."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

WINDOWS = sys.platform == "win32"
WAYS = ("Ctrl+C", "Ctrl+Break" if WINDOWS else "SIGTERM", "closed terminal", "killed")
ROOT = Path(__file__).resolve().parents[2]


class Stoppable:
    def __init__(self, folder, process, terminal):
        self._folder, self.process, self._terminal = folder, process, terminal

    @property
    def output(self):
        return (self._folder / "output").read_text(encoding="utf-8", errors="replace")

    def ni_log(self):
        """The fake NI device's outputs after each write, with the process that wrote."""
        lines = (self._folder / "ni").read_text(encoding="utf-8").split("\n")[:-1]
        return [json.loads(line) for line in lines]

    def ni_outputs(self):
        return set(log[-1]["on"]) if (log := self.ni_log()) else set()

    def wait_for(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline and "Traceback" not in self.output, self.output
            time.sleep(0.1)

    def stop(self, way):
        if way == "killed":
            self.process.kill()
        elif WINDOWS:
            (self._folder / way).touch()
        elif way == "SIGTERM":
            self.process.terminate()
        elif way == "closed terminal":
            self._terminal.close()
        else:
            self._terminal.write({"Ctrl+C": b"\x03", "Ctrl+Z": b"\x1a"}[way])


@contextmanager
def stoppable_ivlab(folder, *arguments, heated=()):
    """`nidaq:Dev1` exists for it. Other users hold the rigs in `heated`, with the lamp and heater on."""
    paths = os.pathsep.join([str(Path(__file__).with_name("shared_daqmx")), str(ROOT)])
    env = os.environ | {"PYTHONPATH": paths, "FAKE_DAQMX_LOG": str(folder / "ni"), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", __name__, json.dumps(list(map(str, heated))), *map(str, arguments)]
    (folder / "ni").touch()
    if WINDOWS:
        terminal, options = None, {"creationflags": subprocess.CREATE_NEW_CONSOLE}
    else:
        ours, theirs = os.openpty()
        terminal, options = os.fdopen(ours, "wb", buffering=0), {"stdin": theirs, "start_new_session": True}
    with (folder / "output").open("ab") as log:
        process = subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log, **options)
    try:
        yield Stoppable(folder, process, terminal)
    finally:
        process.kill()
        process.wait()
        if terminal:
            os.close(theirs)
            with suppress(OSError):
                terminal.close()


def _act_on_own_console():
    """Only a process that is attached to a console can send it events. The test names the event with a file."""
    import ctypes

    kernel, user, close_window = ctypes.windll.kernel32, ctypes.windll.user32, 0x10
    kernel.SetConsoleCtrlHandler(None, False)  # The test runner may have handed on "ignore Ctrl+C".
    events = {
        "Ctrl+C": lambda: kernel.GenerateConsoleCtrlEvent(0, 0),
        "Ctrl+Break": lambda: kernel.GenerateConsoleCtrlEvent(1, 0),
        "closed terminal": lambda: user.PostMessageW(kernel.GetConsoleWindow(), close_window, 0, 0),
    }
    while not (asked := [way for way in events if Path(way).exists()]):
        time.sleep(0.05)
    events[asked[0]]()


def _main():
    from hardware.connect import connect
    from hardware.sharing.session import start_session
    from labs.cli.main import main

    signal.signal(signal.SIGINT, signal.default_int_handler)  # A test runner in the background ignores these.
    if WINDOWS:
        threading.Thread(target=_act_on_own_console, daemon=True).start()
    else:
        import fcntl
        import termios

        for number in (signal.SIGHUP, signal.SIGTSTP):
            signal.signal(number, signal.SIG_DFL)
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)
    for spec in json.loads(sys.argv.pop(1)):
        session = start_session(connect(spec), spec=spec, user=spec)
        session.submit(lambda rig, _: (rig.set_irradiance(500), rig.set_temperature(60))).outcome()
    main()


if __name__ == "__main__":
    _main()
