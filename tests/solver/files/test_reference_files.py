"""Files that other people measured, against the results that their instruments state."""

import pytest

from solver.files import AmbiguityError, ReadError, read_curves, read_file
from solver.hysteresis import scan_pairs
from solver.keypoints import key_points
from solver.methods import temperature_coefficients
from tests.support.outside import reference_file


def measurements(name):
    return read_file(reference_file(f"data/{name}")).measurements


@pytest.mark.parametrize(
    ("name", "area", "milliamperes", "voc", "fill_factor"),
    [
        ("loana/32_14.lgt", 3.96, 158.23, 0.7034, 0.7881),
        ("thin-film/I-V_SAMPLE_A_a2_01.txt", 0.32, 33.17 * 0.32, 0.6215, 0.693),
        ("thin-film/JV_illuminated_SAMPLE_F_a3_283K.txt", 0.518, 32.36 * 0.518, 0.672, 0.719),
        ("thin-film/JV_illuminated_SAMPLE_F_a3_303K.txt", 0.518, 32.53 * 0.518, 0.6359, 0.7038),
        ("exports/keithley2400_six_curves.txt", 0.16, 21.990 * 0.16, 1.2128, 0.7995),
    ],
)
def test_stated_key_points(name, area, milliamperes, voc, fill_factor):
    curve = read_curves(reference_file(f"data/{name}"))[0]
    found = key_points(curve)
    assert curve.conditions.area_cm2 == area
    assert (found.isc * 1e3, found.voc, found.fill_factor) == pytest.approx((milliamperes, voc, fill_factor), rel=0.01)


@pytest.mark.parametrize(
    ("name", "kind", "count", "points"),
    [
        ("literature/RTFrance.csv", "light", 1, 26),
        ("literature/Photowatt25.csv", "light", 1, 25),
        ("literature/Sharp-ND-R250A5.csv", "light", 1, 36),
        ("exports/keithley2400_six_curves.txt", "light", 6, 73),
        ("exports/arduino_no_header.csv", "light", 1, 1024),
        ("loana/32_14.drk", "dark", 1, 135),
        ("loana/32_14.jv", "isc-voc", 1, 36),
        ("thin-film/dark_SAMPLE_F_a3_303K.txt", "dark", 1, 130),
        ("thin-film/JscVoc_SAMPLE_c2_Values.txt", "isc-voc", 21, 11),
    ],
)
def test_kind_and_size(name, kind, count, points):
    assert [(m.kind, len(m)) for m in measurements(name)] == [(kind, points)] * count


def test_a_real_cyclic_scan_is_a_pair():
    (pair,) = scan_pairs(measurements("exports/palmsens_cyclic.csv"))
    best = [(curve.voltage * curve.current).max() for curve in (pair.forward, pair.reverse)]
    assert len(pair.forward) + len(pair.reverse) == 280
    assert pair.index == pytest.approx(1 - best[0] / best[1], abs=0.02)


def test_each_of_six_curves_gives_what_the_instrument_states():
    path = reference_file("data/exports/keithley2400_six_curves.txt")
    rows = [line.split("\t") for line in path.read_text(encoding="latin-1").splitlines()]
    stated = [[abs(float(cell)) for cell in row[1:7]] for row in rows if row[0].startswith(("J_sc", "V_oc", "Fill"))]
    for curve, expected in zip(read_curves(path), zip(*stated, strict=True), strict=True):
        found = key_points(curve)
        assert (found.isc * 1e3 / 0.16, found.voc, 100 * found.fill_factor) == pytest.approx(expected, rel=0.003)


def test_units_and_columns_that_no_heading_spells_out():
    assert measurements("exports/palmsens_cyclic.csv")[0].current[0] == pytest.approx(2183.374e-6)
    assert measurements("exports/arduino_no_header.csv")[0].voltage[0] == pytest.approx(6.3421875)
    assert measurements("thin-film/JV_illuminated_SAMPLE_F_a3_283K.txt")[0].conditions.temperature_c == 9.85


@pytest.mark.parametrize("name", ["layout_labview.lvm", "layout_pymeasure.csv"])
def test_other_data_is_refused(name):
    with pytest.raises(ReadError, match="not look like I-V data") as refusal:
        measurements(f"exports/{name}")
    assert not isinstance(refusal.value, AmbiguityError)


def test_matrix_gives_the_stated_temperature_coefficients():
    (table,) = measurements("tables/iec61853_matrix.csv")
    found = {name: 100 * one.relative for name, one in temperature_coefficients(table).items()}
    assert (found["isc"], found["voc"], found["pmp"]) == pytest.approx((0.03, -0.27, -0.35), abs=0.02)
