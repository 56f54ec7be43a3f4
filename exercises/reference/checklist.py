"""Which of a student's measurements serve each line of a lab's checklist, and how good they are."""

import math
from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass

import numpy as np

from exercises.lab import Lab, Need
from exercises.units import show
from exercises.work import SETTINGS, DeviceData, Observation, observations, setting_of
from solver.curve import Curve

END_WITHIN = 0.10  # of Voc at short circuit, and of Isc at open circuit
MAX_DRIFT = {"temperature_drift_k": (1.5, "temperature"), "irradiance_drift": (0.025, "light")}
HELD_SLACK = 2.0  # a held setting may wander by two of its level widths
COUNTS_FOR = "counts_for"  # a label with the ids of the needs for which the student chose this measurement
NOT_MEASURED = "Not measured yet."


@dataclass(frozen=True)
class Check:
    """`text` says what is so if the check passed, and what to do if not."""

    passed: bool
    text: str


@dataclass(frozen=True)
class Selection:
    """The measurements that count for one line of the checklist.

    That is one observation, or for a series one per level in rising order. The one that the student chose counts, else
    the latest. Of repeated measurements, all count.
    """

    need: Need
    observations: tuple[Observation, ...]
    checks: tuple[Check, ...]

    @property
    def complete(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def advice(self) -> str:
        return " ".join(check.text for check in self.checks if not check.passed)


def checklist(lab: Lab, device: DeviceData) -> tuple[Selection, ...]:
    found = observations(device)
    return tuple(_select(need, found) for need in lab.measurements)


def chosen_for(labels: Mapping[str, str]) -> list[str]:
    return labels.get(COUNTS_FOR, "").split()


def could_serve(need: Need, observation: Observation) -> bool:
    is_stated = all(setting_of(observation, name) is not None for name in need.required_settings)
    return observation.kind in need.kinds and _is_within(need, observation) and is_stated


def are_rivals(need: Need, first: Observation, second: Observation) -> bool:
    """Whether at most one of the two can count for the need."""
    if not (could_serve(need, first) and could_serve(need, second)):
        return False
    if need.repeats > 1:
        return not _held_alike(need, first, second)
    return not need.vary or _alike(first, second, need.vary)


def _select(need: Need, found: Sequence[Observation]) -> Selection:
    stated = sorted((o for o in found if could_serve(need, o)), key=lambda o: need.id in chosen_for(o.labels))
    if not stated:
        suitable = [o for o in found if o.kind in need.kinds and _is_within(need, o)]
        return Selection(need, (), (Check(False, _what_is_missing(need, found, suitable)),))
    if need.vary and need.repeats > 1:
        return _repeats(need, need.vary, stated)
    chosen = _series(need, need.vary, stated) if need.vary else [_nearest_to_plan(need, stated)]
    return Selection(need, tuple(chosen), (*_check_series(need, chosen), *_check_curves(need, chosen)))


def _is_within(need: Need, observation: Observation) -> bool:
    for name, allowed in need.where.items():
        value = setting_of(observation, name)
        if isinstance(value, str) and value not in allowed:
            return False
        if isinstance(value, float | int) and not float(allowed[0]) <= value <= float(allowed[1]):
            return False
    return True


def _nearest_to_plan(need: Need, candidates: Sequence[Observation]) -> Observation:
    """The one that the student chose, else the latest of those made as the lab plans it, else the latest."""
    plan = {name: value for name, value in need.series[0].model_dump().items() if name in SETTINGS}

    def departures(observation: Observation) -> int:
        pairs = ((name, setting_of(observation, name), planned) for name, planned in plan.items())
        return sum(
            value is not None and planned is not None and not SETTINGS[name].same_level(value, planned, HELD_SLACK)
            for name, value, planned in pairs
        )

    return min(reversed(candidates), key=lambda o: (need.id not in chosen_for(o.labels), departures(o)))


def _series(need: Need, vary: str, candidates: Sequence[Observation]) -> list[Observation]:
    """The longest series with the held settings alike, so that one stray curve does not spoil it."""

    def levels(group: Sequence[Observation]) -> list[Observation]:
        kept: list[Observation] = []
        for observation in reversed(group):
            if not any(_alike(observation, other, vary) for other in kept):
                kept.append(observation)
        return sorted(kept, key=lambda o: setting_of(o, vary) or 0)

    anchors: list[Observation] = []
    for candidate in reversed(candidates):
        if not any(all(_alike(candidate, anchor, name, 0.5) for name in need.hold) for anchor in anchors):
            anchors.append(candidate)
    groups = ([o for o in candidates if all(_alike(o, a, name, HELD_SLACK) for name in need.hold)] for a in anchors)
    held = max((levels(group) for group in groups), key=len)
    return held if len(held) >= need.levels else levels(candidates)


def _repeats(need: Need, vary: str, candidates: Sequence[Observation]) -> Selection:
    """The measurements that share their held settings: the latest such set that is complete, or else the latest."""

    def selection(anchor: Observation) -> Selection:
        group = [o for o in candidates if _held_alike(need, o, anchor)]
        levels = _series(need, vary, group)
        counts = [sum(_alike(o, level, vary) for o in group) for level in levels]
        advice = f"Take at least {need.repeats} readings of each; one has {min(counts)}."
        enough = Check(min(counts) >= need.repeats, "Enough readings." if min(counts) >= need.repeats else advice)
        return Selection(need, tuple(group), (*_check_series(need, levels), enough, *_check_curves(need, group)))

    selections = (selection(anchor) for anchor in reversed(candidates))
    return next((one for one in selections if one.complete), None) or selection(candidates[-1])


def _held_alike(need: Need, first: Observation, second: Observation) -> bool:
    return all(_alike(first, second, name, HELD_SLACK) for name in need.hold)


def _alike(first: Observation, second: Observation, name: str, slack: float = 1.0) -> bool:
    a, b = setting_of(first, name), setting_of(second, name)
    return a is None or b is None or SETTINGS[name].same_level(a, b, slack)


def _what_is_missing(need: Need, found: Sequence[Observation], suitable: Sequence[Observation]) -> str:
    if suitable:
        unknown = [SETTINGS[n].title for n in need.required_settings if setting_of(suitable[-1], n) is None]
        return f"State the {' and '.join(unknown)} of your measurement."
    if need.where and not names_of_levels(need) and any(o.kind in need.kinds for o in found):
        return f"Measure it with {' and '.join(_describe(n, allowed) for n, allowed in need.where.items())}."
    return NOT_MEASURED


def names_of_levels(need: Need) -> tuple[str, ...]:
    """The levels of a series that goes through a list of names, such as connections. Each is needed."""
    allowed = need.where.get(need.vary or "", ())
    return tuple(map(str, allowed)) if len(allowed) == need.levels and isinstance(allowed[0], str) else ()


def _describe(name: str, allowed: tuple[float, float] | tuple[str, ...]) -> str:
    setting = SETTINGS[name]
    if setting.choices:
        return f"{setting.title} {' or '.join(map(str, allowed))}"
    low, high = float(allowed[0]), float(allowed[1])
    if low == high:
        return f"{setting.title} {show(low, setting.unit)}"
    if math.isinf(high):
        return f"{setting.title} {show(low, setting.unit)} or more"
    return f"{setting.title} from {show(low, setting.unit)} to {show(high, setting.unit)}"


def _check_series(need: Need, chosen: Sequence[Observation]) -> Iterator[Check]:
    if need.vary is None:
        yield Check(True, "Measured.")
        return
    varied, count = SETTINGS[need.vary], len(chosen)
    if names := names_of_levels(need):
        measured = {setting_of(o, need.vary) for o in chosen}
        lacking = [name for name in names if name not in measured]
        yield Check(not lacking, f"{'Still to measure' if lacking else 'Measured'}: {'; '.join(lacking or names)}.")
    elif count >= need.levels:
        yield Check(True, f"Measured at {count} values of the {varied.title}.")
    else:
        yield Check(False, f"Measure at {need.levels} or more values of the {varied.title}; you have {count}.")
    if need.covers:
        low, high = (float(setting_of(o, need.vary) or 0) for o in (chosen[0], chosen[-1]))
        wanted = f"{show(need.covers[0], varied.unit)} to {show(need.covers[1], varied.unit)}"
        covered = low <= need.covers[0] and high >= need.covers[1]
        yield Check(covered, "The range is covered." if covered else f"Cover at least {wanted}.")
    for name in need.hold:
        held = all(_alike(a, b, name, 2 * HELD_SLACK) for a in chosen for b in chosen)
        title = SETTINGS[name].title
        yield Check(held, f"The {title} was held." if held else f"Keep the {title} the same through the series.")


def _check_curves(need: Need, chosen: Sequence[Observation]) -> Iterator[Check]:
    curves = [o for o in chosen if isinstance(o, Curve)]
    lengths = [len(o) for o in chosen if isinstance(o, Sized)]
    if need.min_points and lengths:
        fewest = min(lengths)
        advice = f"Take at least {need.min_points} points in each measurement; one has {fewest}."
        yield Check(fewest >= need.min_points, "Enough points." if fewest >= need.min_points else advice)
    if need.both_ends and curves:
        missed = sorted({end for curve in curves if curve.kind == "light" for end in _missed_ends(curve)})
        yield Check(not missed, f"Sweep closer to {' and '.join(missed)}." if missed else "Both ends are reached.")
    if need.steady and any(label in curve.labels for curve in curves for label in MAX_DRIFT):
        drifted = [
            what
            for label, (limit, what) in MAX_DRIFT.items()
            if any(abs(float(setting_of(curve, label) or 0)) > limit for curve in curves)
        ]
        advice = f"The {' and '.join(drifted)} drifted during a sweep. Let the bench settle and measure again."
        if early := [curve.conditions.temperature_c for curve in curves if curve.labels.get("settled") == "no"]:
            places = ", ".join(show(celsius, "°C", 3) for celsius in early)
            advice = f"Swept before the temperature had settled: {places}. Remove these, and wait longer."
        yield Check(not (drifted or early), advice if drifted or early else "Conditions were steady.")


def _missed_ends(curve: Curve) -> Iterator[str]:
    if curve.voltage.min() > END_WITHIN * curve.voltage.max():
        yield "short circuit"
    if curve.current.min() > END_WITHIN * np.quantile(curve.current, 0.95):
        yield "open circuit"
