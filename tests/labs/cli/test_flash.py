import json
import re
import sys

import numpy as np
import pytest

from labs.cli.main import main
from solver.curve import Curve
from solver.files import write_curve
from tests.support.flashes import flashes, with_noise


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ivlab", "flash", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / f"flash-{number}.csv" for number in range(4)]
    for trace, path in zip(with_noise(flashes(), 0.0003), paths, strict=True):
        write_curve(trace, path)
    return paths


def test_json_holds_both_fits_and_summhammers_table(run, files):
    status, out, _ = run(*files, "--cells", 82, "--temperature", 21, "--at", 1000, "--at", 500, "--json")
    steady, dynamic = json.loads(out, parse_constant=pytest.fail)
    assert (status, steady["method"], dynamic["method"]) == (0, "quasi-stationary", "dynamic")
    assert dynamic["ideality"] == pytest.approx(94.4 / 82, rel=0.01)
    assert dynamic["junction_capacitance"] == pytest.approx(43.41e-6 / 82, rel=0.5)  # barely above the noise
    assert dynamic["lifetime"] == pytest.approx(152.21e-6, rel=0.02)
    full, half = dynamic["key_points"]
    assert (full["voc"], full["isc"], full["pmp"]) == pytest.approx((49.8, 5.84, 226.25), rel=0.002)
    assert half["isc"] == pytest.approx(2.92, rel=0.002)
    assert sum(dynamic["samples"].values()) == 512


def test_the_report_and_the_plot(run, files, tmp_path):
    status, out, _ = run(*files, "--plot", tmp_path / "flash.svg")
    assert status == 0
    assert "Steady curve at 1000 W/m²" in out
    assert float(re.findall(r"([\d.]+) W ±", out)[-1]) == pytest.approx(226.25, rel=0.002)
    assert "Rebuilt I-V curves" in (tmp_path / "flash.svg").read_text(encoding="utf-8")


def test_an_oscilloscopes_export_in_other_units(run, tmp_path):
    paths = [tmp_path / f"scope-{number}.txt" for number in range(4)]
    for trace, path in zip(flashes(), paths, strict=True):
        rows = np.column_stack([trace.irradiance_w_m2, trace.time_s * 1e3, -trace.current * 1e3, trace.voltage])
        lines = ["Irradiance (W/m²);Time (ms);I (mA);U (V)", *(";".join(f"{x:.4f}" for x in row) for row in rows)]
        path.write_text("\r\n".join(lines).replace(".", ","), encoding="utf-16", newline="")
    dynamic = json.loads(run(*paths, "--built-in-voltage", 69.7, "--json")[1])[1]
    assert dynamic["lifetime"] == pytest.approx(152.21e-6, rel=0.01)
    assert dynamic["resistance_series"] == pytest.approx(0.0713, rel=0.01)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--at", 0), "above zero"),
        (("--min-irradiance", 5000), "No flash can be used"),
        (("--built-in-voltage", 0.85), "all cells in series"),
        (("missing.csv",), "missing.csv"),
    ],
)
def test_refusals(run, files, flags, message):
    status, out, err = run(*files, *flags, "--json")
    assert (status, out) == (2, "")
    assert message in err


def test_a_curve_is_sent_to_analyze(run, tmp_path):
    voltage = np.linspace(0, 0.6, 20)
    write_curve(Curve(voltage, 1 - np.exp(30 * (voltage - 0.6))), tmp_path / "curve.csv")
    status, _, err = run(tmp_path / "curve.csv")
    assert status == 2
    assert "curve.csv holds no flash" in err
