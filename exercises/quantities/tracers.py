"""What a tracer does to a curve: its noise, and how far it departs from another."""

from typing import Literal

from exercises.reference.checklist import HELD_SLACK
from exercises.reference.estimate import Estimate, combine
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point, reference_fit
from exercises.reference.registry import quantity
from exercises.work import LIGHT_SETTINGS, SETTINGS, observations, setting_of
from hardware.request import TRACER_TITLES
from solver import methods
from solver.curve import Curve

MOST_REPEATS = 5
# The moving averages that a student might settle on, as shares of the points.
WIDTHS = {f"average {share}": share for share in (0.012, 0.02, 0.04, 0.065)}
_HELD = (*LIGHT_SETTINGS, "temperature_c", "angle_deg", "added_resistance_ohm")


def _same_conditions(first: Curve, second: Curve) -> bool:
    pairs = ((name, setting_of(first, name), setting_of(second, name)) for name in _HELD)
    return all(a is None or b is None or SETTINGS[name].same_level(a, b, HELD_SLACK) for name, a, b in pairs)


def curves_like(inputs: Inputs) -> list[Curve]:
    """The device's light curves under the conditions of this one, in the order made."""
    curve = in_amperes(inputs.curve)
    lit = (o for o in observations(inputs.device) if isinstance(o, Curve) and o.kind == "light")
    return [other for other in lit if other.current_unit == "A" and _same_conditions(curve, other)]


def rival_curves(inputs: Inputs) -> dict[str, Curve]:
    """The device's curves under the conditions of this one, by label. The first is the yardstick.

    They are the latest from each tracer circuit, or the last few sweeps if a circuit is unstated or the only one.
    """
    alike = curves_like(inputs)
    latest = {other.labels.get("tracer"): other for other in alike}
    if len(latest) > 1 and latest.keys() <= TRACER_TITLES.keys():
        return {title[0].upper() + title[1:]: latest[name] for name, title in TRACER_TITLES.items() if name in latest}
    return {f"Sweep {number}": other for number, other in enumerate(alike[-MOST_REPEATS:], 1)}


def highest_power_of(curve: Curve) -> float:
    return float((curve.voltage.clip(min=0) * curve.current).max())


def _smoothed_peak(curve: Curve) -> Estimate:
    return Estimate(highest_power_of(methods.smooth(curve)), {"key point": key_point(curve, "pmp").value})


def _series_resistance(curve: Curve) -> Estimate:
    return Estimate(reference_fit(curve).resistance_series)


@quantity.giving("W")
def highest_power(inputs: Inputs) -> Estimate:
    """The largest V·I among a curve's raw points, noise included, in W."""
    return Estimate(highest_power_of(in_amperes(inputs.curve)))


@quantity.giving("W")
def smoothed_power(inputs: Inputs) -> Estimate:
    """The maximum power once the noise is averaged away, in W."""
    curve = in_amperes(inputs.curve)
    averages = {name: methods.moving_average(curve, 1 + int(share * len(curve))) for name, share in WIDTHS.items()}
    return Estimate(key_point(curve, "pmp").value, {name: highest_power_of(c) for name, c in averages.items()})


@quantity.giving("fraction")
def largest_departure(inputs: Inputs, *, name: Literal["pmp", "resistance_series"]) -> Estimate:
    """How far the furthest tracer's pmp or resistance_series lies from the best one's, as a positive share.

    With one tracer it compares repeated sweeps with the first, and for a single curve it is zero.
    """
    measure = _smoothed_peak if name == "pmp" else _series_resistance

    def furthest(values: list[float]) -> float:
        # A fit may put Rs at zero, so the larger value then sets the scale.
        scale = values[0] or max(values) or 1.0
        return max(abs(value - values[0]) for value in values) / scale

    estimates = {label: measure(curve) for label, curve in rival_curves(inputs).items()}
    return combine(lambda values: furthest(list(values.values())), estimates)
