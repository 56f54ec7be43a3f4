import pytest
from streamlit.testing.v1 import AppTest

from labs.pages.workbench.data import VIEW_KEY, Desk
from labs.pages.workbench.examples import EXAMPLES
from labs.pages.workbench.findings import Findings
from labs.pages.workbench.page import VIEWS
from solver import DataError
from solver.figures import Table
from solver.methods import RS_METHODS
from tests.support.outside import ROOT


def reloaded():
    return AppTest.from_string("from labs.pages.workbench import show\nshow()", default_timeout=300).run()


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def opened(example):
    return press(reloaded(), example)


def view(app, name):
    app.session_state[VIEW_KEY] = name
    assert not app.run().exception, name
    return app


def metrics(app):
    return {metric.label: metric.value for metric in app.metric}


def pick(app, label, option):
    next(box for box in app.selectbox if box.label == label).select(option).run()
    assert not app.exception and not app.error, option


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.title)
def test_every_view_answers_or_says_why_not(example):
    app = opened(example.title)
    assert app.get("download_button") and not app.error
    for name in VIEWS:
        view(app, name)
        assert app.get("download_button") or app.info or app.error, name


def test_the_examples_give_back_what_was_simulated():
    app = opened("Light levels")
    assert float(metrics(view(app, "Werner plots"))["n1"]) == pytest.approx(1.05, rel=0.08)
    assert float(metrics(view(app, "Isc-Voc"))["Ideality n, per cell"]) == pytest.approx(1.05, rel=0.08)
    assert float(metrics(opened("Angles"))["Martin-Ruiz a_r"]) == pytest.approx(0.16, rel=0.02)


def test_every_model_and_every_method_can_be_chosen():
    app = opened("Light levels")
    for method in RS_METHODS.values():
        pick(app, "Method", method.title)
        assert method.equation in app.latex[0].value
    view(app, "Curve and fit")
    for label in ("Model", "Points"):
        for option in next(box.options for box in app.selectbox if box.label == label):
            pick(app, label, option)
    pick(app, "Curve", "6. Dark")


@pytest.mark.parametrize("procedure", ["Procedure 1", "Procedure 2"])
def test_a_warm_curve_translates_to_the_power_at_standard_conditions(procedure):
    app = view(opened("Temperatures"), "Curve and fit")
    standard = float(metrics(app)["Pmp"].split()[0])
    pick(view(app, "Translate"), "Light curve", "6. 800 W/m², 45 °C")
    pick(app, "IEC 60891", procedure)
    assert float(metrics(app)["Pmp"].split()[0]) == pytest.approx(standard, rel=0.02)


def test_rows_can_be_corrected_and_left_out():
    desk = Desk(EXAMPLES[0].measurements())
    desk.edit(0, {"use": False})
    desk.edit(1, {"temperature_c": 30, "area_cm2": None})
    first = desk.light_curves()[0]
    assert (first.name, first.conditions.temperature_c, first.conditions.area_cm2) == ("800 W/m²", 30, None)
    with pytest.raises(DataError, match="absolute zero"):
        desk.edit(1, {"temperature_c": -300})


def test_a_name_does_not_become_a_formula_in_the_export():
    exported = Findings("Fit", tables=[Table("RMSE", ("Curve", "RMSE"), (("=1+1", -0.5),))]).as_csv().decode()
    assert "\n=" not in exported and ",-0.5" in exported


def test_files_are_there_in_a_new_session_until_the_workbench_is_cleared():
    app = reloaded()
    app.file_uploader[0].set_value(("a.csv", (ROOT / "tests/fixtures/field/hysteresis_merged.csv").read_bytes(), ""))
    press(app.run(), "Put on the workbench")
    assert float(metrics(app)["Hysteresis index"].split()[0]) == pytest.approx(100 * (1 - 17.40 / 18.70), abs=0.2)
    app.session_state["workbench:data"].edit(1, {"temperature_c": 31, "use": False})
    app.run()

    app = reloaded()
    desk = app.session_state["workbench:data"]
    assert [(m.name, m.conditions.temperature_c) for m in desk.measurements] == [
        ("forward scan", None),
        ("reverse scan", 31),
    ]
    assert desk.left_out == {1}
    press(app, "Clear the workbench")
    assert not reloaded().metric
