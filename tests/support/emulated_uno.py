"""The real sketch, compiled and run in simavr on a pty, with a cell and the parts modelled around it.

After a change to the sketch, `python -m tests.support.emulated_uno` renews the image that ships.
"""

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

from hardware.drivers.arduino_protocol import encode
from hardware.firmware import IMAGE, SKETCH, read_hex, write_sketch
from solver.single_diode import SingleDiode
from tests.support.outside import ROOT, system_tool

BENCH = Path(__file__).with_name("uno_bench")
BOARDS = {
    "uno": ("uno", "atmega328p"),
    "nano": ("nano:cpu=atmega328", "atmega328p"),
    "mega": ("mega:cpu=atmega2560", "atmega2560"),
}
BOOTLOADERS = {"optiboot": "/optiboot_atmega328.hex", "old nano": "/ATmegaBOOT_168_atmega328.hex"}
_BOOTLOADER_AT = 0x7800
_SLEEP_FOR_EVER = bytes.fromhex("7894 8895 fecf")  # sei; sleep; rjmp back
ALL_PARTS = frozenset(
    {"ina219", "ads1115", "dac", "load", "bias", "thermistor", "ds18b20", "veml7700", "lamp", "heater", "stepper"}
)
CELL = SingleDiode(
    photocurrent=0.33, saturation_current=1.5e-8, nNsVth=0.035, resistance_series=0.12, resistance_shunt=250
)
MODULE = SingleDiode(
    photocurrent=1.18, saturation_current=8e-8, nNsVth=1.31, resistance_series=0.9, resistance_shunt=900
)
SMALL_PANEL = SingleDiode(
    photocurrent=0.17, saturation_current=2e-8, nNsVth=0.4, resistance_series=1.5, resistance_shunt=3000
)
DEFAULTS = {"polarity": 1, "shunt_ohm": 0.1, "span_v": 1.25, "resistor_ohm": 1e12, "voltage_gain": 1}
DEFAULTS |= {"temperature": 22, "heating_rate": 1}


def _output(*command):
    done = subprocess.run([str(word) for word in command], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _packaged(package, ending):
    return Path(
        next(line for line in _output(system_tool("dpkg"), "-L", package).splitlines() if line.endswith(ending))
    )


@contextmanager
def _build_folder(name, sources):
    """One folder for each state of the sources, shared between test processes."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources.iterdir()))).hexdigest()[:16]
    folder = ROOT / "build" / f"{name}-{digest}"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        yield folder


@cache
def compiled_sketch(board):
    """The sketch's Intel HEX file for a board, as the Arduino tools name it."""
    builder, compiler = system_tool("arduino-builder"), system_tool("avr-gcc")
    with _build_folder(board.replace(":cpu=", "-"), SKETCH) as folder:
        image = folder / "avr" / "ivlab_rig.ino.hex"
        if not image.exists():
            image.parent.mkdir(exist_ok=True)
            core, ctags = _packaged("arduino-core-avr", "/hardware"), _packaged("arduino-builder", "/platform.txt")
            _output(
                *(builder, "-compile", "-fqbn", f"arduino:avr:{board}", "-hardware", core, "-hardware", ctags.parent),
                *("-tools", Path(compiler).parent, "-build-path", image.parent),
                # Debian's compiler does not define this for C++, and the core's WString.cpp needs it.
                *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__", write_sketch(folder)),
            )
    return image


@cache
def _emulator():
    pkg_config, gcc = system_tool("pkg-config"), system_tool("gcc")
    if subprocess.run([pkg_config, "--exists", "simavr"], check=False).returncode:
        pytest.skip("needs libsimavr-dev and libelf-dev")
    with _build_folder("bench", BENCH) as folder:
        if not (folder / "bench").exists():
            flags = _output(pkg_config, "--cflags", "--libs", "simavr").split()
            _output(gcc, "-O2", "-Wall", *BENCH.glob("*.c"), "-o", folder / "bench", *flags, "-lm")
    return folder / "bench"


def _bootloader_alone(name):
    """The flash of a board as it is sold, but for a sketch that only sleeps."""
    lines = _packaged("arduino-core-avr", BOOTLOADERS[name]).read_text(encoding="ascii").splitlines()
    # Debian's Optiboot overruns the flash by 20 bytes, so it is moved down, and its version number left out.
    code = read_hex("\n".join(line for line in lines if not line.startswith(":027FFE"))).lstrip(b"\xff")
    return _SLEEP_FOR_EVER.ljust(_BOOTLOADER_AT, b"\xff") + code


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

    def pace(self):
        """From now on the board is as slow as a real one."""
        self._tell("pace")

    def reset(self):
        self._tell("reset")

    def hang(self):
        self._tell("hang")

    def unplug(self):
        self._tell("unplug")

    def unplug_after(self, points):
        """Pull the cable once the load's DAC has been set this many more times."""
        self._tell(f"unplug_after {points}")

    def plug_in(self):
        self._tell("plug")


@contextmanager
def emulated_uno(*, board="uno", image=None, bootloader=None, parts=ALL_PARTS, cell=CELL, **settings):
    """The cell is dark until the lamp is lit, unless `daylight` (in suns) is given.

    The board runs the sketch, or another `image`. One with a `bootloader` is blank.
    """
    fqbn, chip = BOARDS[board]
    if bootloader:
        flash = _bootloader_alone(bootloader)
    else:
        flash = read_hex((image or compiled_sketch(fqbn)).read_text(encoding="ascii"))
    with tempfile.TemporaryDirectory() as folder:
        port, flash_file = str(Path(folder) / "uno"), Path(folder) / "flash.bin"
        flash_file.write_bytes(flash)
        command = [_emulator(), chip, flash_file, str(_BOOTLOADER_AT if bootloader else 0), port]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "ascii"}
        with subprocess.Popen(command, **pipes) as process:
            try:
                uno = EmulatedUno(process, port, cell)
                uno.set(**DEFAULTS | dict.fromkeys(parts, 1) | cell.to_pvlib() | settings)
                uno.plug_in()
                yield uno
            finally:
                process.kill()


def first_answer(port):
    """The first line after the board's greeting. Opening the port can cut off any of the greeting's start."""
    line = port.readline()
    return port.readline() if (encode("0 BOOT 1") + b"\n").endswith(line) else line


if __name__ == "__main__":
    IMAGE.write_text(compiled_sketch("uno").read_text(encoding="ascii"), encoding="ascii", newline="\n")
