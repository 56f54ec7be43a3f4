import math

import numpy as np
import pytest

from solver import Conditions, Curve, DataError, FlashTrace, IscVocSeries, KeyPointTable

VOLTAGE, CURRENT = [0, 0.2, 0.4, 0.5, 0.6], [0.04, 0.04, 0.038, 0.03, 0]


@pytest.mark.parametrize(
    ("voltage", "current", "cause"),
    [
        (VOLTAGE[:3], CURRENT[:3], "at least 5 points"),
        (VOLTAGE, CURRENT[:4], "differ in length"),
        (VOLTAGE, [1, 1, math.nan, 1, 0], "current of point 3 is nan"),
        (list("abcde"), CURRENT, "not all numbers"),
        ([VOLTAGE], [CURRENT], "single list"),
        (VOLTAGE, [1] * 5, "at every point"),
    ],
)
def test_bad_points_are_refused_with_the_cause(voltage, current, cause):
    with pytest.raises(DataError, match=cause):
        Curve(voltage, current)


def test_a_curve_keeps_a_read_only_copy():
    voltage = np.array(VOLTAGE)
    curve = Curve(voltage, CURRENT)
    voltage[0] = 9
    assert curve.voltage[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        curve.current[0] = 1


def test_a_density_becomes_a_current_once_when_the_area_is_known():
    curve = Curve(VOLTAGE, CURRENT, current_unit="A/cm2").with_conditions(Conditions(area_cm2=4))
    again = curve.with_conditions(Conditions(temperature_c=30))
    assert (again.current_unit, again.current[0]) == ("A", 0.16)
    assert again.conditions == Conditions(area_cm2=4, temperature_c=30)


@pytest.mark.parametrize(
    "wrong",
    [
        {"irradiance_w_m2": -1},
        {"temperature_c": -300},
        {"temperature_c": math.inf},
        {"angle_deg": 91},
        {"area_cm2": 0},
        {"cells_in_series": 0},
        {"cells_in_series": 1.5},
    ],
)
def test_impossible_conditions_are_refused(wrong):
    with pytest.raises(DataError):
        Conditions(**wrong)


def test_an_isc_voc_series_takes_the_area_and_needs_two_levels():
    series = IscVocSeries([0.01, 0.04], [0.6, 0.64], current_unit="A/cm2", conditions=Conditions(area_cm2=2))
    assert (series.isc.tolist(), series.current_unit) == ([0.02, 0.08], "A")
    with pytest.raises(DataError, match="two light levels"):
        IscVocSeries([1], [0.6])


def test_a_key_point_table_checks_its_columns():
    assert len(KeyPointTable({"isc": [1, 2], "temperature_c": [25, 50]})) == 2
    with pytest.raises(DataError, match="'colour'"):
        KeyPointTable({"colour": [1]})
    with pytest.raises(DataError, match="same length"):
        KeyPointTable({"isc": [1, 2], "voc": [1]})


def test_a_flash_trace_needs_samples():
    with pytest.raises(DataError, match="at least 5 samples"):
        FlashTrace([0, 1], [1, 1], [1, 1], [900, 800])
