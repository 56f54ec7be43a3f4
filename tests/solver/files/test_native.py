import csv
import io
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.curve import Conditions, Curve
from solver.files import ReadError, measurement_to_bytes, read_file, write_curve
from solver.files.decoding.cells import read_sheets
from solver.files.safe_csv import csv_bytes, escape_cell, unescape_cell
from solver.measurements import FlashTrace, IscVocSeries, KeyPointTable
from tests.solver.files.samples import AMPS, V, assert_curve, only, read, workbook
from tests.support.outside import ROOT

SHARED = {
    "name": '=HYPERLINK("x"); 007',
    "conditions": Conditions(irradiance_w_m2=1000 / 3, temperature_c=-1.125, angle_deg=0, cells_in_series=36),
    "labels": {"rig": "simulated", "1-2": "TRUE"},
    "warnings": ("Two lines,\nwith µ and a comma.", "@once"),
}
MEASUREMENTS = [
    Curve(V / 3, AMPS / 7, **SHARED),
    Curve(V, AMPS, kind="dark", current_unit="A/cm2"),
    IscVocSeries([1.125, 2.125], [0.5, 0.6], current_unit="A/cm2", **SHARED),
    KeyPointTable({"temperature_c": [25.0], "fill_factor": [0.7], "pmp": [1.5]}, **SHARED),
    KeyPointTable({"isc": [1.0, 2.0]}),
    FlashTrace(V, V / 3, AMPS, V * 1e3, load_ohm=15.67, **SHARED),
]


def assert_same(found, expected):
    assert (type(found), found.kind) == (type(expected), expected.kind)
    for field in fields(expected):
        if field.name != "source":
            np.testing.assert_equal(getattr(found, field.name), getattr(expected, field.name))


@pytest.mark.parametrize("measurement", MEASUREMENTS)
def test_every_kind_reads_back_exactly(measurement, tmp_path):
    write_curve(measurement, tmp_path / "saved.csv")
    result = read_file(tmp_path / "saved.csv")
    assert_same(result.measurements[0], measurement)
    assert not result.assumptions


TEXT = st.text(max_size=12) | st.text(" \t\n,;'\"\\=+-@#u0a", max_size=8)


@given(
    TEXT,
    st.dictionaries(TEXT, TEXT, max_size=2),
    st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=5),
)
def test_any_text_and_number_reads_back_and_is_no_formula(name, labels, numbers):
    curve = Curve([*V, *numbers], [*AMPS, *numbers], name=name, labels=labels, warnings=(name,))
    data = measurement_to_bytes(curve)
    assert_same(only(data), curve)
    header = data.decode("utf-8-sig").partition("voltage_V")[0]
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(header), delimiter=delimiter) for cell in row]
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


def _is_number(cell):
    return cell.lstrip("-")[:1].isdigit()


def _saved_again(rows, delimiter, decimal=".", encoding="utf-8", width=4):
    stream = io.StringIO()
    cells = [[cell.replace(".", decimal) if _is_number(cell) else cell for cell in row] for row in rows]
    csv.writer(stream, delimiter=delimiter).writerows(row + [""] * (width - len(row)) for row in cells)
    return stream.getvalue().encode(encoding)


@pytest.mark.parametrize("measurement", MEASUREMENTS[:3])
def test_it_survives_a_spreadsheet(measurement):
    text = measurement_to_bytes(measurement).decode("utf-8-sig")
    rows = list(csv.reader(io.StringIO(text)))
    for data in (
        _saved_again(rows, ","),
        _saved_again(rows, ";", ",", "cp1252"),
        _saved_again(rows, "\t", ".", "utf-16"),
        _saved_again([[line] for line in text.splitlines()], ",", width=1),
        _saved_again([[line] for line in text.splitlines()], ";", width=1),
    ):
        assert_same(only(data), measurement)
    found = only(workbook("xlsx", {"Sheet": [[float(c) if _is_number(c) else c for c in row] for row in rows]}))
    assert (found.name, found.labels, len(found)) == (measurement.name, measurement.labels, len(measurement))


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("600 W/m², 20°", '"600 W/m², 20°"'),
        ("C:\\data\\cell 1", "C:\\data\\cell 1"),
        ("10689", "'10689"),
        ("1e5", "'1e5"),
        ("3 March", "'3 March"),
        ("=A1", "'=A1"),
    ],
)
def test_text_is_marked_only_where_a_spreadsheet_would_change_it(name, cell):
    assert f"# name,{cell}\r\n" in measurement_to_bytes(Curve(V, AMPS, name=name)).decode()


def test_version_1_stays_readable():
    (curve,) = read_file(ROOT / "tests/fixtures/curve_v1.csv").measurements
    assert_curve(curve, [0, 0.3, 0.45, 0.55, 0.59], [0.0312, 0.0309, 0.0284, 0.014, 0])
    assert (curve.name, curve.warnings) == ("1; simulated", ("Few points, noisy.",))
    assert curve.labels == {"rig": "simulated", "seed": "007"}
    assert curve.conditions == Conditions(irradiance_w_m2=1000, temperature_c=25, area_cm2=1, cells_in_series=1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"measurement,1", b"measurement,2", "Update ivlab"),
        (b"kind,light", b"kind,bright", "kind 'bright'"),
        (b"current_A", b"", "lost its column"),
        (b"0.3,", b"0.3x,", "Line 17"),
    ],
)
def test_damage_is_named(old, new, cause):
    with pytest.raises(ReadError, match=cause):
        read(measurement_to_bytes(Curve(V, AMPS)).replace(old, new))


def test_corrections_apply_to_our_own_file_too():
    curve = only(measurement_to_bytes(Curve(V, AMPS * 1e3, **SHARED)), current_unit="mA")
    assert_curve(curve)
    assert (curve.name, curve.conditions, curve.labels) == (SHARED["name"], SHARED["conditions"], SHARED["labels"])


@given(TEXT)
def test_escaping_a_cell_can_be_undone(text):
    assert unescape_cell(escape_cell(text)) == text


def test_safe_csv_keeps_numbers_and_disarms_text():
    data = csv_bytes([["=1+1", "-a", -2.5, np.float64(1), None, float("nan"), "a;=b"]], bom=False)
    assert data == b"'=1+1,'-a,-2.5,1.0,,,a;'=b\r\n"


@pytest.mark.parametrize("delimiter", ",;\t")
def test_sheets_of_text(delimiter):
    rows = [["Name", "ID"], ["Müller, Zoë", "007"], [], ["Two\nlines", "8"]]
    (sheet,) = read_sheets(csv_bytes(rows, delimiter=delimiter).decode("utf-8-sig").encode("cp1252"))
    assert sheet.rows[:4] == rows
    assert "cp1252" in sheet.notes[0]
