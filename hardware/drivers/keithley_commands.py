"""The two SCPI dialects of Keithley's source meters: the 2400 series', and that of the 2450 and its successors.

`source` is "VOLT" or "CURR". Sources: the 2400 Series User's Manual, section 18; the 2450 Reference Manual, section 6.
"""

import re
from contextlib import suppress

from hardware.links.link import NoAnswer, garbled, restarted
from hardware.links.visa import VisaLink
from hardware.profiles.format import VisaProfile
from hardware.rig import RigError

_FIRST_NEW_MODEL = 2450
_IN_COMPLIANCE = 1 << 3


class Commands2400:
    voltage_limit, current_limit = ":SENS:VOLT:PROT", ":SENS:CURR:PROT"

    def __init__(self, link: VisaLink, profile: VisaProfile) -> None:
        self._link, self._wiring, self._name = link, profile.wiring, profile.name

    def set_up(self) -> list[str]:
        return [
            ":OUTP:SMOD HIMP",  # Otherwise "off" is a source of 0 V, which shorts the cell.
            f":SYST:RSEN {'ON' if self._wiring.four_wire else 'OFF'}",
            ":SENS:FUNC:CONC ON",
            ':SENS:FUNC "VOLT","CURR"',
            f":SENS:CURR:NPLC {self._wiring.power_line_cycles:g}",
            ":FORM:ELEM VOLT,CURR,STAT",
        ]

    def select(self, source: str) -> list[str]:
        return [f":SOUR:FUNC {source}"]

    def read(self, source: str) -> tuple[float, float, bool]:
        """Volts, amperes out of the meter, and whether it is at its compliance limit."""
        try:
            answer = self._link.query(":READ?")
        except NoAnswer:
            output = None
            with suppress(RigError):  # With its output off, the meter does not answer a request for a reading.
                output = self._link.query(":OUTP?")
            if output == "0":
                raise restarted(self._name) from None
            raise
        if answer.count(",") == 4:  # After power-up a reading has five values.
            raise restarted(self._name)
        voltage, current, status = self.numbers(answer, 3)
        return voltage, current, bool(int(status) & _IN_COMPLIANCE)

    def numbers(self, answer: str, count: int) -> list[float]:
        values = answer.split(",")
        if len(values) != count or not all(re.fullmatch(r"[-+]?\d+\.?\d*(E[-+]?\d\d?)?", v, re.I) for v in values):
            raise garbled(self._name)
        return [float(value) for value in values]


class Commands2450(Commands2400):
    """A 2450 has separate settings for voltage and current. It measures one, and reads back the one it sources."""

    voltage_limit, current_limit = ":SOUR:CURR:VLIM", ":SOUR:VOLT:ILIM"

    def set_up(self) -> list[str]:
        return [
            command
            for function in ("VOLT", "CURR")
            for command in (
                f":OUTP:{function}:SMOD HIMP",
                f":SENS:{function}:RSEN {'ON' if self._wiring.four_wire else 'OFF'}",
                f":SENS:{function}:NPLC {self._wiring.power_line_cycles:g}",
                f":SOUR:{function}:READ:BACK ON",
            )
        ]

    def select(self, source: str) -> list[str]:
        return [f":SOUR:FUNC {source}", f':SENS:FUNC "{"CURR" if source == "VOLT" else "VOLT"}"']

    def read(self, source: str) -> tuple[float, float, bool]:
        sourced, measured = self.numbers(self._link.query(':READ? "defbuffer1", SOUR, READ'), 2)
        limit = self.current_limit if source == "VOLT" else self.voltage_limit
        (tripped,) = self.numbers(self._link.query(f"{limit}:TRIP?"), 1)
        if self.numbers(self._link.query(":OUTP?"), 1) == [0]:  # It gives readings with its output off, too.
            raise restarted(self._name)
        return (sourced, measured, bool(tripped)) if source == "VOLT" else (measured, sourced, bool(tripped))


def identify(link: VisaLink, profile: VisaProfile) -> tuple[str, int, Commands2400]:
    """The meter's own name, its model number and the commands that it understands. Changes no setting."""
    link.write("")  # Ends any half command that an earlier connection left.
    identity = link.query("*IDN?")
    if not (match := re.search(r"MODEL (24\d\d)", identity.upper())):
        raise RigError(f"{profile.address} is not a Keithley 2400 or 2450. It calls itself {identity[:60]!r}.")
    model = int(match[1])
    language = link.query("*LANG?").upper() if model >= _FIRST_NEW_MODEL else "SCPI2400"
    if language not in ("SCPI", "SCPI2400"):
        raise RigError(
            f"The Keithley {model} is set to the command set {language[:20]}. On its screen choose MENU, System "
            "Settings, Command Set, SCPI. Let it restart, and try again."
        )
    return identity, model, (Commands2450 if language == "SCPI" else Commands2400)(link, profile)
