"""The name, symbol, unit and definition of each quantity, for every table, axis and message."""

from dataclasses import dataclass

from solver.notation import format_quantity

_PER_AREA = {"A": "A/cm²", "W": "W/cm²", "Ω": "Ω·cm²", "S": "S/cm²", "1/A": "cm²/A", "A/K": "A/(cm²·K)"}


def unit_for(unit: str, per_area: bool) -> str:
    """What a unit becomes while the area is unknown and the current is a density: Ω becomes Ω·cm²."""
    return _PER_AREA.get(unit, unit) if per_area else unit


@dataclass(frozen=True)
class Quantity:
    """Values are in `unit`, except that a quantity shown in % is stored as a share from 0 to 1."""

    title: str
    symbol: str
    unit: str
    definition: str

    @property
    def label(self) -> str:
        """Title and symbol, as in "Series resistance Rs" and "Ideality n, per cell"."""
        noun, per, rest = self.title.partition(" per ")
        return f"{noun} {self.symbol}{per and ','}{per}{rest}"

    @property
    def short(self) -> str:
        """The symbol where it is commonly known, as "Isc" is, and else the title."""
        return self.title if self.unit == "%" else self.symbol

    @property
    def scale(self) -> float:
        """What a stored value is multiplied by to be in `unit`."""
        return 100.0 if self.unit == "%" else 1.0

    def heading(self, per_area: bool = False) -> str:
        """For a column of values multiplied by `scale`, as in "Isc (A)"."""
        return f"{self.short} ({unit_for(self.unit, per_area)})" if self.unit else self.short

    def text(self, value: float | None, per_area: bool = False, digits: int = 4) -> str:
        """A stored value with its unit, as in "36.55 mΩ" or "71.2 %"."""
        return format_quantity(None if value is None else value * self.scale, unit_for(self.unit, per_area), digits)


QUANTITIES = {
    # What a meter reads
    "voltage": Quantity("Voltage", "V", "V", "The voltage across the terminals, positive in forward bias."),
    "current": Quantity("Current", "I", "A", "The current, positive while the device delivers power."),
    "forward_current": Quantity("Forward current", "I", "A", "The current driven into a device in the dark."),
    "power": Quantity("Power", "P", "W", "Voltage times current."),
    "time_s": Quantity("Time", "t", "s", "The time since the recording began."),
    # Conditions
    "irradiance_w_m2": Quantity(
        "Irradiance", "G", "W/m²",
        "The irradiance of the beam, as a sensor facing the lamp reads it. A device tilted by θ receives G·cos θ.",
    ),
    "temperature_c": Quantity("Temperature", "T", "°C", "The temperature of the cells."),
    "angle_deg": Quantity("Angle of incidence", "θ", "°", "The tilt of the device: 0° faces the lamp."),
    "area_cm2": Quantity("Area", "A", "cm²", "The area of the whole device."),
    "cells_in_series": Quantity("Cells in series", "Ns", "", "The number of junctions in series."),
    # Key points
    "isc": Quantity("Short-circuit current", "Isc", "A", "The current at 0 V."),
    "voc": Quantity("Open-circuit voltage", "Voc", "V", "The voltage at which no current flows."),
    "imp": Quantity("Current at maximum power", "Imp", "A", "The current at which the power is greatest."),
    "vmp": Quantity("Voltage at maximum power", "Vmp", "V", "The voltage at which the power is greatest."),
    "pmp": Quantity("Maximum power", "Pmp", "W", "The greatest power on the curve: Vmp·Imp."),
    "fill_factor": Quantity("Fill factor", "FF", "%", "Pmp/(Isc·Voc)."),
    "efficiency": Quantity("Efficiency", "η", "%", "Pmp over the light that the device receives: Pmp/(G·cos θ·A)."),
    # Diode models
    "photocurrent": Quantity("Photocurrent", "Iph", "A", "The current that the light generates."),
    "saturation_current": Quantity("Saturation current", "I0", "A", "The factor before the diode's exponential."),
    "ideality": Quantity("Ideality per cell", "n", "", "a/(Ns·k·T/q): 1 for an ideal junction."),
    "nNsVth": Quantity("Modified ideality", "a", "V", "n·Ns·k·T/q: the voltage step for an e-fold diode current."),
    "resistance_series": Quantity("Series resistance", "Rs", "Ω", "The resistance between junction and terminals."),
    "resistance_shunt": Quantity("Shunt resistance", "Rsh", "Ω", "The resistance of the leak across the junction."),
    "saturation_current_1": Quantity("Saturation current", "I01", "A", "I0 of the diode that rules at high voltage."),
    "ideality_1": Quantity("Ideality per cell", "n1", "", "n of the diode that rules at high voltage."),
    "saturation_current_2": Quantity("Saturation current", "I02", "A", "I0 of the diode that rules at low voltage."),
    "ideality_2": Quantity("Ideality per cell", "n2", "", "n of the diode that rules at low voltage."),
    "conductance": Quantity("Conductance", "G", "S", "The size of the slope dI/dV."),
    "diode_current": Quantity("Diode current", "Id", "A", "The current through the junction, less that of the shunt."),
    # How a model moves with light and temperature
    "alpha_isc": Quantity("Temperature coefficient of Iph", "α", "A/K", "The growth of the photocurrent per kelvin."),
    "band_gap_ev": Quantity("Effective band gap", "Eg", "eV", "The energy that sets how fast I0 grows with heat."),
    "delta": Quantity("Temperature coefficient of Rs", "δ", "1/K", "Rs grows as exp(δ·ΔT)."),
    "m": Quantity("Irradiance exponent of I0", "m", "", "I0 grows as (G_ref/G)^m."),
    "shunt_exponent": Quantity("Irradiance exponent of Rsh", "k", "", "Rsh grows as (G_ref/G)^k."),
    # Flashes
    "conversion_factor": Quantity("Conversion factor", "cf", "A per W/m²", "The photocurrent per unit of irradiance."),
    "junction_capacitance": Quantity("Junction capacitance", "Cj0", "F", "The depletion capacitance at 0 V."),
    "lifetime": Quantity("Carrier lifetime", "τ", "s", "The time that sets the diffusion capacitance."),
}  # fmt: skip

# The five parameters of a single diode as people quote them, with n in place of a.
DIODE_PARAMETERS = ("photocurrent", "saturation_current", "ideality", "resistance_series", "resistance_shunt")
