"""The lines of a checklist, moved into the ranges that a bench reaches and into its way of knowing the light."""

import math
from dataclasses import dataclass

from exercises.bench import Bench, Range, range_text
from exercises.lab import Need
from exercises.own_bench.dependence import IRRADIANCE
from exercises.work import SETTINGS
from hardware.request import MeasurementRequest
from solver.constants import STC_IRRADIANCE_W_M2

FEWEST_LEVELS = 3  # to which a longer series is cut, as a line through two points has no error
# Less than this makes no series: a factor in the light (as its logarithm), kelvins and degrees.
LEAST_SPAN = {IRRADIANCE: math.log(1.3), "temperature_c": 8.0, "angle_deg": 30.0}
_LEVEL_WIDTHS = 2.5  # between neighbouring levels, so that a student need not hit each exactly
_MARGIN = 0.1


class OutOfReach(Exception):
    """The bench cannot make a measurement that the lab needs. The text says what it lacks."""


@dataclass(frozen=True)
class Stretch:
    """A series that the lab plans over `planned` of the setting `varied` is made over `reached` of `setting`."""

    varied: str
    planned: Range
    setting: str
    reached: Range

    def __call__(self, value: float) -> float:
        """Rounded to what one would set by hand."""
        share = min(max((value - self.planned[0]) / (self.planned[1] - self.planned[0]), 0), 1)
        power = -2 if self.setting == "lamp_distance_cm" else 1  # of the setting, to which the light is proportional
        start, end = sorted(end**power for end in self.reached)
        moved = (start + share * (end - start)) ** (1 / power)
        return round(moved, 6) if share in (0, 1) else _rounded(moved)

    @property
    def span(self) -> float:
        return _span(self.setting, self.reached)

    @property
    def shrinking(self) -> float:
        """How many times smaller the effect is than the lab expects."""
        return max(1.0, _span(self.varied, self.planned) / self.span)


def _rounded(value: float) -> float:
    return float(f"{value:.{3 if 100 <= value < 1000 else 2}g}")


def _span(setting: str, ends: Range) -> float:
    if setting in ("temperature_c", "angle_deg"):
        return ends[1] - ends[0]
    return (2 if setting == "lamp_distance_cm" else 1) * math.log(ends[1] / max(ends[0], 1e-3))


def stretch_of(need: Need, bench: Bench) -> Stretch | None:
    """How a series must be moved to fit the bench; `None` if it can stay as the lab plans it."""
    setting = bench.light_setting if need.vary == IRRADIANCE else need.vary
    if need.vary is None or setting not in bench.ranges:
        return None
    levels = [level for request in need.series if (level := getattr(request, need.vary)) is not None]
    levels += need.covers or ()
    low, high = reached = bench.ranges[setting]
    planned = (min(levels), max(levels)) if len(set(levels)) > 1 else reached
    if setting == need.vary:
        if low <= planned[0] and planned[1] <= high:
            return None
        # As wide a range as the lab plans, as near to its own as the bench gets.
        top = min(high, max(planned[1], _far_end(setting, low, planned)))
        reached = (max(low, min(planned[0], _far_end(setting, top, planned[::-1]))), top)
    elif setting == "lamp_distance_cm":
        reached = (low, min(high, _rounded(math.sqrt(_far_end(IRRADIANCE, low**2, planned)))))
    else:
        reached = (max(low, _rounded(_far_end(IRRADIANCE, high, planned[::-1]))), high)
    stretch = Stretch(need.vary, planned, setting, reached)
    if stretch.span < LEAST_SPAN[need.vary] or planned[0] == planned[1]:
        raise OutOfReach(f"needs a wider range of the {SETTINGS[setting].title}")
    return stretch


def _far_end(setting: str, start: float, like: Range) -> float:
    return start * like[1] / max(like[0], 1e-3) if setting == IRRADIANCE else start + like[1] - like[0]


def moved_need(need: Need, bench: Bench, stretch: Stretch | None) -> Need:
    changes: dict[str, object] = {
        "where": _where(need, bench),
        "requires": tuple(name for name in need.requires if name != IRRADIANCE or bench.light == "irradiance"),
        "hold": tuple(held for name in need.hold if (held := _held(name, bench))),
        "min_points": min(need.min_points, bench.most_points or need.min_points),
        "series": tuple(dict.fromkeys(_request(request, bench, stretch) for request in need.series)),
    }
    if stretch:
        changes |= {"vary": stretch.setting, "levels": _levels(need, stretch), "covers": _covers(need, stretch, bench)}
    return need.model_copy(update=changes)


def series_text(need: Need, stretch: Stretch) -> str:
    what = SETTINGS[stretch.setting].title
    what = "light levels, with Isc from" if stretch.setting == "isc_share" else f"{what}s, from"
    return f"{need.levels} {what} {range_text(stretch.setting, stretch.reached)}"


def _held(name: str, bench: Bench) -> str | None:
    """The setting that stands for a held one on this bench, or `None` if there is none.

    Isc cannot show that the light was held, since it follows the angle and the temperature too.
    """
    return name if name != IRRADIANCE else None if bench.light == "isc" else bench.light_setting


def _levels(need: Need, stretch: Stretch) -> int:
    setting = SETTINGS[stretch.setting]
    low, high = stretch.reached
    width = (high - low) / setting.same_within if setting.same_within else math.log(high / low) / setting.same_share
    return min(need.levels, max(FEWEST_LEVELS, 1 + int(width / _LEVEL_WIDTHS)))


def _covers(need: Need, stretch: Stretch, bench: Bench) -> Range | None:
    if need.covers is None:
        return None
    low, high = bench.ranges[stretch.setting]
    first, last = sorted(map(stretch, need.covers))
    if stretch.setting == stretch.varied and low <= need.covers[0] and need.covers[1] <= high:
        return max(first, need.covers[0]), min(last, need.covers[1])  # never more than the lab itself asks
    return first, last


def _where(need: Need, bench: Bench) -> dict[str, object]:
    where: dict[str, object] = {}
    for name, allowed in need.where.items():
        if name == IRRADIANCE and bench.light != "irradiance":
            # "Full light" becomes a share of the brightest. "Weak light" cannot be told without a meter.
            if (least := 100 * float(allowed[0]) / STC_IRRADIANCE_W_M2) >= 1:
                where["isc_share"] = (least, math.inf)
        elif name in bench.ranges and name != "angle_deg":
            (low, high), (lowest, highest) = map(float, allowed), bench.ranges[name]
            if name == IRRADIANCE:
                where[name] = (min(low, low * highest / STC_IRRADIANCE_W_M2), max(high, (1 + _MARGIN) * lowest))
            else:
                slack = SETTINGS[name].same_within
                where[name] = (min(low, highest - slack), max(high, lowest + slack))
        else:
            where[name] = allowed
    return where


def _request(request: MeasurementRequest, bench: Bench, stretch: Stretch | None) -> MeasurementRequest:
    """What a real rig is asked for."""
    changes: dict[str, float | None] = {}
    for name in (IRRADIANCE, "temperature_c", "angle_deg"):
        if (value := getattr(request, name)) is None:
            continue
        if name == IRRADIANCE and bench.light != "irradiance":
            changes[name] = None
        elif stretch and name == stretch.varied:
            changes[name] = stretch(value)
        elif name in bench.ranges:
            changes[name] = min(max(value, bench.ranges[name][0]), bench.ranges[name][1])
    return request.model_copy(update=changes)
