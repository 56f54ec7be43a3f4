"""What the series-resistance methods are given: one device's data, and the analyst's choices."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeAlias

from solver.checks import require_positive
from solver.constants import STC_TEMPERATURE_C, thermal_voltage
from solver.curve import Conditions, Curve
from solver.errors import DataError
from solver.figures import Figure
from solver.figures.curves import units
from solver.fitting import SingleDiodeFit
from solver.fitting.fit import default_fit
from solver.measurements import IscVocSeries, Measurement
from solver.methods.levels import SAME_TEMPERATURE_K, isc_voc_series, light_levels
from solver.methods.lines import Window
from solver.methods.slopes import checked, shunt_slope
from solver.methods.smoothing import light_key_points, shape_warnings
from solver.methods.trend import trend_of
from solver.notation import format_quantity
from solver.single_diode import KeyPoints

# Voc/a is 10 to 30 for silicon and about 50 for the best III-V cells.
_HIGHEST_VOC_OVER_A = 75.0


class MissingData(DataError):
    """A method needs a kind of data that was not given."""


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What a person working by hand would choose. `None` leaves it to the method.

    Windows are ranges of terminal voltage. `diode_window` is the straight region of the Werner and dark plots,
    `delta_current` the ΔI below Isc of `two-curve`, and `two_currents` the two points of `two-point`.
    """

    open_circuit_window: Window | None = None
    short_circuit_window: Window | None = None
    diode_window: Window | None = None
    delta_current: float | None = None
    two_currents: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class RsData:
    """Whatever is known of one device. Each method takes what it needs.

    Of `curves`, all measured in the light, the brightest serves the methods that need one. Its key points,
    conditions, slope at Isc and fitted ideality stand in for whichever of the other fields are `None`.
    """

    curves: Sequence[Curve] = ()
    dark: Curve | None = None
    suns_voc: IscVocSeries | None = None
    key_points: KeyPoints | None = None
    ideality: float | None = None
    cells_in_series: int | None = None
    temperature_c: float | None = None
    shunt: float | None = None

    def __post_init__(self) -> None:
        Conditions(cells_in_series=self.cells_in_series, temperature_c=self.temperature_c)
        if self.key_points is not None:
            checked(self.key_points)
        if self.ideality is not None:
            require_positive(ideality=self.ideality)
        if self.shunt is not None and not self.shunt > 0:
            raise DataError(f"The shunt resistance is {self.shunt:g} Ω. It must be above zero.")
        if any(curve.kind == "dark" for curve in self.curves):
            raise DataError("A dark curve is among the light curves. Give it as the dark curve.")
        if self.dark is not None and self.dark.kind != "dark":
            raise DataError("The curve given as dark delivers power, so it was measured in the light. Check the file.")
        if len({m.current_unit for m in (*self.curves, self.dark, self.suns_voc) if m is not None}) > 1:
            raise DataError("Some of the currents are in amperes and some are densities. Give the area.")

    @classmethod
    def of(cls, measurements: Iterable[Measurement], **known: Any) -> Self:
        """Sort mixed measurements. Of several dark curves or series, the one nearest in temperature is kept."""
        everything = list(measurements)
        light = [m for m in everything if isinstance(m, Curve) and m.kind == "light"]
        wanted = known.get("temperature_c")
        if wanted is None and light:
            wanted = _brightest(light).conditions.temperature_c

        def nearest(kind: str) -> Any:
            def distance(m: Measurement) -> float:
                own = m.conditions.temperature_c
                return math.inf if own is None else abs(own - (STC_TEMPERATURE_C if wanted is None else wanted))

            return min((m for m in everything if m.kind == kind), key=distance, default=None)

        given = {name: value for name, value in known.items() if value is not None}
        return cls(**{"curves": light, "dark": nearest("dark"), "suns_voc": nearest("isc-voc"), **given})

    @cached_property
    def curve(self) -> Curve | None:
        return _brightest(self.curves) if self.curves else None

    @cached_property
    def conditions(self) -> Conditions:
        source = self.curve or self.dark
        given = Conditions(cells_in_series=self.cells_in_series, temperature_c=self.temperature_c)
        return source.conditions.overridden_by(given) if source else given

    @property
    def fit(self) -> SingleDiodeFit:
        """The single-diode fit of the curve.

        Its a holds whatever the number of cells. Its ideality is right only if the curve states its cells in series.
        """
        source = self.curve or self.dark
        if source is None:
            raise MissingData("Needs a whole curve.")
        return default_fit(source)

    @property
    def unit(self) -> dict[str, str]:
        return units(self.curve or self.dark)


def _brightest(curves: Sequence[Curve]) -> Curve:
    """The brightest curve. Of several within 5 % of it, as in a temperature series, the one nearest to 25 °C."""

    def isc(curve: Curve) -> float:
        try:
            return light_key_points(curve).isc
        except DataError:
            return 0.0

    def rank(curve: Curve) -> tuple[int, float]:
        celsius = curve.conditions.temperature_c
        return 0 if celsius is None else round(abs(celsius - STC_TEMPERATURE_C) / 5), -isc(curve)

    top = max(map(isc, curves))
    return min((curve for curve in curves if isc(curve) >= 0.95 * top), key=rank)


@dataclass(frozen=True)
class Number:
    """One step of a method's working."""

    label: str
    value: float
    unit: str = ""


@dataclass(eq=False)
class Worksheet:
    """One run of one method: hands it its inputs, and records them with its own steps and warnings."""

    data: RsData
    choices: Choices
    numbers: dict[str, Number] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def note(self, name: str, label: str, value: float, unit: str = "") -> float:
        self.numbers[name] = Number(label, float(value), self.data.unit.get(unit, unit))
        return float(value)

    def curve(self) -> Curve:
        if self.data.curve is None:
            raise MissingData("Needs a whole curve measured in the light.")
        self.warnings += self.data.curve.warnings + shape_warnings(self.data.curve)
        return self.data.curve

    def dark(self) -> Curve:
        if self.data.dark is None:
            raise MissingData("Needs a dark curve.")
        self.warnings += self.data.dark.warnings
        return self.data.dark

    def light_or_dark(self) -> Curve:
        if self.data.curve is None and self.data.dark is None:
            raise MissingData("Needs a whole curve, light or dark.")
        return self.curve() if self.data.curve else self.dark()

    def light_levels(self, least: int) -> list[Curve]:
        if len(self.data.curves) < least:
            raise MissingData(f"Needs {least} or more curves at different light levels and one temperature.")
        curves, warnings = light_levels(self.data.curves, least)
        self.warnings += [*warnings, *(warning for curve in curves for warning in curve.warnings)]
        return curves

    def suns_voc(self) -> IscVocSeries:
        if self.data.suns_voc is not None:
            self.warnings += self.data.suns_voc.warnings
            return self.data.suns_voc
        if len(self.data.curves) < 3:
            raise MissingData("Needs an Isc-Voc series, or three or more curves at different light levels.")
        return isc_voc_series(self.light_levels(3))

    def require_same_temperature(self, other: Conditions, name: str) -> None:
        own, theirs = self.curve().conditions.temperature_c, other.temperature_c
        gap = 0.0 if own is None or theirs is None else abs(own - theirs)
        if gap > SAME_TEMPERATURE_K:
            raise DataError(f"The {name} and the light curve are {gap:.0f} K apart. Measure both at one temperature.")
        if gap > 0.5:
            self.warnings.append(f"The {name} and the light curve are {gap:.1f} K apart, which shifts the result.")

    def key_points(self) -> KeyPoints:
        """The key points that were given, or else those of the brightest curve."""
        if self.data.key_points is None and self.data.curve is None:
            raise MissingData("Needs Isc, Voc, Imp and Vmp, or a curve measured in the light.")
        return self._noted(self.data.key_points) if self.data.key_points else self.curve_key_points()

    def curve_key_points(self) -> KeyPoints:
        return self._noted(light_key_points(self.curve()))

    def voltage_at_imp(self, key: KeyPoints) -> float:
        """The voltage of the smoothed curve at Imp.

        Methods that measure a gap of a few millivolts use it in place of Vmp, which need not lie exactly on the curve.
        """
        path = trend_of(self.curve())
        covered = path.path_current.min() < key.imp < path.path_current.max()
        return self.note("vmp", "Vmp", path.voltage_at(key.imp) if covered else key.vmp, "V")

    def _noted(self, key: KeyPoints) -> KeyPoints:
        self.warnings += key.warnings
        for name, unit in (("isc", "A"), ("voc", "V"), ("imp", "A"), ("vmp", "V")):
            self.note(name, name.capitalize(), getattr(key, name), unit)
        return checked(key)

    def nNsVth(self, voc: float) -> float:
        """a = n·Ns·k·T/q from the ideality given, else from the fit of the curve."""
        data, known = self.data, self.data.conditions
        if data.ideality is None:
            if data.curve is None:
                raise MissingData("Needs the ideality factor n.")
            self.warnings.append("No ideality factor was given, so the fitted one is used.")
            return self.note("nNsVth", "a = n·Ns·k·T/q, fitted", data.fit.nNsVth, "V")
        if known.temperature_c is None:
            self.warnings.append("The temperature is not known, so 25 °C is assumed.")
        celsius = STC_TEMPERATURE_C if known.temperature_c is None else known.temperature_c
        cells = known.cells_in_series or 1
        a = data.ideality * cells * thermal_voltage(celsius)
        if voc > _HIGHEST_VOC_OVER_A * a:
            each = format_quantity(voc / cells, "V", 3)
            raise DataError(f"Voc is {each} a cell, too much for n = {data.ideality:g}. Give the cells in series.")
        return self.note("nNsVth", "a = n·Ns·k·T/q", a, "V")

    def shunt_conductance(self) -> float:
        """1/Rsh in S, from the shunt resistance that was given, or else from the slope at short circuit."""
        if self.data.shunt is not None:
            return 1 / self.note("resistance_shunt", "Rsh", self.data.shunt, "Ω")
        if self.data.curve is None:
            raise MissingData("Needs the shunt resistance.")
        conductance = max(-shunt_slope(self.curve(), self.choices.short_circuit_window).slope, 0.0)
        self.note("resistance_shunt", "Rsh, from the slope at Isc", 1 / conductance if conductance else math.inf, "Ω")
        return conductance


# What a method returns: Rs with its sign, and the figures of its working.
Estimate: TypeAlias = tuple[float, tuple[Figure, ...]]
