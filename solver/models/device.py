"""The interface shared by models of a device at one irradiance and temperature."""

from typing import Protocol

from numpy.typing import ArrayLike

from solver.curve import Array
from solver.single_diode import KeyPoints


class Device(Protocol):
    """`SingleDiode`, `DoubleDiode` or `Module`. Volts and amperes; current is positive when it delivers power."""

    def current(self, voltage: ArrayLike) -> Array: ...

    def voltage(self, current: ArrayLike) -> Array: ...

    def key_points(self) -> KeyPoints: ...
