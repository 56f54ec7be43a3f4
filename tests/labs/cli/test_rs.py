import json
import subprocess
import sys

import pytest

from benchmarks.rs_bias import MODULE, measure
from solver.files import write_curve
from solver.methods import RS_METHODS
from tests.support.outside import ROOT

M3 = ("--isc", "0.302", "--voc", "20.81", "--imp", "0.268", "--vmp", "16.52")


def rs(*arguments):
    command = [sys.executable, "-X", "utf8", "-m", "labs", "rs", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT, check=False)


def by_method(run):
    assert (run.returncode, run.stderr) == (0, "")
    return {row["method"]: row for row in json.loads(run.stdout, parse_constant=pytest.fail)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("curves"), measure(MODULE)
    names = ("a", "b", "c", "d", "e", "dark", "series")
    for name, measurement in zip(names, (*data.curves, data.dark, data.suns_voc), strict=True):
        write_curve(measurement, folder / f"{name}.csv")
    return folder


def test_files_run_every_method(folder):
    curves = (folder / f"{name}.csv" for name in "eca")
    extras = ("--dark", folder / "dark.csv", "--suns-voc", folder / "series.csv")
    rows = by_method(rs(*curves, *extras, "--ideality", 1.05, "--cells", 60, "--temperature", 25, "--json"))
    assert list(rows) == list(RS_METHODS)
    assert all(row["resistance_series"] > 0 and row["reason"] is None for row in rows.values())
    assert rows["suns-voc"]["resistance_series"] == pytest.approx(0.987 * 0.35, rel=2e-3)


def test_key_points_give_the_thesis_value_and_reasons_for_the_rest():
    rows = by_method(rs(*M3, "--shunt", 1000.3, "--ideality", 1.2, "--cells", 36, "--json"))
    assert rows["compound"]["resistance_series"] == pytest.approx(5.8043, abs=1e-4)
    assert abs(rows["mpp-match"]["working"]["first_step"] - 4.3694) < 0.06
    assert rows["slope"]["resistance_series"] is None and "curve" in rows["slope"]["reason"]


def test_the_table_shows_values_working_and_what_was_not_run(folder):
    shown = rs(folder / "a.csv", "--working").stdout
    assert all(text in shown for text in ("curve-fit", "350 mΩ", "Not run", "Needs a dark curve", "First step"))


def test_a_light_curve_given_as_dark_is_refused(folder):
    run = rs(folder / "a.csv", "--dark", folder / "b.csv")
    assert run.returncode == 2 and "b.csv holds no dark curve" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((), "Give a file"), (M3[:4], "--imp and --vmp"), ((*M3, "--imp", 1), "below Isc"), (("absent.csv",), "absent")],
)
def test_refusals(arguments, message):
    run = rs(*arguments, "--json")
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr and "Traceback" not in run.stderr


def test_an_impossible_ideality_is_refused(folder):
    run = rs(folder / "a.csv", "--ideality", "1e300")
    assert run.returncode == 2 and "--ideality" in run.stderr
