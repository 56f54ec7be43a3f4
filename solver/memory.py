"""Cache what is worked out from a curve, since many methods ask for the same fit or slope."""

from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import TypeVar
from weakref import WeakKeyDictionary

from cachetools import cached

from solver.curve import Curve
from solver.errors import DataError

_Result = TypeVar("_Result")


def once_per_curve(function: Callable[[Curve], _Result]) -> Callable[[Curve], _Result]:
    """Keep the result, or the refusal, for as long as the curve lives. The result must not refer to the curve."""

    @cached(WeakKeyDictionary(), key=lambda curve: curve, lock=Lock())
    def outcome(curve: Curve) -> _Result | DataError:
        try:
            return function(curve)
        except DataError as error:
            return DataError(str(error))  # without the traceback, which would keep the curve alive

    @wraps(function)
    def remembered(curve: Curve) -> _Result:
        if isinstance(result := outcome(curve), DataError):
            raise DataError(str(result))
        return result

    return remembered
