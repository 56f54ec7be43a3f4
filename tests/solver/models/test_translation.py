import math
from dataclasses import replace

import pytest
from pvlib.pvsystem import calcparams_desoto

from solver.errors import DataError
from solver.models import DeviceModel, series_resistance_at
from solver.single_diode import SingleDiode

MODULE = SingleDiode(photocurrent=8, saturation_current=1e-9, nNsVth=1.62, resistance_series=0.35, resistance_shunt=300)
MODEL = DeviceModel(reference=MODULE, cells_in_series=60, alpha_isc=0.004)


@pytest.mark.parametrize(("irradiance", "temperature"), [(1000, 25), (200, 25), (1100, 65), (30, -20)])
def test_de_soto_form_matches_pvlib(irradiance, temperature):
    ours = DeviceModel.de_soto(MODULE, cells_in_series=60, alpha_isc=0.004).at(irradiance, temperature)
    theirs = calcparams_desoto(irradiance, temperature, 0.004, 1.62, 8, 1e-9, 300, 0.35)
    assert tuple(ours.to_pvlib().values()) == pytest.approx(theirs, rel=1e-8, abs=0)


def test_five_parameters_keep_both_resistances_and_a_constant_gap():
    hot = MODEL.at(400, 60)
    assert (hot.resistance_series, hot.resistance_shunt) == (0.35, 300)
    expected = calcparams_desoto(400, 60, 0.004, 1.62, 8, 1e-9, 300, 0.35, dEgdT=0)[1]
    assert hot.saturation_current / expected == pytest.approx(1)


def test_seven_parameters_move_rs_with_heat_and_i0_with_light():
    five, seven = MODEL.at(250, 45), replace(MODEL, delta=0.01, m=0.5).at(250, 45)
    assert seven.resistance_series == pytest.approx(0.35 * math.exp(0.2))
    assert seven.saturation_current / five.saturation_current == pytest.approx(2)


def test_the_dark_device_exists_in_every_form():
    dark = replace(MODEL, m=0.3, shunt_exponent=1).at(0, 25)
    assert dark.photocurrent == 0
    assert dark.current(30.0) < 0


def test_gap_over_ideality_gives_the_textbook_voc_coefficient():
    cell = SingleDiode(photocurrent=0.33, saturation_current=2e-6, nNsVth=1.9 * 0.025693)
    voc = float(cell.voltage(0.0))
    textbook = -(1.121 - voc + 3 * cell.nNsVth) / 298.15
    assert DeviceModel(reference=cell, gap_over_ideality=True).voc_coefficient() == pytest.approx(textbook, rel=1e-3)


def test_a_voc_coefficient_sets_the_gap():
    model = MODEL.with_voc_coefficient(-0.11)
    assert model.at(1000, 26).voltage(0.0) - model.at(1000, 24).voltage(0.0) == pytest.approx(-0.22, rel=1e-3)
    with pytest.raises(DataError, match="sign"):
        MODEL.with_voc_coefficient(0.3)


def test_sadia_series_resistance():
    assert series_resistance_at(0.4, 1000, 25) == pytest.approx(0.4)
    assert series_resistance_at(0.4, 500, 50) == pytest.approx(0.4 * 323.15 / 298.15 * (1 + 0.217 * math.log(2)))
    with pytest.raises(DataError, match="irradiance"):
        series_resistance_at(0.4, 0, 25)


@pytest.mark.parametrize(("irradiance", "temperature"), [(-1, 25), (1000, -300), (1000, -270), (math.nan, 25)])
def test_impossible_conditions_are_refused(irradiance, temperature):
    with pytest.raises(DataError):
        MODEL.at(irradiance, temperature)
