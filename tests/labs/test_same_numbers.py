"""The command line, the workbench and the labs give the same numbers for the same files."""

import json
import sys

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, singlediode, v_from_i
from streamlit.testing.v1 import AppTest

from grading.marking.grader import grade_handin
from grading.store import Store
from labs.cli.main import main
from labs.pages.workbench import page
from labs.pages.workbench.data import VIEW_KEY
from labs.pages.workbench.findings import Findings
from solver.methods import RS_METHODS
from solver.quantities import QUANTITIES
from tests.solver.files.samples import lines
from tests.support.outside import reference_file

CELL = (0.16, 2e-8, 0.12, 400, 0.037)
TRUTH = singlediode(*CELL)
V = np.linspace(-0.02, 1.02 * TRUTH["v_oc"], 60)
AMPS = i_from_v(V, *CELL) + np.random.default_rng(1).normal(0, 1e-4, V.size)
DARK_AMPS = np.geomspace(1e-5, 0.25, 70)
DARK_VOLTS = v_from_i(-DARK_AMPS, 0, *CELL[1:]) + np.random.default_rng(2).normal(0, 5e-5, 70)
HEAD = "Temperature: 25 °C\nCells in series: 1\n"
FILES = {
    "tilted.csv": HEAD + "Irradiance: 1000 W/m²\nAngle: 60°\nArea: 9 cm²\nV (V),I (A)\n" + lines("{},{}", V, AMPS),
    "per-area.csv": HEAD + "50% Sun\nArea: 9 cm²\nV (V),J (mA/cm²)\n" + lines("{},{}", V, -AMPS / 0.009),
    "dark.csv": HEAD + "V (V),I (A)\n" + lines("{},{}", DARK_VOLTS, DARK_AMPS),
    "light.csv": HEAD + "Irradiance: 1000 W/m²\nV (V),I (A)\n" + lines("{},{}", V, AMPS),
}
KEY_POINTS = ("isc", "voc", "pmp", "fill_factor", "efficiency")


@pytest.fixture
def path(tmp_path):
    def path(name):
        if name not in FILES:
            return reference_file(f"data/loana/{name}")
        (tmp_path / name).write_text(FILES[name], encoding="utf-8")
        return tmp_path / name

    return path


@pytest.fixture
def command(monkeypatch, capsys):
    def command(*words):
        monkeypatch.setattr(sys, "argv", ["ivlab", *map(str, words), "--json"])
        with pytest.raises(SystemExit) as stop:
            main()
        assert stop.value.code == 0
        return json.loads(capsys.readouterr().out)

    return command


@pytest.fixture
def workbench(monkeypatch):
    """Upload files, open a view, and return the numbers that it exports, by the first cell of their rows."""
    shown = []
    monkeypatch.setattr(page, "Findings", lambda name: shown.append(Findings(name)) or shown[-1])

    def workbench(view, *paths):
        app = AppTest.from_string("from labs.pages.workbench import show\nshow()", default_timeout=300).run()
        app.file_uploader[0].set_value([(path.name, path.read_bytes(), "") for path in paths]).run()
        next(button for button in app.button if button.label == "Put on the workbench").click().run()
        app.session_state[VIEW_KEY] = view
        assert not app.run().exception
        return {row[0]: row[1] for table in reversed(shown[-1].tables) for row in table.rows}

    return workbench


def marked(lab, answers, *paths):
    workspace = Store().local_workspace()
    for path in paths:
        workspace.add_file(lab, "cell", path.name, path.read_bytes())
    for name, value in answers.items():
        workspace.save_answer(lab, "cell", name, f"{value:.5g}")
    return {item.id: item for item in grade_handin(workspace.draft(lab).handin()).items if item.id in answers}


@pytest.mark.parametrize(
    ("name", "efficiency"),
    [("tilted.csv", TRUTH["p_mp"] / 0.45), ("per-area.csv", TRUTH["p_mp"] / 0.45), ("32_14.lgt", None)],
)
def test_key_points_and_efficiency(name, efficiency, path, command, workbench):
    file = path(name)
    if efficiency is None:  # the instrument does not state its one sun
        content, file = file.read_bytes(), path("light.csv")
        file.write_bytes(b"Irradiance: 1000 W/m2\n" + content)
    (printed,) = command("analyze", file)
    shown = workbench("Curve and fit", file)
    items = marked("first-curve", {key: printed[key] for key in KEY_POINTS}, file)
    assert efficiency is None or printed["efficiency"] == pytest.approx(efficiency, rel=0.003)
    for key in KEY_POINTS:
        quantity = QUANTITIES[key]
        assert shown[quantity.short] / quantity.scale == pytest.approx(printed[key], rel=1e-9), key
        assert (items[key].verdict, items[key].reference) == ("correct", pytest.approx(printed[key], rel=1e-9)), key


@pytest.mark.parametrize("names", [("light.csv", "dark.csv"), ("32_14.lgt", "32_14.drk")])
def test_series_resistance_from_a_dark_curve(names, path, command, workbench):
    light, dark = map(path, names)
    answers = {"dark-derivative": "rs_derivative", "dark-log": "rs_logarithmic"}
    printed = {row["method"]: row["resistance_series"] for row in command("rs", light, "--dark", dark)}
    shown = workbench("Series resistance", light, dark)
    items = marked("dark-curve", {answer: printed[method] for method, answer in answers.items()}, light, dark)
    for method, answer in answers.items():
        assert shown[RS_METHODS[method].title] == pytest.approx(printed[method], rel=1e-9), method
        assert items[answer].verdict == "correct", method
        assert items[answer].reference == pytest.approx(printed[method], rel=1e-6), method
