"""Refuse a number that is out of range, and name it."""

import math

from solver.errors import DataError


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise DataError(f"{name} is {value:g}. It must be a positive number.")


def require_positive_or_infinite(**values: float) -> None:
    for name, value in values.items():
        if not value > 0:
            raise DataError(f"{name} is {value:g}. It must be positive, or infinite.")


def require_not_negative(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise DataError(f"{name} is {value:g}. It must be zero or a positive number.")


def require_finite(**values: float) -> None:
    for name, value in values.items():
        if not math.isfinite(value):
            raise DataError(f"{name} is {value:g}. It must be a number.")
