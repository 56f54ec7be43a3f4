"""Bad input, questions and limits."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from solver.curve import Conditions
from solver.files import AmbiguityError, ReadError, ReadOptions, limits, read_curves, read_file
from tests.solver.files.samples import AMPS, V, assert_curve, current, lines, only, read, workbook

NOISE = np.random.default_rng(1).random((3, 200))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        (",,\n,,\n", "is empty"),
        ("We measured the cell, and it was sunny.\nIt gave 3 volts.\n", "no table of numbers"),
        ("V,I\n", "no rows of numbers"),
        ("Voltage\n" + lines("{0}"), "only one column"),
        ("V,I\n0,1\n0.3,0.9\n0.6,0\n", "at least 5 points and this one has 3"),
        ("0,1\n0.3,0.9\n0.6,0\n", "at least 5 points and this one has 3"),
        ("V,I\n" + lines("{0},NaN"), "NaN"),
        ("V,I\n" + "nan,nan\n" * 9, "NaN"),
        ("V,I\n" + lines("{0},0"), "current is 0 at every point"),
        ("Time (s),Voltage (V)\n" + lines("{3},{0}"), "no column of current"),
        ("V1 (V),V2 (V)\n" + lines("{0},{1}"), "shunt"),
        ("a,b,c\n" + lines("{},{},{}", *NOISE), "not look like I-V data"),
        (lines("{},{}", V, 2 * V), "not look like I-V data"),
        ("V,I\n" + lines("{0:.3f},{1:.4f}").replace(".", ","), "both as decimal marks"),
        (b"%PDF-1.7 ...", "a PDF"),
        (bytes(range(256)) * 4, "binary"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"\xd0\xcf\x11\xe0 broken", "damaged"),
    ],
)
def test_refusal_names_the_file_and_the_cause(content, cause):
    with pytest.raises(ReadError, match=f"^cell.csv: .*{cause}") as refusal:
        read(content)
    assert not isinstance(refusal.value, AmbiguityError)


@pytest.mark.parametrize("bad", ["0.31,NaN", "0.31,", ",0.03", "0.31,9.9E37", "0.31,#DIV/0!", "0.31,O.03", "oops,0.03"])
def test_a_bad_row_is_left_out_and_named(bad):
    rows = lines("{0},{1}").splitlines()
    curve = only("\n".join(["V (V),I (A)", *rows[:12], bad, *rows[12:]]))
    assert_curve(curve)
    assert "line 14" in curve.warnings[0]


@pytest.mark.parametrize("bad", ["0.31,0.03x", "~0.31,0.03", "about 0.31,0.03", "0.31,", "nan,0.03"])
@pytest.mark.parametrize(("template", "line"), [("{bad}\n{rows}", 2), ("{rows}{bad}", 27)])
def test_a_bad_row_at_the_edge_is_named_too(bad, template, line):
    curve = only("V (V),I (A)\n" + template.format(bad=bad, rows=lines("{0},{1}")))
    assert_curve(curve)
    assert f"line {line}" in curve.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "V,I\n" + lines("{0},{2}"),
        "U,I (A)\n" + lines("{},{}", V * 1e3, AMPS),
        "V,I (?A)\n" + lines("{},{}", V, AMPS * 1e6),
        "V,I (10^-3 A)\n" + lines("{0},{2}"),
        "V1 (V),V2 (V),I (A)\n" + lines("{3}.25,{0},{1}"),
        "ch0,ch1,ch2\n" + lines("{},{},{}", V, AMPS, V**2),
    ],
)
def test_a_question_has_a_choice_that_gives_the_curve(text):
    with pytest.raises(AmbiguityError) as asked:
        read(text)
    answers = [read(text, **choice.changes).curves[0] for choice in asked.value.choices]
    assert any(np.allclose(a.voltage, V) and np.allclose(a.current, AMPS) and a.current_unit == "A" for a in answers)


def test_asks_whether_a_comma_groups_digits():
    text = "U (mV)\tI (mA)\n" + lines("{}\t{:,}", range(0, 600, 100), [5200, 5190, 5150, 5000, 4100, 1200])
    with pytest.raises(AmbiguityError, match="decimal mark"):
        read(text)
    assert only(text, decimal=".").current[0] == pytest.approx(5.2)
    assert only(text, decimal=",").current[0] == pytest.approx(0.0052)


def test_unnamed_columns_are_never_taken_the_wrong_way_round():
    rng = np.random.default_rng(4)
    read_without_asking = 0
    for _ in range(200):
        voltage = np.sort(rng.uniform(0, 0.6, rng.integers(8, 150))) if rng.random() < 0.5 else V
        amps = current(voltage) + rng.normal(0, 10 ** rng.uniform(-6, -3.5), voltage.size)
        try:
            curve = only(lines("{0},{1}" if rng.random() < 0.5 else "{1},{0}", voltage, amps))
        except ReadError:
            continue
        assert_curve(curve, voltage, amps)
        read_without_asking += 1
    assert read_without_asking > 100


def test_a_dense_sweep_that_just_reaches_open_circuit_needs_no_headings():
    voltage = np.linspace(0, 0.594, 101)
    assert_curve(only(lines("{},{}", voltage, current(voltage))), voltage, current(voltage))


def test_a_current_too_large_for_the_area_is_doubted():
    curve = only("V,I\n" + lines("{},{}", V, AMPS * 200), conditions=Conditions(area_cm2=9))
    assert "more than a device of this area" in curve.warnings[-1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"voltage_column": "7"}, "does not name one column"),
        ({"voltage_column": "1", "current_columns": ["1"]}, "cannot both be"),
        ({"current_unit": "V"}, "not a unit of current"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"kind": "flash"}, "flash trace needs"),
    ],
)
def test_wrong_corrections(options, cause):
    with pytest.raises(ReadError, match=cause):
        read("V,I\n" + lines("{0},{1}"), **options)


def test_options_survive_json_and_refuse_unknown_keys():
    options = ReadOptions(current_columns=("2", "I"), delimiter="\t", keep_clipped=True)
    assert options.to_dict() == {"current_columns": ["2", "I"], "keep_clipped": True, "delimiter": "\t"}
    assert ReadOptions.from_dict(options.to_dict()) == options
    with pytest.raises(ReadError, match="colour"):
        ReadOptions.from_dict({"colour": "red"})


def test_paths(tmp_path):
    with pytest.raises(ReadError, match="no file"):
        read_file(tmp_path / "absent.csv")
    with pytest.raises(ReadError, match="folder"):
        read_file(tmp_path)
    (tmp_path / "series.csv").write_text("Isc (A),Voc (V)\n0.1,0.5\n0.2,0.55\n", encoding="utf-8")
    with pytest.raises(ReadError, match="no I-V curve"):
        read_curves(tmp_path / "series.csv")


def _packed_zeros():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(limits.MAX_UNPACKED_BYTES + 1))
    return stream.getvalue()


def _far_corner():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"1" * (limits.MAX_FILE_BYTES + 1), "50 MB"),
        (lambda: b"1,2\n" * 1_100_000, "1,000,000 rows"),
        (lambda: b"1," * 3000 + b"1\n", "2,000 columns"),
        (lambda: b"1" * 200_000, "100,000 characters"),
        (lambda: "V,I\n" + "0,1\n0.1,1\n0.2,0.9\n0.3,0.7\n0.4,0\n" * 1001, "1,000 curves"),
        (_packed_zeros, "100 MB"),
        (_far_corner, "10,000,000 cells"),
    ],
)
def test_limits(make, cause):
    with pytest.raises(ReadError, match=cause):
        read(make())


def test_unknown_sheet_lists_the_sheets():
    with pytest.raises(ReadError, match="Choose from: Monday"):
        read(workbook("xlsx", {"Monday": [[1, 2]]}), sheet="Friday")
