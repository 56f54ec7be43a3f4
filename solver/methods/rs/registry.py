"""Every series-resistance method, with what it needs and assumes. A new one is a function and an entry here."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from solver.errors import DataError
from solver.figures import Figure, Table
from solver.methods.rs import from_curve, from_dark, from_key_points, from_levels
from solver.methods.rs.inputs import Choices, Estimate, MissingData, Number, RsData, Worksheet
from solver.notation import format_quantity


@dataclass(frozen=True)
class RsMethod:
    """One method of finding Rs, with what it needs and assumes.

    `equation` is LaTeX. `thesis_number` is the method's number in Sadia et al. 2021.
    """

    id: str
    compute: Callable[[Worksheet], Estimate]
    title: str
    needs: str
    assumes: str
    equation: str
    source: str
    thesis_number: int | None = None


# fmt: off
_METHODS = (
    RsMethod("three-parameter", from_key_points.three_parameter, "Three-parameter model",
             "key points, n", "One diode, no shunt, and the right n.",
             r"R_s = \frac{a\ln(1 - I_{mp}/I_{sc}) + V_{oc} - V_{mp}}{I_{mp}}", "Sera et al. 2008", 1),
    RsMethod("slope", from_curve.slope, "Slope at open circuit",
             "curve", "The diode's own resistance a/Isc is negligible, which it seldom is.",
             r"R_{s0} = -\left.\frac{dV}{dI}\right|_{V_{oc}} \approx R_s + \frac{a}{I_{sc}}",
             "Sera and Teodorescu 2009", 2),
    RsMethod("ideal-curve", from_curve.ideal_curve, "Gap to the ideal curve",
             "curve, n", "One diode, no shunt, and the right n.",
             r"R_s = \frac{V_{ideal}(I_{mp}) - V_{mp}}{I_{mp}}", "Sadia et al. 2021", 3),
    RsMethod("area", from_curve.area, "Area under the curve",
             "curve, n", "One diode, no shunt, the right n, and a sweep from short to open circuit.",
             r"R_s = 2\left(\frac{V_{oc}}{I_{sc}} - \frac{A}{I_{sc}^2} - \frac{a}{I_{sc}}\right)",
             "Araujo and Sánchez 1982", 4),
    RsMethod("mpp-match", from_key_points.mpp_match, "Match at maximum power",
             "key points, n, Rsh", "One diode, and the right n and Rsh.",
             r"I_{mp}R_s = V_{oc} - V_{mp} + a\ln\frac{a\,(I_{mp}R_{sh} - U)}{U\,(I_{sc}(R_{sh} + R_s) - V_{oc})},"
             r"\quad U = V_{mp} - I_{mp}R_s", "Mohapatra et al. 2013", 5),
    RsMethod("compound", from_key_points.compound, "Compound method",
             "key points", "Two long chords of a four-parameter curve equal the slopes at Isc and Voc.",
             r"R_s = \frac{V_{mp}A - s_1B}{I_{mp}A + B},\quad \begin{aligned}"
             r"A &= (s_1 - s_0)(s_0(I_{sc} - I_{mp}) + V_{mp})\\"
             r"B &= (s_0I_{mp} + V_{mp})(s_0I_{sc} + V_{oc})\end{aligned}", "Bai et al. 2014", 6),
    RsMethod("two-point", from_curve.two_point, "Two points of one curve",
             "curve, n", "One diode, no shunt, and the right n.",
             r"R_s = \frac{a\ln\frac{I_{sc} - I_2}{I_{sc} - I_1} - (V_2 - V_1)}{I_2 - I_1}",
             "Elkholy and Abou El-Ela 2019", 7),
    RsMethod("effective-curve", from_key_points.effective_curve, "Effective curve",
             "key points", "Voc and FF would stay the same in dimmer light. They do not, so it reads high.",
             r"R_s = \frac{V_2 - V_1}{I_{sc}(1 - f)}", "Wagner, in Sadia et al. 2021", 8),
    RsMethod("power-match", from_key_points.power_match, "Power match",
             "key points, n", "One diode, and the right n.",
             r"I(V_{mp}) = I_{mp},\quad \left.\frac{dP}{dV}\right|_{V_{mp}} = 0", "Villalva et al. 2009", 9),
    RsMethod("dark-log", from_dark.dark_log, "Dark curve, logarithmic",
             "dark curve", "One diode at high current, and the same current paths as in the light.",
             r"\frac{\ln(I/I_1)}{I - I_1} = \frac{1}{a}\left(\frac{V - V_1}{I - I_1} - R_s\right)",
             "Sadia et al. 2021", 10),
    RsMethod("dark-derivative", from_dark.dark_derivative, "Dark curve, derivative",
             "dark curve", "One diode at high current, the same current paths as in the light, and little noise.",
             r"\frac{dV}{dI} = R_s + \frac{a}{I}", "Sadia et al. 2021", 11),
    RsMethod("four-parameter", from_key_points.four_parameter, "Four-parameter model",
             "key points", "One diode, no shunt, and a precisely located maximum power point.",
             r"R_s = \frac{a\ln(1 - I_{mp}/I_{sc}) + V_{oc} - V_{mp}}{I_{mp}},\quad "
             r"a = \frac{2V_{mp} - V_{oc}}{\frac{I_{mp}}{I_{sc} - I_{mp}} + \ln(1 - I_{mp}/I_{sc})}",
             "Khezzar et al. 2009", 12),
    RsMethod("two-curve", from_levels.two_curve, "Two light levels",
             "two curves", "One temperature, and an Rs that does not change with the light.",
             r"R_s = \frac{V_{dim} - V_{bright}}{I_{sc,bright} - I_{sc,dim}}", "Wolf and Rauschenbach 1963"),
    RsMethod("multi-curve", from_levels.multi_curve, "Several light levels",
             "three or more curves", "One temperature, and an Rs that does not change with the light.",
             r"I_2 = I_1 + \Delta I_{sc},\quad V_2 = V_1 - R_s\,\Delta I_{sc}", "IEC 60891, procedure 1"),
    RsMethod("suns-voc", from_levels.suns_voc, "Suns-Voc",
             "curve, Isc-Voc series", "One temperature, and an Isc that equals the photocurrent.",
             r"R_s = \frac{V_{oc}(I_{sc} - I_{mp}) - V_{mp}}{I_{mp}}", "Wolf and Rauschenbach 1963"),
    RsMethod("dark-light", from_dark.dark_light, "Dark against light",
             "curve, dark curve", "One temperature, and a diode that is the same in the dark as in the light.",
             r"R_s = \frac{V_d(I_{sc} - I_{mp}) - V_{mp} - (I_{sc} - I_{mp})R_d}{I_{mp}},\quad "
             r"R_d = \frac{V_d(I_{sc}) - V_{oc}}{I_{sc}}", "Dicker 2003"),
    RsMethod("analytical", from_curve.analytical, "Analytical five parameters",
             "curve", "One diode, and a well-measured slope at each end.",
             r"R_s = R_{s0} - \frac{a}{I_{sc} - V_{oc}/R_{sh0}}", "Phang, Chan and Phillips, in Spataru et al. 2014"),
    RsMethod("werner-conductance", from_curve.werner_conductance, "Werner plot",
             "curve, light or dark", "One diode past the knee, and little noise.",
             r"\frac{G}{I_d} = \frac{1 - G\,R_s}{a}", "Werner, in Nyanamah 2023"),
    RsMethod("werner-roc", from_levels.open_circuit_resistance, "Open-circuit resistance",
             "two or more curves", "One temperature, one n at every light level, and a shunt that takes little of Isc.",
             r"R_{oc} = R_s + \frac{a}{I_{sc}}", "Werner, in Nyanamah 2023"),
    RsMethod("co-content", from_curve.co_content, "Co-content",
             "curve", "One diode over the whole curve.",
             r"R_s = \frac{\sqrt{1 + 16\,c_{VV}c_{DD}} - 1}{4\,c_{VV}}", "Ortiz-Conde et al. 2006"),
    RsMethod("curve-fit", from_curve.curve_fit, "Curve fit",
             "curve, light or dark", "One diode over the whole curve.",
             r"I = I_{ph} - I_0\left(e^{(V + IR_s)/a} - 1\right) - \frac{V + IR_s}{R_{sh}}", "Spataru et al. 2014"),
)
# fmt: on
RS_METHODS: Mapping[str, RsMethod] = {method.id: method for method in _METHODS}


@dataclass(frozen=True, eq=False, kw_only=True)
class RsResult:
    """Either `resistance_series` or the `reason` why there is none.

    `estimate` is what the equations gave, even if negative. `unit` is Ω, or Ω·cm² for a current density.
    `missing_data` tells a method that was not given what it needs from one that tried and failed.
    """

    method: str
    resistance_series: float | None
    reason: str | None
    warnings: tuple[str, ...] = ()
    estimate: float | None = None
    unit: str = "Ω"
    missing_data: bool = False
    numbers: Mapping[str, Number] = field(default_factory=dict)
    figures: tuple[Figure, ...] = ()

    def table(self) -> Table:
        """The method's intermediate values as a table, with a row for each step."""
        steps = [*self.numbers.values(), *([] if self.estimate is None else [Number("Rs", self.estimate, self.unit)])]
        rows = tuple((step.label, format_quantity(step.value, step.unit)) for step in steps)
        return Table(RS_METHODS[self.method].title, ("Step", "Value"), rows)

    def to_json(self) -> dict[str, object]:
        return {
            "method": self.method,
            "resistance_series": self.resistance_series,
            "reason": self.reason,
            "warnings": list(self.warnings),
            "unit": "ohm" if self.unit == "Ω" else "ohm cm2",
            "working": {name: number.value for name, number in self.numbers.items()},
        }


def series_resistance(method: str, data: RsData, choices: Choices | None = None) -> RsResult:
    """Run one method. Data that it cannot use give a reason, not an exception.

    Args:
        method: An id in `RS_METHODS`, such as `suns-voc`.
        data: The curves and stated values that the methods may use.
        choices: Windows and points to use in place of the automatic ones.

    Returns:
        An `RsResult` with Rs in Ω or the reason why there is none, and the method's working.

    Source: the method's `source` in `RS_METHODS`.
    """
    if method not in RS_METHODS:
        raise DataError(f"There is no method {method!r}. Choose from {', '.join(RS_METHODS)}.")
    sheet, unit = Worksheet(data, choices or Choices()), data.unit["Ω"]
    estimate: float | None = None
    figures: tuple[Figure, ...] = ()
    reason = None
    try:
        estimate, figures = RS_METHODS[method].compute(sheet)
    except MissingData as missing:
        return RsResult(method=method, resistance_series=None, reason=str(missing), unit=unit, missing_data=True)
    except DataError as error:
        reason = str(error)
    if estimate is not None and not math.isfinite(estimate):
        estimate, reason = None, "The equations have no finite solution for these data."
    if estimate is not None and estimate < 0:
        value = format_quantity(estimate, unit, 3)
        reason = f"Gives a negative value ({value}): its assumptions fail here, or Rs is too small for it to see."
    return RsResult(
        method=method,
        resistance_series=None if reason or estimate is None else float(estimate),
        reason=reason,
        warnings=tuple(dict.fromkeys(sheet.warnings)),
        estimate=None if estimate is None else float(estimate),
        unit=unit,
        numbers=sheet.numbers,
        figures=figures,
    )


def all_series_resistances(data: RsData, choices: Choices | None = None) -> list[RsResult]:
    """A result for every method, in the registry's order.

    Args:
        data: The curves and stated values that the methods may use.
        choices: Windows and points to use in place of the automatic ones.

    Returns:
        One `RsResult` for each entry of `RS_METHODS`, with Rs in Ω or the reason why there is none.

    Source: each method's `source` in `RS_METHODS`.
    """
    return [series_resistance(method, data, choices) for method in RS_METHODS]
