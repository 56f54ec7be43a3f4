import pytest

from solver import DataError, SingleDiode
from solver.methods import (
    SteinhartHart,
    cable_resistance,
    divider_resistance,
    efficiency,
    fill_factor_with_resistance,
    green_fill_factor,
    irradiance_from_isc,
    module_resistance,
    specific_resistance,
)

THERMAL_VOLTAGE = 0.0256926


def test_greens_fill_factor():
    assert green_fill_factor(0.65, THERMAL_VOLTAGE) == pytest.approx(0.8381, abs=5e-5)


@pytest.mark.parametrize(("share", "exact"), [(0.02, 0.8197), (0.1, 0.7474), (0.2, 0.6593)])
def test_fill_factor_with_resistance_is_near_the_exact_one(share, exact):
    rs = share * 0.65 / 0.04
    cell = SingleDiode(photocurrent=0.04, saturation_current=4.1197e-13, nNsVth=THERMAL_VOLTAGE, resistance_series=rs)
    assert cell.key_points().fill_factor == pytest.approx(exact, abs=1e-4)
    assert fill_factor_with_resistance(0.8381, rs, 0.65, 0.04) == pytest.approx(exact, rel=0.02)


def test_nyanamahs_module_and_cable():
    assert module_resistance(1.42, 147, 60, 2) == pytest.approx(0.29, abs=5e-4)
    assert specific_resistance(0.29, 147, 60, 2) == pytest.approx(1.42, abs=2e-3)
    assert cable_resistance(1.10, 6) == pytest.approx(3.15e-3, abs=5e-6)


def test_efficiency():
    assert efficiency(0.2, 1000, 10) == pytest.approx(0.2)


def test_steinhart_hart_of_a_common_10k_thermistor():
    thermistor = SteinhartHart(1.129148e-3, 2.34125e-4, 8.76741e-8)
    assert thermistor.temperature_c(10e3) == pytest.approx(25, abs=0.01)
    assert thermistor.resistance(0) == pytest.approx(32650, rel=1e-3)
    calibrated = SteinhartHart.through([32650, 10000, 3603], [0, 25, 50])
    assert calibrated.temperature_c(5327) == pytest.approx(40, abs=0.02)


def test_divider_either_way_up():
    assert divider_resistance(0.75) == pytest.approx(30e3)
    assert divider_resistance(0.75, thermistor_to_ground=False) == pytest.approx(10e3 / 3)


def test_irradiance_of_irizas_dim_reading():
    assert irradiance_from_isc(0.0245, isc_stc=1.18, temperature_c=0, alpha=0.401e-3) == pytest.approx(20.9, abs=0.05)


@pytest.mark.parametrize(
    "call",
    [
        lambda: divider_resistance(1.0),
        lambda: cable_resistance(1, 0),
        lambda: green_fill_factor(float("nan"), 0.025),
        lambda: irradiance_from_isc(-1, isc_stc=1),
        lambda: SteinhartHart.through([1e4, 1e4, 3e3], [25, 25, 50]),
        lambda: fill_factor_with_resistance(0.8, 20, 0.65, 0.04),
    ],
)
def test_impossible_values_are_refused(call):
    with pytest.raises(DataError):
        call()
