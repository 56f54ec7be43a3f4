"""A device on a pty, and an IV Swinger 2 of our own making, from its published protocol."""

import os
import select
import struct
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from solver.single_diode import SingleDiode

LARGE_MODULE = SingleDiode(
    photocurrent=8.0, saturation_current=1e-9, nNsVth=1.62, resistance_series=0.35, resistance_shunt=400
)


class PtyDevice:
    """`heard` is every line from the host. `after_lines` runs a fault once that many more lines have been sent."""

    ending = b"\r\n"

    def __init__(self, port, cell):
        self.port, self.cell, self.polarity, self.heard = port, cell, 1, []
        self._ends, self._spoilt, self._partly_sent, self._countdown = None, None, False, None
        self._thread, self._stop = None, threading.Event()
        self.power_on()

    def plug_in(self):
        import fcntl
        import termios
        import tty

        self.unplug()
        if self._thread:
            self._thread.join()
        self._ends, self._stop = os.openpty(), threading.Event()
        tty.setraw(self._ends[1])
        # In packet mode the flush that pyserial does on opening shows here, in place of the DTR that a pty lacks.
        fcntl.ioctl(self._ends[0], termios.TIOCPKT, struct.pack("i", 1))
        Path(self.port).symlink_to(os.ttyname(self._ends[1]))
        self._thread = threading.Thread(target=self._serve, args=(self._ends, self._stop), daemon=True)
        self._thread.start()

    def unplug(self):
        self._stop.set()
        Path(self.port).unlink(missing_ok=True)
        if self._thread not in (None, threading.current_thread()):
            self._thread.join()

    def spoil(self, how):
        self._spoilt, self._partly_sent = how, False

    def after_lines(self, count, fault):
        self._countdown = [count, fault]

    def say(self, *lines):
        """In one write, so that a host cannot reopen the port between a greeting's lines while this thread waits."""
        unsent = b""
        for line in lines:
            if self._countdown:
                self._countdown[0] -= 1
                if self._countdown[0] < 0:
                    fault, self._countdown = self._countdown[1], None
                    self._write(unsent)
                    unsent = b""
                    self._stop.wait(0.3)  # Closing a pty discards what the host has yet to read.
                    fault()
            data = line.encode() + self.ending
            if self._spoilt == "garbage":
                data = data[:2] + b"\xf3\x01" + data[4:]
            if self._spoilt == "partial":
                data, self._partly_sent = b"" if self._partly_sent else data[:4], True
            if self._spoilt != "mute":
                unsent += data
        self._write(unsent)

    def _write(self, data):
        while data and not self._stop.is_set():
            data = data[os.write(self._ends[0], data) :]

    def _serve(self, ends, stop):
        pending = b""
        while not stop.is_set():
            if not select.select([ends[0]], [], [], 0.05)[0]:
                self.idle()
                continue
            packet = os.read(ends[0], 1024)
            if packet[0] & 1:
                pending = b""
                self.opened()
            *lines, pending = (pending + packet[1:]).split(self.ending[-1:])
            for line in lines:
                self.heard.append(line.decode())
                self.obey(line.decode())
        for end in ends:
            os.close(end)

    def opened(self):
        pass

    def idle(self):
        pass


class FakeIvSwinger(PtyDevice):
    """The board's real resistors differ from the profile's defaults, so only reading its EEPROM gives right values."""

    WAITING = "Waiting for go message or config message"

    def __init__(self, port, cell):
        self.r1_ohm, self.shunt_ohm, self.supply_v, self.sag, self.skip_point = 140e3, 0.0048, 4.8, 0.0, None
        values = [123456.789, 13, self.r1_ohm, 7500, 75000, 1000, 4800, 1e6, 1e6, 0, 0, 0, 0, 0, 1.1e6]
        self.eeprom = dict(zip(range(0, 60, 4), values, strict=True))
        self._swept_at = -np.inf
        super().__init__(port, cell)

    def power_on(self):
        self.ready, self.settings = False, {"MAX_IV_POINTS": 140, "MIN_ISC_ADC": 100}

    def reset(self):
        self.power_on()
        self.say("IV Swinger2 sketch version 1.4.6", "Ready")

    opened = reset

    def outputs_on(self):
        return set()

    def obey(self, line):
        assert len(line) <= 39
        self.say(f"Received host message: {line}")
        if line.startswith("Config: "):
            name, *arguments = line.split()[1:]
            if name == "DUMP_EEPROM":
                self.say(*(f"EEPROM addr: {at}  value: {value:.4f}" for at, value in self.eeprom.items()))
            elif name in ("CLK_DIV", "MAX_IV_POINTS", "MIN_ISC_ADC") and int(arguments[0]) <= 4095:
                self.settings[name] = int(arguments[0])
            else:
                self.say(f"ERROR: Unknown config type: {name}", "Config not processed")
                return
            self.say("Config processed", self.WAITING if self.ready else "Ready")
        elif line == "Ready":
            self.ready = True
            self.say("DS18B20 temperature sensor is NOT supported", self.WAITING)
        elif line == "Go" and self.ready:
            self.say(*self._sweep(), "Output complete", self.WAITING)

    def _sweep(self):
        def counts(volts):
            return np.clip(np.round(volts / self.supply_v * 4096), 0, 4095).astype(int)

        voc, divider = self.polarity * float(self.cell.voltage(0.0)), 7500 / (self.r1_ohm + 7500)
        left = np.exp((self._swept_at - time.monotonic()) / (47 * 2e-3))  # 2 mF, bled through 47 ohms
        self._swept_at, count = time.monotonic(), min(self.settings["MAX_IV_POINTS"], 275) - 1
        voltage = max(voc, 0) * np.linspace(0.001 + 0.99 * left**2, 0.998, count) ** 0.5
        current = counts(self.cell.current(voltage) * self.shunt_ohm * 76 * (voc > 0))
        yield f"Bandgap total ADC: {round(1.1 / self.supply_v * 1024 * 1000)} iterations: 1000"
        yield "CH1 ADC noise floor (min):3"
        if current[0] < self.settings["MIN_ISC_ADC"]:
            yield "Polling for stable Isc timed out"
        self.settings["MIN_ISC_ADC"] += 3
        yield f"Isc CH0:0 CH1:{current[0]}"
        for number, row in enumerate(zip(counts(voltage * divider / (1 - self.sag)), current, strict=True)):
            if number != self.skip_point:
                yield f"{number} CH0:{row[0]} CH1:{row[1]}"
        yield f"Voc CH0:{counts(voc * divider)} CH1:3"


def relit(cell, factor):
    return replace(cell, photocurrent=cell.photocurrent * factor)


@contextmanager
def plugged_in(kind, cell, **options):
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pty")
    with tempfile.TemporaryDirectory() as folder:
        device = kind(str(Path(folder) / "port"), cell, **options)
        device.plug_in()
        try:
            yield device
        finally:
            with suppress(OSError):
                device.unplug()


def fake_iv_swinger(cell=LARGE_MODULE):
    return plugged_in(FakeIvSwinger, cell)
