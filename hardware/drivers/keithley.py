"""A Keithley 2400 or 2450 source meter, over PyVISA."""

from dataclasses import replace

from hardware.drivers.base import PointDriver
from hardware.drivers.keithley_commands import Commands2400, identify
from hardware.links.visa import VisaLink
from hardware.profiles.format import VisaProfile
from hardware.rig import Capability, Observer, Point, Reading, RigError, RigInfo

_OVERFLOW = 9e37
# A current source draws a damaging current from a device whose voltage is above its compliance (2400 User's Manual,
# "Sink operation"). So at open circuit the compliance is above any one module's Voc, and ivlab checks the limit itself.
_OPEN_CIRCUIT_COMPLIANCE_V = 60.0
_FULL_CURRENT_UP_TO_V = 21.0


class KeithleyRig(PointDriver[VisaProfile, VisaLink]):
    """Sources a voltage at each point. Open circuit is a source of zero amperes."""

    _keeps_outputs = True
    _load_steps = 100_000

    def __init__(self, profile: VisaProfile, link: VisaLink) -> None:
        super().__init__(profile, link)
        self._commands = Commands2400(link, profile)
        self._source: str | None = None  # `None` while the output is off
        self._top_v = self._open_circuit_compliance_v = 0.0

    @property
    def noise_floor(self) -> Point:
        return 1e-4, 1e-7

    def _connect(self) -> RigInfo:
        self._link.open()
        identity, model, commands = identify(self._link, self.profile)
        wiring, limits = self.profile.wiring, self.profile.limits
        self._commands, self._source = commands, None
        self._link.write(
            "*RST",
            "*CLS",
            *commands.set_up(),
            f":ROUT:TERM {'FRON' if wiring.terminals == 'front' else 'REAR'}",
            f"{commands.current_limit} {limits.max_current_a:g}",
            f"{commands.voltage_limit} {limits.max_voltage_v:g}",
        )
        complaint = self._link.query(":SYST:ERR?")
        if complaint.lstrip("+").partition(",")[0] != "0":
            raise RigError(f"{self.profile.name} refused its set-up: {complaint}. Check [limits] in the profile.")
        (highest_v,) = commands.numbers(self._link.query(f"{commands.voltage_limit}? MAX"), 1)
        self._open_circuit_compliance_v = min(highest_v, max(_OPEN_CIRCUIT_COMPLIANCE_V, 1.2 * limits.max_voltage_v))
        wires = "four-wire" if wiring.four_wire else "two-wire"
        details = {"resource": self.address, "identity": identity, "tracer": "source-meter", "wiring": wires}
        info = self._described({Capability.SWEEP, Capability.DARK_SWEEP}, details)
        return replace(info, name=info.name.replace("Keithley 2400", f"Keithley {model}"))

    def _switch_off(self) -> None:
        self._source = None
        self._link.write(":OUTP OFF")

    def _apply(self, source: str, *settings: str) -> None:
        start = [] if source == self._source else [*self._commands.select(source), ":OUTP ON"]
        self._link.write(*settings, *start)
        self._source = source

    def _set_load(self, drive: float | None, *, dark: bool = False) -> None:
        limits, compliance = self.profile.limits, self._commands.voltage_limit
        # The order matters: the meter refuses a large current together with a high compliance.
        if dark and drive == 0:  # The voltage at the largest current is the top of the dark sweep.
            amperes = min(self.profile.wiring.dark_current_a, 0.9 * limits.max_current_a)
            self._apply("CURR", f"{compliance} {limits.max_voltage_v:g}", f":SOUR:CURR {amperes:.7g}")
        elif drive is None:
            self._apply("CURR", ":SOUR:CURR 0", f"{compliance} {self._open_circuit_compliance_v:g}")
        else:
            self._apply("VOLT", f":SOUR:VOLT {(1 - drive) * self._top_v:.7g}")

    def _sample(self) -> Point:
        assert self._source is not None
        voltage, current, limited = self._commands.read(self._source)
        if limited or abs(voltage) + abs(current) >= _OVERFLOW:
            noun, key = ("voltage", "max_voltage_v") if self._source == "CURR" else ("current", "max_current_a")
            raise RigError(
                f"The source meter is saturated: the {noun} reached limits.{key}. Check that the device is "
                "connected and not the wrong way round, then raise the limit or use less light."
            )
        if self._source == "CURR":
            self._check_voltage(abs(voltage))
            self._top_v = voltage
        return voltage, 0.0 - current  # The meter counts current out of itself as positive. Negating 0 would give -0.

    def _check_voltage(self, voltage: float) -> None:
        if voltage <= (limit := self.profile.limits.max_voltage_v):
            return
        advice = "Raise that limit in the profile, or use less light."
        if voltage > _FULL_CURRENT_UP_TO_V:
            advice = (
                "Above 21 V the meter takes at most 0.105 A. Dim the light until Isc is below that, and in the "
                "profile raise this limit and set limits.max_current_a to 0.105."
            )
        raise RigError(f"The device gives {voltage:.3g} V, above limits.max_voltage_v, {limit:g} V. {advice}")

    def _read(self) -> Reading:
        if self._source is None:
            self._set_load(None)
        voltage, current = self._calibrated(self._sample())
        return Reading(voltage=voltage, current=current)

    def _trace(self, points: int, dark: bool, observer: Observer) -> tuple[list[Point], list[str]]:
        result = super()._trace(points, dark, observer)
        self.make_safe()
        return result
