"""Where one curve ends and the next begins, in a pair of columns."""

from itertools import pairwise

import numpy as np

from solver.curve import MIN_POINTS, Array
from solver.files.layout.tables import Rows
from solver.files.limits import MAX_MEASUREMENTS, check_count
from solver.orientation import orient

_OTHER_CURVE = 0.1  # of Isc, over most of the sweep
_HYSTERESIS = 0.02  # of the largest power


def levels(values: Array, gap: float) -> list[Rows]:
    """The positions of each cluster of values, in order of first appearance. Clusters lie over `gap` apart."""
    if not np.isfinite(values).all():  # a setting that is written only where it changes
        known = np.isfinite(values)
        if not known.any():
            return [np.arange(values.size)]
        values = values[np.maximum.accumulate(np.where(known, np.arange(values.size), known.argmax()))]
    order = np.argsort(values, kind="stable")
    cuts = np.flatnonzero(np.diff(values[order]) > gap) + 1
    if cuts.size >= MAX_MEASUREMENTS:
        return [np.arange(values.size)]
    return sorted(map(np.sort, np.split(order, cuts)), key=lambda group: group[0])


def _overlap(a: Array, b: Array) -> bool:
    shared = min(a.max(), b.max()) - max(a.min(), b.min())
    return bool(shared > 0.5 * min(np.ptp(a), np.ptp(b)) > 0)


def are_sweeps(voltage: Array, groups: list[Rows]) -> bool:
    """Whether each group of rows is a curve of its own, and not a part or scattered points of one curve."""
    if len(groups) < 2 or sum(group.size for group in groups if group.size >= MIN_POINTS) < 0.9 * voltage.size:
        return False
    whole = [voltage[group] for group in groups if group.size >= MIN_POINTS]
    return len(whole) > 1 and all(_overlap(a, b) for a, b in pairwise(whole))


def cuts_at_breaks(voltage: Array, breaks: Rows, finely: bool) -> list[int]:
    """The breaks in the table (blank lines, titles) after which the voltage covers the same ground again."""
    starts = np.unique(np.concatenate([[0], breaks[breaks < voltage.size]]))
    sizes = np.diff(starts, append=voltage.size)
    low, high = np.minimum.reduceat(voltage, starts), np.maximum.reduceat(voltage, starts)
    shared = np.minimum(high[1:], high[:-1]) - np.maximum(low[1:], low[:-1])
    again = shared > 0.5 * np.minimum((high - low)[1:], (high - low)[:-1])
    # A few extra points about the knee belong to the curve above them.
    from_the_start = np.abs(np.diff(np.abs(np.clip(0, low, high)))) < 0.3 * np.maximum(high - low, 0)[:-1]
    after_a_short_one = finely & ((high - low)[1:] > 2 * (high - low)[:-1]) & (sizes[:-1] >= MIN_POINTS)
    return starts[1:][again & (from_the_start | after_a_short_one) & (sizes[1:] > 2) & (sizes[:-1] > 2)].tolist()


def _is_one_way(voltage: Array) -> bool:
    """Whether the voltage runs one way, judged on a few points so that noise does not count."""
    steps = np.diff(voltage[:: max(1, voltage.size // 20)])
    return voltage.size >= MIN_POINTS and bool(abs(steps.sum()) > 0.6 * np.abs(steps).sum())


def cuts_at_restarts(voltage: Array) -> list[int]:
    """Where the voltage jumps back to sweep again."""
    steps = np.diff(voltage)
    direction = np.sign(np.sign(steps).sum())
    jumps = np.flatnonzero(-direction * steps > 0.15 * np.ptp(voltage)) + 1
    if jumps.size == 0 or jumps.size > voltage.size / MIN_POINTS:
        return []
    check_count(jumps.size if _is_one_way(voltage[: jumps[0]]) else 0, MAX_MEASUREMENTS, "curves")
    cuts: list[int] = []
    for jump, end in pairwise([*jumps[:MAX_MEASUREMENTS].tolist(), voltage.size]):
        before, after = voltage[cuts[-1] if cuts else 0 : jump], voltage[jump:end]
        same_start = abs(np.abs(after).min() - np.abs(before).min()) < 0.3 * np.ptp(before)
        # One mistyped voltage is no new sweep, so the points after it must cover the same ground too.
        if _is_one_way(before) and _is_one_way(after) and same_start and _overlap(before, after[1:]):
            cuts.append(jump)
    return cuts


def cuts_at_turns(voltage: Array) -> list[int]:
    """Where a sweep turns round and runs back."""
    height = (voltage - voltage.min()) / (np.ptp(voltage) or 1.0)
    outer = np.flatnonzero((height < 0.3) | (height > 0.7))
    changes = np.flatnonzero(np.diff(height[outer] > 0.5)) + 1
    if not 2 <= changes.size <= min(MAX_MEASUREMENTS, voltage.size / MIN_POINTS):
        return []
    cuts = [int(visit[np.abs(height[visit] - 0.5).argmax()]) + 1 for visit in np.split(outer, changes)[1:-1]]
    return cuts if all(map(_is_one_way, np.split(voltage, cuts))) else []


def legs_differ(voltage: Array, current: Array, cuts: list[int], finely: bool) -> bool:
    """Whether a sweep and its way back are two curves: far apart, or with a hysteresis above the noise."""
    voltage, current, kind = orient(voltage, current)
    legs = [
        (np.sort(v), i[np.argsort(v)]) for v, i in zip(np.split(voltage, cuts), np.split(current, cuts), strict=True)
    ]
    low, high = max(v[0] for v, _ in legs), min(v[-1] for v, _ in legs)
    grid = np.linspace(max(low, 0) if high > 0 else low, high, min(100, *(v.size for v, _ in legs)))
    first, *others = (np.interp(grid, v, i) for v, i in legs)
    for other in others:
        gap = other - first
        if np.median(np.abs(gap[: 4 * gap.size // 5])) > _OTHER_CURVE * np.abs(first[: 4 * gap.size // 5]).max():
            return True
        knee = int(np.argmax(grid * (first + other)))
        powers = (grid * first).max(), (grid * other).max()
        is_clear = abs(gap[max(knee - 1, 0) : knee + 2].mean()) > 4 * np.median(np.abs(np.diff(gap)))
        if finely and kind == "light" and is_clear and np.ptp(powers) > _HYSTERESIS * max(powers):
            return True
    return False
