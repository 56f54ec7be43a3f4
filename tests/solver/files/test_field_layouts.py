"""Simulated curves in the layouts of public files, with the simulation's truth, and each layout in other guises."""

import numpy as np
import pytest

from solver.files import ReadOptions, read_file
from solver.keypoints import key_points
from tests.solver.files.samples import AMPS, V, assert_curve, current, lines, only, read, workbook
from tests.support.outside import ROOT

FIELD = ROOT / "tests/fixtures/field"
HEAD = "Voltage (V),Current (A)\n"
CELL = {"isc": [0.03196], "voc": [0.609]}


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("current_headed_jsc.csv", CELL),
        ("scratch_numbers_beside_heading.xlsx", CELL),
        ("nul_padded_logger.csv", CELL),
        ("potentiostat_set_and_measured.mpt", CELL),
        ("hysteresis_merged.csv", {"pmp": [0.0174, 0.0187]}),
        ("summary_sheet_blocks_workbook.xlsx", {"isc": [0.5, 0.899]}),
        ("curve_per_row_voltages_in_heading.csv", {"pmp": [85.1, 158.5, 229.8]}),
        ("traces_packed_in_cells.csv", {"pmp": [85.1, 158.5]}),
    ],
)
def test_key_points(name, truth):
    found = [key_points(curve) for curve in read_file(FIELD / name).measurements]
    for quantity, values in truth.items():
        assert [getattr(points, quantity) for points in found] == pytest.approx(values, rel=0.01)


def test_each_lamp_distance_is_a_curve():
    curves = read_file(FIELD / "load_sweeps_blank_rows.csv").curves
    assert [(c.labels["lamp_distance_cm"], len(c)) for c in curves] == [("30", 9), ("45", 12), ("60", 12), ("75", 12)]


@pytest.mark.parametrize(
    ("heading", "cells", "label", "meant"),
    [
        ("Distance (cm)", ("20.5 cm", "30", "40"), "lamp_distances_cm", "20.5 30 40"),
        ("Distance", ("20.5 cm", "300 mm", "0.4 m"), "lamp_distances_cm", "20.5 30 40"),
        ("Distance (m)", ("20.5cm", "0.3", "0.4 m"), "lamp_distances_cm", "20.5 30 40"),
        ("Illuminance", ("12 klx", "6000 lux", "3000"), "illuminances_lx", "12000 6000 3000"),
    ],
)
def test_a_light_level_may_bring_its_unit_in_the_cell(heading, cells, label, meant):
    readings = ("100\t0.55\t40", "50\t0.53\t19", "25\t0.5\t9")
    rows = (f"{cell}\t{reading}\n" for cell, reading in zip(cells, readings, strict=True))
    (table,) = read(f"{heading}\tIsc (mA)\tVoc (V)\tPmp (mW)\n" + "".join(rows)).measurements
    assert table.labels[label] == meant


@pytest.mark.parametrize(("head", "row", "gap"), [("Dial,", "{},", ""), ("", "", "\n")])
def test_a_sweep_that_stops_short_is_not_merged_with_the_next(head, row, gap):
    short = lines(row.format(9) + "{},{}", V[:18:-1], current(isc=0.06)[:18:-1])
    first, second = read(head + HEAD + short + gap + lines(row.format(5) + "{},{}", V[::-1], AMPS[::-1])).curves
    assert len(first) == 6
    assert_curve(second, V[::-1], AMPS[::-1])


@pytest.mark.parametrize(
    ("name", "sizes"), [("hysteresis_merged.csv", [60]), ("load_sweeps_blank_rows.csv", [21, 12, 12])]
)
def test_the_coarse_division_keeps_the_numbering_of_stored_work(name, sizes):
    assert [len(curve) for curve in read_file(FIELD / name, ReadOptions(division="coarse")).curves] == sizes


def test_key_points_under_loose_names():
    (series,) = read_file(FIELD / "open_short_two_row_heading.csv").measurements
    assert (series.kind, len(series), series.isc[0], series.voc[0]) == ("isc-voc", 6, 0.21, 2.309)
    (angles,) = read_file(FIELD / "german_isc_against_angle.dat").measurements
    assert (angles.columns["isc"][0], angles.columns["angle_deg"][-1]) == (0.048, 80)
    (heat,) = read_file(FIELD / "german_voc_against_temperature.dat").measurements
    assert np.polyfit(heat.columns["temperature_c"], heat.columns["voc"], 1)[0] == pytest.approx(-2.2e-3, rel=0.01)
    assert only("U_L [V];I_K [mA]\n0,50;5\n0,53;10\n0,56;20\n0,58;30\n0,59;40\n").kind == "isc-voc"
    assert_curve(only("Isc (A),Voltage (V)\n" + lines("{1},{0}")))


def test_a_shunted_pixel_is_not_mirrored_and_keeps_its_note():
    result = read_file(FIELD / "shunted_pixel_mirrored.txt")
    good, shunted = result.curves
    assert [(c.voltage[0], c.voltage[-1]) for c in result.curves] == [(-0.2, 1.2)] * 2
    assert (key_points(good).isc, key_points(good).voc) == pytest.approx((3.393e-3, 1.093), rel=0.01)
    assert ["dark" in " ".join(result.assumptions_about(curve)) for curve in (good, shunted)] == [False, True]


def test_what_stands_around_the_table():
    assert read_file(FIELD / "numbered_thermocouple.csv").curves[0].conditions.temperature_c == 43.5
    (curve,) = read_file(FIELD / "potentiostat_set_and_measured.mpt").curves
    assert curve.voltage[0] == 0.6403
    assert "placeholder" in curve.warnings[0]
    result = read_file(FIELD / "summary_sheet_blocks_workbook.xlsx")
    assert any("Left out the sheet 'summary'" in text for text in result.assumptions)
    assert not result.refusals


def listed(values, between):
    return between.join(map(str, values))


@pytest.mark.parametrize(
    "make",
    [
        lambda: f'I (A),G (W/m2),V (V)\n"{AMPS.tolist()}",800,"{V.tolist()}"\n',
        lambda: f"Site 3\nG (W/m2);U (V);I (A)\n800;{listed(V, ' ')};{listed(AMPS, ' ')}\n",
        lambda: workbook("xlsx", {"log": [["G (W/m2)", "V (V)", "I (A)"], [800, listed(V, "|"), listed(AMPS, "|")]]}),
        lambda: f"run;G (W/m2);{listed(V, ';')}\n1;800;{listed(AMPS, ';')}\n2;900;{listed(AMPS * 2, ';')}\n",
        lambda: f"run;G (W/m2);{listed(V, ';')}\n1;800;{listed(AMPS, ';')}\n".replace(".", ","),
    ],
)
def test_a_curve_to_a_row_keeps_the_conditions_beside_it(make):
    curve = read(make()).curves[0]
    assert_curve(curve)
    assert curve.conditions.irradiance_w_m2 == 800


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("curve_per_row_voltages_in_heading.csv", lambda text: text + "Total" + ",8.5" * 20 + ",3,2,1\n"),
        ("traces_packed_in_cells.csv", lambda text: "sep=,\n" + text),
        ("traces_packed_in_cells.csv", lambda text: text.replace("\n", "\n,-,,\n", 1)),
        ("open_short_two_row_heading.csv", lambda text: text.replace("\n", "\n-,,\n", 1)),
        (
            "open_short_two_row_heading.csv",
            lambda text: "\n".join(",".join(x.split(",")[::-1]) for x in text.split("\n")),
        ),
        ("numbered_thermocouple.csv", lambda text: text.replace(" ", "\u00a0")),
        ("numbered_thermocouple.csv", lambda text: text.replace("C)", "C) at back")),
    ],
)
def test_as_people_save_them(name, change):
    def summary(result):
        return [(m.kind, len(m), m.conditions) for m in result.measurements]

    assert summary(read(change((FIELD / name).read_text(encoding="utf-8")))) == summary(read_file(FIELD / name))
