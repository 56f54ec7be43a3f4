"""Comparing estimates. Agreement is not accuracy: only a known truth or a known added resistor shows who is right."""

import math
import statistics
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from solver.checks import require_positive
from solver.errors import DataError
from solver.figures import Table
from solver.methods.lines import fit_line, paired
from solver.methods.rs.registry import RS_METHODS, RsResult


def rmse(measured: ArrayLike, modelled: ArrayLike) -> float:
    """√mean((measured − modelled)²), in their unit.

    Args:
        measured: The measured values, in any unit.
        modelled: The model's values at the same points, in that unit.

    Returns:
        The root mean square error.

    Source: Sadia et al. 2021.
    """
    return math.sqrt(np.mean(np.subtract(*paired(measured, modelled, ("measured", "modelled"))) ** 2))


def nrmse(measured: ArrayLike, modelled: ArrayLike) -> float:
    """RMSE over the size of the mean measured value, as a fraction (Sadia et al. 2021, eq. 4.26).

    Args:
        measured: The measured values, in any unit.
        modelled: The model's values at the same points, in that unit.

    Returns:
        The normalised error, as a fraction.
    """
    error, mean = rmse(measured, modelled), abs(float(np.mean(np.asarray(measured, dtype=np.float64))))
    if mean == 0:
        raise DataError("The measured values average zero, so there is no NRMSE. Use the RMSE.")
    return error / mean


def relative_error(value: float, standard: float) -> float:
    """|value − standard|/value, as a fraction. Sadia et al. 2021 (eq. 5.1) divide by the value, not the standard.

    Args:
        value: A method's result.
        standard: The standard method's result, in the same unit.

    Returns:
        The size of the error, as a fraction.
    """
    require_positive(value=value)
    return abs(value - standard) / value


def regression_mse(standard_values: ArrayLike, values: ArrayLike) -> float:
    """The mean squared distance, in Ω², of one method's values from their line against another's (section 5.4).

    Args:
        standard_values: Rs in Ω of several devices by the standard method.
        values: Their Rs in Ω by the method under test.

    Returns:
        The mean squared error in Ω².

    Source: Sadia et al. 2021.
    """
    return rmse(values, fit_line(standard_values, values)(standard_values)) ** 2


def relative_differences(values_by_device: Mapping[str, float], standard_device: str) -> dict[str, float]:
    """One method's `relative_error` of each device from a standard device (sections 5.3.2 and 5.5).

    Args:
        values_by_device: Rs in Ω by device name.
        standard_device: The name of the device to compare with.

    Returns:
        The difference of each device, as a fraction, by name.

    Source: Sadia et al. 2021.
    """
    if standard_device not in values_by_device:
        raise DataError(f"{standard_device!r} has no value. Choose from {', '.join(values_by_device)}.")
    standard = values_by_device[standard_device]
    return {name: relative_error(v, standard) for name, v in values_by_device.items() if name != standard_device}


def error_against_truth(value: float, truth: float) -> float:
    """value/truth − 1: positive when the method reads high.

    Args:
        value: A method's result.
        truth: The true value, in the same unit.

    Returns:
        The signed error, as a fraction.

    Source: the usual relative error.
    """
    require_positive(truth=truth)
    return value / truth - 1


def added_resistor_recovery(before: float, after: float, added: float) -> float:
    """(after − before)/added: 1 if a method sees all of a known resistor. A constant bias cancels and stays unseen.

    Args:
        before: The method's Rs in Ω without the resistor.
        after: Its Rs in Ω with the resistor in series.
        added: The resistor in Ω.

    Returns:
        The share of the resistor that the method found.

    Source: a check against a known change, which needs no true Rs.
    """
    require_positive(added=added)
    return (after - before) / added


def compare_methods(results: Sequence[RsResult], truth: float | None = None) -> Table:
    """Each result against the truth if it is known, and otherwise against the median of the results.

    Args:
        results: The methods' results.
        truth: The true Rs in Ω, if it is known.

    Returns:
        A table with a row for each method.

    Source: Sadia et al. 2021, chapter 5.
    """
    values = [result.resistance_series for result in results if result.resistance_series is not None]
    if truth is not None:
        require_positive(truth=truth)
    standard = truth or (statistics.median(values) if values else 0.0)
    rows = tuple(
        (
            RS_METHODS[result.method].title,
            value := result.resistance_series,
            100 * error_against_truth(value, standard) if value is not None and standard else None,
            result.reason or " ".join(result.warnings),
        )
        for result in results
    )
    unit, against = results[0].unit if results else "Ω", "Error [%]" if truth else "From the median [%]"
    return Table("Series resistance by method", ("Method", f"Rs [{unit}]", against, "Note"), rows)
