"""What to measure, said in a way that holds for any rig."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from hardware.rig import Capability, RigInfo
from solver.errors import DataError
from solver.notation import format_quantity

Kind: TypeAlias = Literal["light", "dark", "isc-voc", "flash"]
Tracer: TypeAlias = Literal["source-meter", "resistor-box", "capacitor", "mosfet", "dc-dc"]
Fault: TypeAlias = Literal["shade", "bad-contact", "shunt"]
# The values of the next two are both shown to students and stored as labels in their files.
Connection: TypeAlias = Literal[
    "A alone",
    "B alone",
    "in series",
    "in parallel",
    "B alone, shaded",
    "in series, B shaded",
    "in parallel, B shaded",
    "in series, B shaded and bypassed",
]
Method: TypeAlias = Literal[
    "first method", "placed against a stop", "shaded between readings", "finer meter", "own improvement"
]

TRACER_NAMES: tuple[Tracer, ...] = get_args(Tracer)
CONNECTIONS: tuple[Connection, ...] = get_args(Connection)
METHODS: tuple[Method, ...] = get_args(Method)
MOST_REPEATS = 20

KIND_TITLES: dict[Kind, str] = {
    "light": "I-V curve",
    "dark": "Dark curve",
    "isc-voc": "Isc-Voc series",
    "flash": "Flash",
}
TRACER_TITLES: dict[Tracer, str] = {
    "source-meter": "source meter",
    "resistor-box": "resistor box",
    "capacitor": "capacitor load",
    "mosfet": "MOSFET load",
    "dc-dc": "DC-DC converter",
}
FAULT_TITLES: dict[Fault, str] = {"shade": "partial shade", "bad-contact": "bad contact", "shunt": "shunt"}
_FAULT_STEPS: dict[Fault | None, str] = {
    None: "Remove the fault that you introduced.",
    "shade": "Cover about half of one cell.",
    "bad-contact": "Put a loose contact, or a small resistor, in series with the device.",
    "shunt": "Connect a leak resistor across the device.",
}


class MeasurementRequest(BaseModel):
    """One measurement. `None` leaves a choice to the rig.

    A rig sets the conditions that it can. Only the simulator changes its own wiring; on a real rig
    `manual_steps` tells the student what to do.

    With `wait_s` the sweep starts that long after the heater was set, whether or not it has settled. An Isc-Voc series
    with a `lamp_distance_cm` starts there and moves the lamp back in steps of 10 cm, if the rig can move it.

    `connection` joins a pair of devices, A and B. With `repeats`, the result is a table of the Isc, Voc and Pmp of that
    many sweeps, and `method` is the care with which the device is put in the holder for each.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    kind: Kind = "light"
    irradiance_w_m2: float | None = Field(default=None, gt=0)
    temperature_c: float | None = Field(default=None, gt=-273.15)
    angle_deg: float | None = Field(default=None, ge=0, le=90)
    points: int | None = Field(default=None, ge=5, le=5000)
    load_ohm: float | None = Field(default=None, gt=0)
    tracer: Tracer | None = None
    added_resistance_ohm: float = Field(default=0.0, ge=0, le=1e6)
    four_wire: bool | None = None
    fault: Fault | None = None
    stray_light: bool = False
    wait_s: float | None = Field(default=None, ge=0, le=3600)
    lamp_distance_cm: float | None = Field(default=None, gt=0)
    connection: Connection | None = None
    method: Method | None = None
    repeats: int | None = Field(default=None, ge=1, le=MOST_REPEATS)

    @model_validator(mode="after")
    def _flash_has_load(self) -> Self:
        if self.kind == "flash" and self.load_ohm is None:
            raise ValueError("a flash needs load_ohm, the resistance that it is fired into")
        if self.repeats and self.kind != "light":
            raise ValueError("only I-V curves under light can be repeated")
        return self

    def changed(self, **values: Any) -> "MeasurementRequest":
        """A copy with other values, which are checked. Raises `DataError`."""
        try:
            return MeasurementRequest(**{**self.model_dump(), **values})
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].removeprefix("Value error, ").replace("Input", "it")
            subject = f"{first['loc'][0]} is {first['input']}, but " if first["loc"] else ""
            raise DataError(f"This cannot be measured: {subject}{cause}.") from None

    def wired_as(self, bench: "MeasurementRequest", controls: Collection[str]) -> "MeasurementRequest":
        """This step of a series, with the tracer and wiring that `bench` has in `controls`, unless it has its own."""
        names = {"four_wire", "stray_light", *(("tracer", "points") if self.kind == "light" else ())}
        return self.changed(
            **{name: getattr(bench, name) for name in names.intersection(controls) - self.model_fields_set}
        )

    def singly(self) -> list["MeasurementRequest"]:
        """One request for each of its `repeats`."""
        return [self.changed(repeats=None)] * (self.repeats or 1)

    def describe(self) -> str:
        """A short name, such as `600 W/m², 25 °C`."""
        if self.connection:
            return connection_name(self.connection, self.method)
        parts = [] if self.kind == "light" else [KIND_TITLES[self.kind]]
        if self.kind == "flash":
            parts = [f"Flash into {format_quantity(self.load_ohm, 'Ω')}"]
        if self.kind == "light" and self.irradiance_w_m2 is not None:
            parts.append(f"{self.irradiance_w_m2:g} W/m²")
        if self.temperature_c is not None:
            parts.append(f"{self.temperature_c:g} °C")
        if self.wait_s is not None:
            parts.append(f"after {self.wait_s:g} s")
        if self.angle_deg or (self.angle_deg == 0 and not parts):
            parts.append(f"{self.angle_deg:g}°")
        if self.tracer is not None and self.tracer != "source-meter":
            parts.append(TRACER_TITLES[self.tracer])
        if self.added_resistance_ohm:
            parts.append(f"+{format_quantity(self.added_resistance_ohm, 'Ω')}")
        if self.four_wire is False:
            parts.append("two wires")
        if self.fault:
            parts.append(FAULT_TITLES[self.fault])
        if self.stray_light:
            parts.append("room light on")
        return ", ".join(parts) or KIND_TITLES[self.kind]


def connection_name(connection: str, method: str | None = None) -> str:
    return connection[0].upper() + connection[1:] + (f", {method}" if method else "")


@dataclass(frozen=True)
class ManualStep:
    """Something the student does by hand. With a `label`, they also type the value reached into `field`."""

    field: str
    text: str
    label: str | None = None
    value: float | None = None


def manual_steps(
    info: RigInfo, request: MeasurementRequest, previous: MeasurementRequest | None = None
) -> list[ManualStep]:
    """What must be done by hand before `request` on this rig, when it was last set up for `previous`."""
    steps = _condition_steps(info, request, previous)
    as_built = MeasurementRequest(four_wire={"four-wire": True, "two-wire": False}.get(info.details.get("wiring", "")))
    return steps if info.simulated else steps + _wiring_steps(request, previous or as_built)


def _condition_steps(
    info: RigInfo, request: MeasurementRequest, previous: MeasurementRequest | None
) -> list[ManualStep]:
    steps = []
    if request.kind == "dark" and not info.simulated:
        steps.append(ManualStep("kind", "Cover the device, so that no light reaches it."))
    elif previous is not None and previous.kind == "dark" and not info.simulated:
        steps.append(ManualStep("kind", "Uncover the device."))
    light, temperature, angle = request.irradiance_w_m2, request.temperature_c, request.angle_deg
    if request.kind == "light" and light is not None and Capability.LAMP not in info.capabilities:
        text = f"Set the light to about {light:g} W/m², measured facing the lamp."
        steps.append(ManualStep("irradiance_w_m2", text, "Irradiance reached (W/m²)", light))
    if temperature is not None and Capability.HEATER not in info.capabilities:
        text = f"Bring the device to about {temperature:g} °C, and wait until it is steady."
        steps.append(ManualStep("temperature_c", text, "Temperature reached (°C)", temperature))
    tilted = bool(angle) or (angle is not None and previous is not None and bool(previous.angle_deg))
    if tilted and Capability.TILT not in info.capabilities:
        steps.append(ManualStep("angle_deg", f"Tilt the device to {angle:g}° from the beam.", "Angle set (°)", angle))
    return steps


def _connecting(connection: Connection) -> str:
    wiring = {
        "in series": "Join A's minus to B's plus, and connect the two free ends.",
        "in parallel": "Join plus to plus and minus to minus, and connect both.",
    }.get(connection.partition(",")[0], f"Connect {connection[0]} alone.")
    shade = "Cover three quarters of each cell of B." if "shaded" in connection else "Leave nothing covered."
    diode = " Put a Schottky diode across B, with its ring at B's plus." if "bypassed" in connection else ""
    return f"{wiring} {shade}{diode}"


def _wiring_steps(request: MeasurementRequest, previous: MeasurementRequest) -> list[ManualStep]:
    steps = []
    if request.kind == "flash":
        text = f"Connect a load of {format_quantity(request.load_ohm, 'Ω')}."
        steps.append(ManualStep("load_ohm", text, "Load connected (Ω)", request.load_ohm))
    if request.tracer is not None and request.tracer != previous.tracer:
        steps.append(ManualStep("tracer", f"Connect the device to the {TRACER_TITLES[request.tracer]}."))
    if added := request.added_resistance_ohm:
        text = f"Put a resistor of {format_quantity(added, 'Ω')} in series, between the device and the voltmeter."
        steps.append(ManualStep("added_resistance_ohm", text, "Resistor added (Ω)", added))
    elif previous.added_resistance_ohm:
        steps.append(ManualStep("added_resistance_ohm", "Take the added resistor out."))
    if request.four_wire is not None and request.four_wire != previous.four_wire:
        where = "at the device, on wires of its own" if request.four_wire else "at the tracer's end of the leads"
        steps.append(ManualStep("four_wire", f"Connect the voltmeter {where}."))
    if request.connection and request.connection != previous.connection:
        steps.append(ManualStep("connection", _connecting(request.connection)))
    if request.method:
        steps.append(ManualStep("method", f"Take the device out, and put it back for a new reading: {request.method}."))
    if request.fault != previous.fault:
        steps.append(ManualStep("fault", _FAULT_STEPS[request.fault]))
    if request.stray_light != previous.stray_light:
        text = "Let the room light reach the device." if request.stray_light else "Shut the room light out."
        steps.append(ManualStep("stray_light", text))
    return steps
