"""Medians and noise sizes that a few wild points do not disturb."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from solver.curve import Array

MAD_TO_SIGMA = 1.4826


def median(values: Array) -> float:
    """The median, several times faster than `np.median` for the few hundred points of a curve."""
    ordered = np.sort(values)
    return float(ordered[(values.size - 1) // 2] + ordered[values.size // 2]) / 2


def robust_sigma(deviations: Array) -> float:
    """The standard deviation of normal noise about zero, from the median size."""
    return MAD_TO_SIGMA * median(np.abs(deviations))


def running_median(values: Array, width: int) -> Array:
    """The median of the `width` (odd) values around each, mirrored at the ends."""
    return median_filter(values, width, mode="mirror")


def spike_window(points: int) -> int:
    """A running median this wide removes bursts of up to one, two or three points."""
    return 3 if points < 12 else 5 if points < 40 else 7


def despiked(current: Array) -> Array:
    """Currents in order of rising voltage, with lone spikes flattened. A falling sequence comes back unchanged."""
    if current.size < 7:
        return current
    smooth = median_filter(current, spike_window(current.size), mode="nearest")
    # An end has neighbours on one side only. The curve never rises, and it starts no steeper than it goes on.
    first, second, third, fourth = current[:4].tolist()
    if first < smooth[2]:
        smooth[:2] = sorted((second, third, fourth))[1], max(smooth[1], smooth[2])
    elif first - smooth[1] > 10 * (smooth[1] - smooth[3]) + 0.05 * abs(smooth[1]):
        smooth[0] = smooth[1]
    if smooth[-1] > smooth[-3]:
        smooth[-2:] = min(smooth[-3], current[-2])
    return smooth


def scatter(x: Array, y: Array) -> Array:
    """Each inner point's distance from the chord of its neighbours, scaled to the noise of one point.

    Gasser, Sroka and Jennen-Steinmetz (1986). `x` is sorted, and may repeat.
    """
    span = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], span, out=np.full(span.size, 0.5), where=span > 0)
    chord = y[:-2] + share * (y[2:] - y[:-2])
    return (y[1:-1] - chord) / np.sqrt(1 + share**2 + (1 - share) ** 2)


def resolution(values: Array) -> float:
    """One count of the converter, if readings repeat and differ by whole counts; else 0."""
    ordered = np.sort(values)
    gaps = ordered[1:] - ordered[:-1]
    gaps = gaps[gaps > 0]
    if not 3 <= gaps.size <= 0.85 * (values.size - 1):
        return 0.0
    count = float(gaps.min())
    multiples = gaps[gaps < 8.5 * count] / count
    return count if multiples.size >= 2 and np.abs(multiples - multiples.round()).max() < 0.1 else 0.0


def voltage_order(voltage: Array, current: Array) -> np.ndarray:
    """Indices by rising voltage, the same whatever order the points came in.

    Repeats of one voltage are shuffled in a fixed way: sorted by current, their noise would look like a trend.
    """
    order = np.argsort(voltage)
    ordered = voltage[order]
    if (ordered[1:] != ordered[:-1]).all():
        return order
    order = np.lexsort((current, voltage))
    rank = np.arange(order.size, dtype=np.uint64)
    mixed = (rank * np.uint64(0x9E3779B97F4A7C15)) ** np.uint64(2)
    return order[np.lexsort((mixed, ordered))]


def widest_consistent(estimates: Sequence[float], margins: Sequence[float]) -> int:
    """Of estimates from ever wider windows, the last whose interval shares a value with all before it.

    A wider window has less noise and more bias, and the intervals part where the bias takes over
    (the intersection-of-confidence-intervals rule).
    """
    low = np.maximum.accumulate(np.subtract(estimates, margins))
    high = np.minimum.accumulate(np.add(estimates, margins))
    return max(int(np.count_nonzero(low <= high)) - 1, 0)
