"""A Keithley 2400 or 2450 of our own making, from their manuals, on a pty or a loopback port."""

import socketserver
import threading
from contextlib import contextmanager, suppress

import numpy as np

from tests.support.emulated_uno import CELL
from tests.support.fake_serial import PtyDevice, plugged_in

SHARED = {":OUTP": "OFF", ":ROUT:TERM": "FRON", ":SOUR:FUNC": "VOLT", ":SOUR:VOLT": "0", ":SOUR:CURR": "0"}
SHARED |= {":SENS:FUNC": '"CURR"', ":SENS:CURR:NPLC": "1"}
ONLY_2400 = {":OUTP:SMOD": "NORM", ":SYST:RSEN": "OFF", ":FORM:ELEM": "VOLT,CURR,RES,TIME,STAT"}
ONLY_2400 |= {":SENS:FUNC:CONC": "ON", ":SENS:CURR:PROT": "1.05e-4", ":SENS:VOLT:PROT": "21"}
ONLY_2450 = {":SOUR:VOLT:ILIM": "1.05e-4", ":SOUR:CURR:VLIM": "21", ":SENS:VOLT:NPLC": "1"}
for function in ("VOLT", "CURR"):
    ONLY_2450 |= {f":OUTP:{function}:SMOD": "NORM", f":SENS:{function}:RSEN": "OFF"}
    ONLY_2450 |= {f":SOUR:{function}:READ:BACK": "ON"}
OFFSET_V = -3e-4


class FakeKeithley(PtyDevice):
    """Knows only the commands of its `language`. Any other goes to its error queue, as on the instrument.

    `harmed` says what its manual warns of: a device above the voltage compliance, or shorted by an output that is off.
    """

    ending = b"\r"

    def __init__(self, port, cell, model=2400, language="SCPI2400"):
        self.identity, self.language = f"KEITHLEY INSTRUMENTS INC.,MODEL {model},0000000,C32", language
        self.model, self.highest_v, self.harmed = model, 21 if model == 2401 else 210, set()
        super().__init__(port, cell)

    def power_on(self):
        self.errors, self.native, self.tripped = [], self.language == "SCPI", False
        self.settings = {} if self.language == "TSP" else SHARED | (ONLY_2450 if self.native else ONLY_2400)
        names = (":SOUR:CURR:VLIM", ":SOUR:VOLT:ILIM") if self.native else (":SENS:VOLT:PROT", ":SENS:CURR:PROT")
        self.limits = dict(zip(("VOLT", "CURR"), names, strict=True))

    reset = power_on

    def outputs_on(self):
        self._stop.wait(0.3)  # A command has no answer, so give the last one time to arrive.
        return {"output"} if self.settings[":OUTP"] == "ON" else set()

    def obey(self, line):
        header, _, value = line.partition(" ")
        if line == "*IDN?":
            self.say(self.identity)
        elif line == "*LANG?" and self.model >= 2450:
            self.say(self.language)
        elif line in ("*RST", "*CLS", ""):
            {"*RST": self.power_on, "*CLS": self.errors.clear, "": self.idle}[line]()
        elif header in self.settings and value:
            self._set(header, value)
        elif self.settings and (answer := self._answer(line)):
            self.say(answer)
        else:
            self.errors.append('-113,"Undefined header"')

    def _set(self, header, value):
        wanted, was_on = self.settings | {header: value}, self.settings[":OUTP"] == "ON"
        source = wanted[":SOUR:FUNC"]
        volts = wanted[":SOUR:VOLT" if source == "VOLT" else self.limits["VOLT"]]
        amperes = wanted[":SOUR:CURR" if source == "CURR" else self.limits["CURR"]]
        if float(wanted[self.limits["VOLT"]]) > self.highest_v or float(wanted[self.limits["CURR"]]) > 1.05:
            self.errors.append('-222,"Parameter data out of range"')
        elif abs(float(volts)) > 21 and abs(float(amperes)) > 0.105:
            self.errors.append('826,"Attempt to exceed power limit"')
        else:
            self.settings = wanted
        if self.settings[":OUTP"] == "ON":
            if source == "CURR" and self.cell.photocurrent > 0 and self.cell.voltage(0.0) > float(volts):
                self.harmed.add("above compliance")
        elif was_on and self.settings[f":OUTP:{source}:SMOD" if self.native else ":OUTP:SMOD"] != "HIMP":
            self.harmed.add("shorted")

    def _answer(self, line):
        on, source = self.settings[":OUTP"] == "ON", self.settings[":SOUR:FUNC"]
        if line == ":SYST:ERR?":
            return self.errors.pop(0) if self.errors else '0,"No error;0;0 0"' if self.native else '0,"No error"'
        if line == ":OUTP?":
            return str(int(on))
        if line == f"{self.limits['VOLT']}? MAX":
            return f"{self.highest_v:+.6E}"
        if not self.native:
            names = self.settings[":FORM:ELEM"].split(",")
            return self._reading(names) if line == ":READ?" and on else None
        if line == ':READ? "defbuffer1", SOUR, READ':
            return self._reading([source, self.settings[":SENS:FUNC"].strip('"')]) if on else "0.0E+00,1.2E-11"
        for limited, name in self.limits.items():
            if line == f"{name}:TRIP?":
                return str(int(self.tripped and limited != source))
        return None

    def _reading(self, names):
        sign, source = self.polarity, self.settings[":SOUR:FUNC"]
        other = "CURR" if source == "VOLT" else "VOLT"
        respond = {
            "VOLT": lambda volts: -sign * float(self.cell.current(sign * volts)),
            "CURR": lambda amperes: sign * float(self.cell.voltage(-sign * amperes)),
        }
        values = {source: float(self.settings[f":SOUR:{source}"]), "RES": 9.91e37, "TIME": 1.0, "STAT": 0}
        if source == "VOLT":
            values["VOLT"] = round(values["VOLT"] / 5e-5) * 5e-5  # the step of its 2 V range
        values[other], limit = respond[source](values[source]), float(self.settings[self.limits[other]])
        self.tripped = abs(values[other]) > limit
        if self.tripped:
            values |= {other: np.sign(values[other]) * limit, "STAT": 8}
            values[source] = respond[other](values[other])
        values["VOLT"] += OFFSET_V
        return ",".join(f"{values[name]:+.6E}" for name in names)


def fake_keithley(cell=CELL, **meter):
    return plugged_in(FakeKeithley, cell, **meter)


@contextmanager
def networked_keithley(cell=CELL):
    """A 2450 on its Ethernet port, which needs no pty. `port` is its VISA resource."""

    class Connection(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self):
            meter.say = lambda line: self.wfile.write(line.encode() + b"\n")
            with suppress(ConnectionError):
                for line in self.rfile:
                    meter.heard.append(line.decode().strip())
                    meter.obey(meter.heard[-1])

    with socketserver.TCPServer(("127.0.0.1", 0), Connection) as server:
        meter = FakeKeithley(f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET", cell, 2450, "SCPI")
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield meter
        finally:
            server.shutdown()
