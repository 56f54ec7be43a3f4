"""A Keithley 2400 source meter, over PyVISA."""

from contextlib import suppress

from hardware.drivers.base import PointDriver
from hardware.links.link import NoAnswer, garbled, restarted
from hardware.links.visa import VisaLink
from hardware.profiles.format import VisaProfile
from hardware.rig import Capability, Observer, Point, Reading, RigError, RigInfo

_IN_COMPLIANCE = 1 << 3
_OVERFLOW = 9e37


class KeithleyRig(PointDriver[VisaProfile, VisaLink]):
    """Sources a voltage at each point. Open circuit is a source of zero amperes."""

    _keeps_outputs = True
    _load_steps = 100_000

    def __init__(self, profile: VisaProfile, link: VisaLink) -> None:
        super().__init__(profile, link)
        self._source: str | None = None  # `None` while the output is off
        self._top_v = 0.0

    @property
    def noise_floor(self) -> Point:
        return 1e-4, 1e-7

    def _connect(self) -> RigInfo:
        self._link.open()
        self._link.write("")  # Ends any half command that an earlier connection left.
        identity = self._link.query("*IDN?")
        if "MODEL 24" not in identity.upper():
            raise RigError(f"{self.address} is not a Keithley 2400. It calls itself {identity[:60]!r}.")
        wiring, limits = self.profile.wiring, self.profile.limits
        self._source = None
        self._link.write(
            "*RST",
            "*CLS",
            ":OUTP:SMOD HIMP",  # Otherwise "off" is a source of 0 V, which shorts the cell.
            f":ROUT:TERM {'FRON' if wiring.terminals == 'front' else 'REAR'}",
            f":SYST:RSEN {'ON' if wiring.four_wire else 'OFF'}",
            ":SENS:FUNC:CONC ON",
            ':SENS:FUNC "VOLT","CURR"',
            f":SENS:CURR:NPLC {wiring.power_line_cycles:g}",
            f":SENS:CURR:PROT {limits.max_current_a:g}",
            f":SENS:VOLT:PROT {limits.max_voltage_v:g}",
            ":FORM:ELEM VOLT,CURR,STAT",
        )
        complaint = self._link.query(":SYST:ERR?")
        if complaint.lstrip("+").partition(",")[0] != "0":
            raise RigError(f"{self.profile.name} refused its set-up: {complaint}. Check [limits] in the profile.")
        wires = "four-wire" if wiring.four_wire else "two-wire"
        details = {"resource": self.address, "identity": identity, "tracer": "source-meter", "wiring": wires}
        return self._described({Capability.SWEEP, Capability.DARK_SWEEP}, details)

    def _switch_off(self) -> None:
        self._source = None
        self._link.write(":OUTP OFF")

    def _apply(self, source: str, level: float) -> None:
        if source == self._source:
            self._link.write(f":SOUR:{source} {level:.7g}")
        else:
            self._link.write(f":SOUR:{source} {level:.7g}", f":SOUR:FUNC {source}", ":OUTP ON")
        self._source = source

    def _set_load(self, drive: float | None, *, dark: bool = False) -> None:
        if dark and drive == 0:  # Let the device say what voltage the largest current needs.
            self._apply("CURR", min(self.profile.wiring.dark_current_a, 0.9 * self.profile.limits.max_current_a))
        elif drive is None:
            self._apply("CURR", 0.0)
        else:
            self._apply("VOLT", (1 - drive) * self._top_v)

    def _sample(self) -> Point:
        try:
            answer = self._link.query(":READ?")
        except NoAnswer:
            with suppress(RigError):  # With its output off, it answers a reading with silence.
                if self._link.query(":OUTP?") == "0":
                    self._source = None
            if self._source is None:
                raise restarted(self.profile.name) from None
            raise
        if answer.count(",") == 4:  # The five values that it sends after power-up.
            raise restarted(self.profile.name)
        try:
            voltage, current, status = map(float, answer.split(","))
            limited = int(status) & _IN_COMPLIANCE or not abs(voltage) + abs(current) < _OVERFLOW
        except (ValueError, OverflowError):
            raise garbled(self.profile.name) from None
        if limited:
            noun, key = ("voltage", "max_voltage_v") if self._source == "CURR" else ("current", "max_current_a")
            raise RigError(
                f"The source meter is saturated: the {noun} reached limits.{key}. Check that the device is "
                "connected and not the wrong way round, then raise the limit or use less light."
            )
        if self._source == "CURR":
            self._top_v = voltage
        return voltage, -current  # The meter counts current out of itself as positive.

    def _read(self) -> Reading:
        if self._source is None:
            self._set_load(None)
        voltage, current = self._calibrated(self._sample())
        return Reading(voltage=voltage, current=current)

    def _trace(self, points: int, dark: bool, observer: Observer) -> tuple[list[Point], list[str]]:
        result = super()._trace(points, dark, observer)
        self.make_safe()
        return result
