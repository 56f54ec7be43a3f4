"""Modules of substrings with bypass diodes, under uneven light."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from solver.checks import require_not_negative, require_positive
from solver.curve import Array
from solver.errors import DataError
from solver.single_diode import KeyPoints, SingleDiode


@dataclass(frozen=True, kw_only=True)
class Substring:
    """Cells, or groups of cells, in series under one bypass diode. With `bypass_drop_v=None` it has none.

        V(I) = max(Σ V_part(I), −(Vf + r·I))

    Vf is the bypass diode's drop in V and r its resistance in Ω. A part that is driven past its photocurrent
    conducts through its shunt alone: reverse breakdown is not modelled.
    """

    parts: tuple[SingleDiode, ...]
    bypass_drop_v: float | None = 0.5
    bypass_resistance: float = 0.005

    def __post_init__(self) -> None:
        if not self.parts:
            raise DataError("A substring needs at least one cell.")
        require_not_negative(bypass_drop_v=self.bypass_drop_v or 0.0)
        require_positive(bypass_resistance=self.bypass_resistance)

    def voltage(self, current: ArrayLike) -> Array:
        """The voltage at each current; −∞ where nothing can carry that current."""
        i = np.asarray(current, dtype=np.float64)
        cells = np.sum([count * part.voltage(i) for part, count in Counter(self.parts).items()], axis=0)
        floor = -np.inf if self.bypass_drop_v is None else -self.bypass_drop_v - self.bypass_resistance * i.clip(0)
        return np.fmax(cells, floor)


@dataclass(frozen=True, kw_only=True)
class Module:
    """Substrings in series: all carry one current, and their voltages add. Volts and amperes."""

    substrings: tuple[Substring, ...]

    def __post_init__(self) -> None:
        if not self.substrings:
            raise DataError("A module needs at least one substring.")

    @property
    def _parts(self) -> set[SingleDiode]:
        return {part for substring in self.substrings for part in substring.parts}

    def voltage(self, current: ArrayLike) -> Array:
        """The terminal voltage at each current."""
        return np.sum([count * string.voltage(current) for string, count in Counter(self.substrings).items()], axis=0)

    def current(self, voltage: ArrayLike) -> Array:
        """The current at each terminal voltage, by bisection, which the corners of the curve cannot upset."""
        v = np.asarray(voltage, dtype=np.float64)
        scale = max(part.photocurrent + part.saturation_current for part in self._parts)
        # In asinh(I/scale) one bracket spans every current, with full precision near the working range.
        low, high = np.full(v.shape, -64.0), np.full(v.shape, 64.0)
        for _ in range(56):
            middle = (low + high) / 2
            too_little = self.voltage(scale * np.sinh(middle)) > v
            low, high = np.where(too_little, middle, low), np.where(too_little, high, middle)
        return np.where(np.isnan(v), np.nan, scale * np.sinh(low))

    def power_peaks(self) -> list[tuple[float, float]]:
        """(V, I) at every local maximum of power, the highest first."""
        return self._peaks_below(self._isc())

    def key_points(self) -> KeyPoints:
        isc = self._isc()
        vmp, imp = self._peaks_below(isc)[0]
        return KeyPoints(isc=isc, voc=float(self.voltage(0.0)), imp=imp, vmp=vmp)

    def _isc(self) -> float:
        if not any(part.photocurrent for part in self._parts):
            raise DataError("A device in the dark has no maximum power point.")
        return float(self.current(0.0))

    def _peaks_below(self, isc: float) -> list[tuple[float, float]]:
        # Each photocurrent can make a peak just below itself, however small it is beside Isc.
        tops = {isc} | {part.photocurrent for part in self._parts if 0 < part.photocurrent < 0.99 * isc}
        grid = np.unique(np.concatenate([np.linspace(0, top, 500) for top in tops]))
        grid = grid[np.diff(grid, prepend=-isc) > 1e-9 * isc]
        power = grid * self.voltage(grid).clip(0)
        peaks = []
        for k in np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])):
            best = minimize_scalar(
                lambda i: -i * max(float(self.voltage(i)), 0),
                bounds=(grid[k], grid[k + 2]),
                options={"xatol": 1e-10 * isc},
            )
            peaks.append((float(self.voltage(best.x)), float(best.x)))
        if not peaks:
            raise DataError("This module delivers no power: a dark cell blocks its current. Add light or a bypass.")
        return sorted(peaks, key=math.prod, reverse=True)


def shaded_module(
    unshaded: SingleDiode, light: Sequence[float], *, bypass_diodes: int = 3, bypass_drop_v: float = 0.5
) -> Module:
    """Cut a whole module into equal parts, each with its own share of the full light.

    `light` has one share for each substring, or one for each cell. Each of the N parts gets a/N, Rs/N and Rsh/N,
    and its share of Iph.

    Args:
        unshaded: The whole module in full light.
        light: Shares of the full light, from 0 to 1.
        bypass_diodes: The number of substrings, each with its diode.
        bypass_drop_v: A bypass diode's forward voltage in V.

    Returns:
        A `Module`, whose curve has a step for each level of shade.

    Source: substrings in series, each with a bypass diode.
    """
    count = len(light)
    if bypass_diodes < 0 or count == 0 or count % max(bypass_diodes, 1):
        raise DataError(
            f"{count} shares of light cannot be divided among {bypass_diodes} bypass diodes. "
            "Give one share for each substring, or one for each cell."
        )
    require_not_negative(light=min(light))
    part = replace(
        unshaded,
        nNsVth=unshaded.nNsVth / count,
        resistance_series=unshaded.resistance_series / count,
        resistance_shunt=unshaded.resistance_shunt / count,
    )
    parts = tuple(replace(part, photocurrent=unshaded.photocurrent * share) for share in light)
    size = count // max(bypass_diodes, 1)
    drop = bypass_drop_v if bypass_diodes else None
    return Module(
        substrings=tuple(Substring(parts=parts[k : k + size], bypass_drop_v=drop) for k in range(0, count, size))
    )
