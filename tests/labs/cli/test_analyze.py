import json
import shlex
import sys

import pytest

from labs.cli.main import main
from tests.solver.files.samples import AMPS, DARK, V, lines, workbook
from tests.support.outside import ROOT, reference_file

CURVE_KEYS = {"source", "name", "kind", "points", "current_unit", "isc", "voc", "imp", "vmp", "pmp", "fill_factor"}
CURVE_KEYS |= {"efficiency", "warnings", "fit"}


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ivlab", "analyze", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def records(run):
    def records(*arguments):
        status, out, err = run(*arguments, "--json")
        assert (status, err) == (0, "")
        found = json.loads(out, parse_constant=pytest.fail)
        assert all(record.keys() >= CURVE_KEYS for record in found)
        return found

    return records


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="cell.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    ("name", "cells", "temperature", "objective", "rmse", "series", "ideality"),
    [
        ("RTFrance", 1, 33, "current", 7.730063e-4, 0.036547, 1.477268),
        ("RTFrance", 1, 33, "implicit", 9.860219e-4, 0.036377, 1.481184),
        ("Photowatt25", 36, 45, "current", 2.052961e-3, 1.235634, 1.322173),
        ("Photowatt25", 36, 45, "implicit", 2.425075e-3, 1.201271, 1.351190),
        ("Sharp-ND-R250A5", 60, 59, "current", 7.642446e-3, 0.591269, 1.209069),
    ],
)
def test_literature_curves_reach_their_best_fits(records, name, cells, temperature, objective, rmse, series, ideality):
    file = reference_file(f"data/literature/{name}.csv")
    (record,) = records(file, "--cells", cells, "--temperature", temperature, "--objective", objective)
    fit = record["fit"]
    assert fit["rmse"] == pytest.approx(rmse, rel=1e-5)
    assert (fit["resistance_series"], fit["ideality"]) == pytest.approx((series, ideality), rel=1e-3)
    assert (fit["resistance_shunt"] is None) == name.startswith("Sharp")


def test_json_of_a_light_and_a_dark_curve(records, saved):
    file = saved("V,light (A),dark (A)\n" + lines("{},{},{}", V, AMPS, DARK))
    light, dark = records(file, "--area", 1, "--irradiance", 1000)
    assert (light["kind"], light["points"], light["source"]) == ("light", 25, str(file))
    assert light["isc"] == pytest.approx(0.0312, rel=1e-3)
    assert light["efficiency"] == pytest.approx(light["pmp"] / 0.1)
    assert (dark["kind"], dark["isc"]) == ("dark", None)
    assert dark["fit"]["resistance_shunt"] == pytest.approx(900, rel=0.01)


def test_table_shows_assumptions_and_keeps_text_as_text(run, saved):
    status, out, _ = run(saved("U (V);I (mA)\n" + lines("{};{}", V, -AMPS * 1e3), "[bold]cell.csv"))
    assert status == 0
    for expected in ("[bold]cell: light curve", "31.2 mA", "sign of the current was flipped", "needs --irradiance"):
        assert expected in out


def test_a_question_lists_flags_that_answer_it(run, records, saved):
    file = saved("V,I\n" + lines("{0},{2}"))
    status, out, err = run(file, "--json")
    assert (status, out) == (2, "")
    flags = next(line for line in err.splitlines() if line.endswith("(It is in mA)")).partition("(")[0]
    assert records(file, *shlex.split(flags))[0]["isc"] == pytest.approx(0.0312, rel=1e-3)


def test_flags_choose_columns_and_marks(records, saved):
    file = saved("a|b|c\n" + lines("{3}|{2}|{0}").replace(".", ","))
    flags = "--voltage-column c --current-column 2 --current-unit uA --decimal comma --delimiter bar"
    assert records(file, *flags.split())[0]["isc"] == pytest.approx(31.2e-6, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("", "", "is empty"),
        ("Dear diary, today I measured a cell.\n", "", "no table of numbers"),
        (lines("{0}"), "", "only one column"),
        ("V,I\n0,1\n0.3,0.9\n0.6,0\n", "", "at least 5 points"),
        ("V,I\n" + lines("{0},nan"), "", "NaN"),
        ("V,I\n" + lines("{0},{1}"), "--area -1", "area"),
        ("V,I\n" + lines("{0},{1}"), "--kind bright", "kind"),
        ("V,I\n" + lines("{0},{1}"), "--plot out.doc", "png"),
    ],
)
def test_bad_input_is_one_message_and_status_2(run, saved, text, flags, cause):
    status, out, err = run(saved(text), *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF"), ("html", b"<!")]
)
def test_plot(records, saved, tmp_path, suffix, start):
    records(saved("V,I_A\n" + lines("{0},{1}")), "--plot", tmp_path / f"plot.{suffix}")
    assert (tmp_path / f"plot.{suffix}").read_bytes().lstrip().startswith(start)


def test_isc_voc_series_gives_the_ideality(records, saved):
    voc = V[16:]
    (record,) = records(saved("Isc (A),Voc (V)\n" + lines("{},{}", 1e-9 * 2.718281828 ** (voc / 0.0385389), voc)))
    assert (record["isc_voc"]["ideality"], record["isc_voc"]["saturation_current"]) == pytest.approx(
        (1.5, 1e-9), rel=1e-3, abs=0
    )


def test_key_points_give_temperature_coefficients(records, saved):
    (record,) = records(saved("T (°C),Voc (V),Pmp (W)\n25,0.6,2\n45,0.564,1.84\n65,0.528,1.68\n"))
    relative = {name: one["relative"] for name, one in record["temperature_coefficients"].items()}
    assert relative == pytest.approx({"voc": -0.003, "pmp": -0.004})


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--cells", "1" + "0" * 400), "--cells must lie"),
        (("--delimiter", "x"), "--delimiter cannot be 'x'"),
        (("--kind", "isc-voc"), "not an Isc-Voc series"),
    ],
)
def test_an_odd_flag_gets_one_message(run, saved, flags, cause):
    status, out, err = run(saved("V (V),I (A)\n" + lines("{0},{1}")), *flags, "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_bad_file_or_sheet_is_named_and_stops_no_other(run, saved, tmp_path):
    rows = [["Voltage (V)", "Current (A)"], *zip(V.tolist(), AMPS.tolist(), strict=True)]
    book = tmp_path / "book.xlsx"
    book.write_bytes(workbook("xlsx", {"cut short": rows[:3], "whole": rows, "notes": [["Sunny"]]}))
    good = saved("Voltage (V),Current (A)\n" + lines("{},{}"))
    status, out, err = run(saved("no data", "bad.txt"), book, tmp_path / "gone.csv", good, "--json")
    assert (status, [record["name"] for record in json.loads(out)]) == (2, ["book", "cell"])
    assert all(name in err for name in ("bad.txt", "'cut short'", "gone.csv"))
    assert "notes" not in err


def test_paired_scans_have_their_hysteresis_index(run, records):
    path = ROOT / "tests/fixtures/field/hysteresis_merged.csv"
    forward, reverse = records(path)
    assert forward["hysteresis_index"] == reverse["hysteresis_index"] == pytest.approx(1 - 17.40 / 18.70, abs=0.002)
    assert forward["paired_with"] == "reverse scan"
    assert "Hysteresis" in run(path)[1]
