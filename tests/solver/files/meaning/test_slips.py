"""Files that are easy to misread without noticing."""

import numpy as np
import pytest

from solver.files import AmbiguityError, ReadError
from tests.solver.files.samples import AMPS, DARK, V, assert_curve, lines, only, read, workbook

HEAD = "Voltage (V),Current (mA)\n"
ROWS = lines("{0},{2}")
LOADS = [1, 10, 22, 47, 470, 1000, 4700]
ACROSS = [0.0312, 0.3081, 0.5123, 0.5712, 0.5921, 0.5934, 0.5943]


def with_row(row):
    rows = ROWS.splitlines(keepends=True)
    return "".join([HEAD, *rows[:12], row + "\n", *rows[12:]])


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (HEAD + ROWS + f"{V.sum()},{AMPS.sum() * 1e3}\n", 27),
        (HEAD + "25,2\n" + ROWS, 2),
        (HEAD + ROWS + "0,0\n" * 10, 27),
        (HEAD + "0,0\n" + ROWS, 2),
        (with_row("0,31,30.7"), 14),
        (with_row("0.31,30,7"), 14),
        (with_row("0.31,-9999"), 14),
        (with_row("310,30.7\n320,30.6"), 14),
    ],
)
def test_a_row_that_is_no_reading_is_left_out_and_named(text, line):
    curve = only(text)
    assert_curve(curve)
    assert f"line {line}" in curve.warnings[0]


def test_real_points_are_not_taken_for_strays():
    assert_curve(only(HEAD + lines("{},{}", V, DARK * 1e3)), amps=DARK, kind="dark")
    assert_curve(only(HEAD + "-5,36.8\n" + ROWS), [-5, *V], [0.0368, *AMPS])
    sparse = [0, 1, 2, 3, 4, 5, 24]
    assert_curve(only(HEAD + lines("{},{}", V[sparse], AMPS[sparse] * 1e3)), V[sparse], AMPS[sparse])
    assert_curve(only(HEAD + ROWS.replace("31.2\n", "31.2,7\n")))


@pytest.mark.parametrize("label", ["short", "open circuit", "Isc"])
def test_a_point_that_is_named_instead_of_numbered_is_kept(label):
    assert_curve(only("Point," + HEAD + label + lines("{3},{0},{2}")[1:]))


def test_points_that_may_group_thousands_are_asked_about():
    text = "R (Ohm)\tU (V)\n" + lines(
        "{}\t{}", [f"{load:,}".replace(",", ".") for load in LOADS], np.multiply(ACROSS, 2).round(3)
    )
    with pytest.raises(AmbiguityError, match=r"4\.700") as question:
        read(text)
    volts = np.multiply(ACROSS, 2).round(3)
    assert_curve(only(text, **question.value.choices[1].changes), volts, volts / LOADS)


def test_grouped_digits_typed_into_a_workbook_are_asked_about():
    rows = [["U (V)", "I (µA)"], *([v, f"{i * 1e6:,.0f}"] for v, i in zip(V.tolist(), AMPS.tolist(), strict=True))]
    with pytest.raises(AmbiguityError, match="decimal mark"):
        read(workbook("xlsx", {"Sheet": rows}))


@pytest.mark.parametrize(
    ("heading", "loads"),
    [
        ("R (Ω)", "1R 10R 22R 47R 470R 1k0 4k7"),
        ("Load", "1 10 22 47 470 1K 4.7K"),
        ("R (k)", "0.001 0.01 0.022 0.047 0.47 1 4.7"),
    ],
)
def test_resistors_as_they_are_marked(heading, loads):
    assert_curve(only(f"{heading},U (V)\n" + lines("{},{}", loads.split(), ACROSS)), ACROSS, np.divide(ACROSS, LOADS))


@pytest.mark.parametrize(
    "head",
    [
        "V,Current (milli-amps)",
        "V,mA measured",
        "V,mA (cell)",
        "V,Current (mADC)",
        "电压(伏),电流(毫安)",
        "U (V) ±0.01,I (mA) ±0.1",
        "Current in mA\nV,I",
        "Units: V and mA\nVoltage,Current",
        "Second cell\nVoltage (V),Current (mA)",
    ],
)
def test_a_small_current_keeps_its_unit(head):
    assert_curve(only(head + "\n" + lines("{},{}", V, AMPS * 100)), amps=AMPS / 10)


def test_a_unit_given_once_holds_for_like_columns():
    _, second = read("V,I1 (mA),I2\n" + lines("{},{},{}", V, AMPS * 100, AMPS * 50)).curves
    assert_curve(second, amps=AMPS / 20)


@pytest.mark.parametrize(
    "text",
    [
        "Shunt voltage was read in mV\nVoltage,Current (mA)\n" + ROWS,
        "Compliance (in mA),100\nVoltage,Current\n" + lines("{0},{1}"),
        "Voltage,V shunt (mV),I (A)\n" + lines("{},{},{}", V, AMPS * 100, AMPS),
    ],
)
def test_the_unit_of_something_else_is_not_borrowed(text):
    assert_curve(only(text))


def test_one_mistyped_voltage_starts_no_new_curve():
    assert len(only(with_row("0.03,30.7"))) == len(V) + 1


def test_densities_after_all_the_currents_repeat_them():
    dim = AMPS - 0.015
    text = "V,I1 (A),I2 (A),J1 (A/cm2),J2 (A/cm2)\n" + lines("{},{},{},{},{}", V, AMPS, dim, AMPS / 4, dim / 2)
    assert [curve.conditions.area_cm2 for curve in read(text).curves] == [4, 2]


def test_an_impossible_current_is_doubted():
    assert "decimals" in only(HEAD + lines("{},{:.0f}", V, AMPS * 1e6)).warnings[0]


@pytest.mark.parametrize(
    "template",
    ["V = {0} [V]  I = {2} [mA]", "V = {0} volts, I = {2} milliamperes", "({0}, {1})", "b'{0},{1}\\r\\n'"],
)
def test_printed_readings(template):
    assert_curve(only(lines(template)))


@pytest.mark.parametrize("between", [",", "\n"])
@pytest.mark.parametrize("rest", ["", ",+9.910000E+37,{3:+.6E},+2.150800E+04"])
def test_a_raw_source_meter_reply(between, rest):
    assert_curve(only(between.join(lines("{0:+.6E},{1:+.6E}" + rest).split())))


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"Sweep {n}, T={t}C\n" + lines("V={0} I={2}mA") for n, t in ((1, 25), (2, 50))),
        "".join(f"{HEAD}{ROWS}Temperature: {t} C\n\n" for t in (25, 50)),
    ],
)
def test_each_stacked_curve_gets_its_own_conditions(text):
    assert [curve.conditions.temperature_c for curve in read(text).curves] == [25, 50]


def test_a_curve_in_parts_is_one_curve():
    halves = HEAD.strip() + "," + HEAD + lines("{},{},{},{}", V[:12], AMPS[:12] * 1e3, V[12:24], AMPS[12:24] * 1e3)
    assert_curve(only(halves), V[:24], AMPS[:24])
    assert len(read(halves, sweeps="split").curves) == 2
    ranges = HEAD + lines("{},{}", V[:19], AMPS[:19] * 1e3) + "V (V),I (µA)\n" + lines("{},{}", V[19:], AMPS[19:] * 1e6)
    assert_curve(only(ranges))


def test_long_prose_is_refused():
    with pytest.raises(ReadError, match="no table of numbers"):
        read("We measured the cell, and it gave 3 volts.\n" * 60_000)
