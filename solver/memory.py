"""Work on a curve that a dozen methods ask for is done once."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from solver.curve import Curve
from solver.errors import DataError

_Result = TypeVar("_Result")


def once_per_curve(function: Callable[[Curve], _Result]) -> Callable[[Curve], _Result]:
    """Keep the result, or the refusal, for as long as the curve lives. The result must not refer to the curve."""
    results: WeakKeyDictionary[Curve, _Result] = WeakKeyDictionary()
    refusals: WeakKeyDictionary[Curve, str] = WeakKeyDictionary()

    @wraps(function)
    def remembered(curve: Curve) -> _Result:
        if curve in refusals:
            raise DataError(refusals[curve])
        if curve not in results:
            try:
                results[curve] = function(curve)
            except DataError as error:
                refusals[curve] = str(error)
                raise
        return results[curve]

    return remembered
