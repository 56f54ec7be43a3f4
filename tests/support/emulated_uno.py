"""The real sketch, compiled and run in simavr on a pty, with a cell and the parts modelled around it."""

import hashlib
import json
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest
from filelock import FileLock

from hardware.firmware import SKETCH, write_sketch
from solver.single_diode import SingleDiode
from tests.support.outside import ROOT, system_tool

BENCH = Path(__file__).with_name("uno_bench")
ALL_PARTS = frozenset(
    {"ina219", "ads1115", "dac", "load", "bias", "thermistor", "ds18b20", "veml7700", "lamp", "heater", "stepper"}
)
CELL = SingleDiode(
    photocurrent=0.33, saturation_current=1.5e-8, nNsVth=0.035, resistance_series=0.12, resistance_shunt=250
)
MODULE = SingleDiode(
    photocurrent=1.18, saturation_current=8e-8, nNsVth=1.31, resistance_series=0.9, resistance_shunt=900
)
DEFAULTS = {"polarity": 1, "shunt_ohm": 0.1, "span_v": 1.25, "resistor_ohm": 1e12, "voltage_gain": 1}
DEFAULTS |= {"temperature": 22, "heating_rate": 1}


def _output(*command):
    done = subprocess.run([str(word) for word in command], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _compile(folder):
    builder, compiler, dpkg = system_tool("arduino-builder"), system_tool("avr-gcc"), system_tool("dpkg")
    pkg_config, gcc = system_tool("pkg-config"), system_tool("gcc")
    if subprocess.run([pkg_config, "--exists", "simavr"], check=False).returncode:
        pytest.skip("needs libsimavr-dev and libelf-dev")
    core = next(line for line in _output(dpkg, "-L", "arduino-core-avr").splitlines() if line.endswith("/hardware"))
    ctags = next(line for line in _output(dpkg, "-L", "arduino-builder").splitlines() if line.endswith("/platform.txt"))
    (folder / "avr").mkdir(exist_ok=True)
    _output(
        *(builder, "-compile", "-fqbn", "arduino:avr:uno", "-hardware", core, "-hardware", Path(ctags).parent),
        *("-tools", Path(compiler).parent, "-build-path", folder / "avr"),
        # Debian's compiler does not define this for C++, and the core's WString.cpp needs it.
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__", write_sketch(folder)),
    )
    flags = _output(pkg_config, "--cflags", "--libs", "simavr").split()
    _output(gcc, "-O2", "-Wall", *BENCH.glob("*.c"), "-o", folder / "bench", *flags, "-lm")


@cache
def _built():
    """Built once for each state of the sources, and shared between test processes."""
    sources = sorted([*SKETCH.iterdir(), *BENCH.iterdir()])
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    folder = ROOT / "build" / f"uno-{digest}"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "bench").exists():
            _compile(folder)
    return folder / "bench", folder / "avr" / "ivlab_rig.ino.elf"


class EmulatedUno:
    def __init__(self, process, port, cell):
        self._process, self._lock = process, threading.Lock()
        self.port, self.cell = port, cell

    def _tell(self, line):
        with self._lock:
            self._process.stdin.write(line + "\n")
            self._process.stdin.flush()
            while not (answer := self._process.stdout.readline()).startswith("{"):
                assert answer, "the emulator has stopped"
        return json.loads(answer)

    def set(self, **values):
        """Change any field of `struct bench`; a part's name fits or removes it."""
        for name, value in values.items():
            self._tell(f"set {name} {float(value)!r}")

    def state(self):
        return self._tell("state")

    def outputs_on(self):
        state = self.state()
        return {name for name in ("lamp", "heater", "load", "bias") if state[name]}

    def run(self, seconds):
        """Let this much of the board's time pass at once, in which it hears nothing."""
        return self._tell(f"run {seconds}")

    def spoil(self, how):
        """Damage what the board sends: `garbage`, `partial`, `mute`, or `None` for not at all."""
        self._tell(f"spoil {[None, 'garbage', 'partial', 'mute'].index(how)}")

    def reset(self):
        self._tell("reset")

    def hang(self):
        self._tell("hang")

    def unplug(self):
        self._tell("unplug")

    def plug_in(self):
        self._tell("plug")


@contextmanager
def emulated_uno(*, parts=ALL_PARTS, cell=CELL, **settings):
    """The cell is dark until the lamp is lit, unless `daylight` (in suns) is given."""
    program, firmware = _built()
    with tempfile.TemporaryDirectory() as folder:
        port = str(Path(folder) / "uno")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "ascii"}
        with subprocess.Popen([program, firmware, port], **pipes) as process:
            try:
                uno = EmulatedUno(process, port, cell)
                uno.set(**DEFAULTS | dict.fromkeys(parts, 1) | cell.to_pvlib() | settings)
                uno.plug_in()
                yield uno
            finally:
                process.kill()
