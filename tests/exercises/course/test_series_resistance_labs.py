import math
from dataclasses import replace

import pytest

from exercises.lab import Source
from exercises.lab_file.catalogue import find_lab
from exercises.panels import draw_panel
from exercises.quantities.resistance import series_resistance
from exercises.quantities.thesis import thesis_module, thesis_mse
from exercises.reference.inputs import Inputs
from exercises.reference.line_tool import line_through
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from exercises.work import DeviceData, KeyPointRow
from grading.marking.grader import grade_work
from grading.marking.judging import Judge
from grading.marking.results import GradingOptions
from grading.marking.selftest import right_answers
from hardware.measuring import measure
from hardware.simulator import simulated_rig
from solver.constants import thermal_voltage
from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Table
from solver.methods import RS_METHODS

SEED = 3
DARK, WERNER, METHODS = (find_lab(name) for name in ("dark-curve", "werner", "rs-methods"))
BIASED = {"slope", "compound", "effective-curve"}


def worked(lab, device, celsius=25):
    """On a true single diode, where each method must be exact."""
    data = simulated_data(lab, device, SEED, realistic=False)
    reference, truth = Reference(lab, data), simulated_rig(device, SEED).true_model(1000, celsius)
    ideality = truth.nNsVth / (data.cells_in_series * thermal_voltage(celsius))
    return (lambda name: reference.estimate(name).value), truth, ideality


def drawn(lab, panel_id, data, **chosen):
    return draw_panel(lab, next(p for p in lab.analysis if p.id == panel_id), data, chosen).parts


def rows_of(parts):
    return {row[0]: row[1:] for row in next(part for part in parts if isinstance(part, Table)).rows}


def verdicts(lab, data, answers):
    typed = {name: f"{value:.3g}" for name, value in answers.items()}
    items = Judge(Reference(lab, data), typed, GradingOptions()).items()
    return {item.id: item.verdict for item in items if item.id in answers}


def inputs_of(*observations):
    return Inputs(device=DeviceData(name="own"), observations=observations, by_need={}, estimate=None, describe=None)


@pytest.mark.parametrize("device", DARK.bench.devices)
def test_the_dark_curve_gives_a_single_diodes_parameters(device):
    value, truth, ideality = worked(DARK, device, celsius=27)
    for name in ("rs_derivative", "rs_logarithmic", "rs_dark"):
        assert value(name) == pytest.approx(truth.resistance_series, rel=0.03), name
    assert value("rs_light") == pytest.approx(truth.resistance_series, rel=0.2 if device == "a-Si" else 0.04)
    assert value("resistance_shunt") == pytest.approx(truth.resistance_shunt, rel=0.06)
    assert value("ideality") == pytest.approx(ideality, rel=0.02)
    assert value("saturation_current") / truth.saturation_current == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("device", ["trina", "solarworld", "maysun"])
def test_the_werner_plots_give_a_single_diodes_parameters(device):
    value, truth, ideality = worked(WERNER, device)
    assert value("resistance_series") == pytest.approx(truth.resistance_series, rel=0.02)
    assert (value("n1"), value("n2")) == pytest.approx((ideality, ideality), rel=0.02)
    assert 1.02 < value("n3") / ideality < 1.1  # the shunt in dim light
    assert value("saturation_current") / truth.saturation_current == pytest.approx(1, abs=0.35)
    assert 0.01 < value("cable_share") < 0.04


def test_cell_and_cable_values_are_those_of_nyanamahs_trina_module():
    value, *_ = worked(WERNER, "trina")
    assert value("specific_resistance") / value("resistance_series") == pytest.approx(1.42 / 0.29, rel=0.01)
    assert value("cables") == pytest.approx(2 * 3.15e-3, rel=0.002)


@pytest.mark.parametrize(("error", "rs_verdict"), [(1.0, "correct"), (0.85, "wrong")])
def test_the_werner_panels_lead_to_the_answers_and_a_wrong_rs_is_charged_once(error, rs_verdict):
    data = simulated_data(WERNER, "trina", SEED)
    line = line_through(drawn(WERNER, "werner", data)[0], "Measured", 1, 3)
    rs, string_voltage = -error * line.slope / line.intercept, 60 * 0.02569
    semilog = line_through(drawn(WERNER, "semilog", data, resistance=rs)[0], "Corrected", 34.5, 45)
    answers = {
        "resistance_series": rs,
        "n1": 1 / line.intercept / string_voltage,
        "n2": 1 / semilog.slope / string_voltage,
        "saturation_current": math.exp(semilog.intercept),
        "n3": line_through(drawn(WERNER, "roc", data)[0], "Measured", 0, 1).slope / string_voltage,
    }
    assert verdicts(WERNER, data, answers) == dict.fromkeys(answers, "correct") | {"resistance_series": rs_verdict}


def test_the_dark_cursor_reads_the_true_voltage_and_says_when_it_is_past_the_curve():
    data, truth = (
        simulated_data(DARK, "sadia", SEED, realistic=False),
        simulated_rig("sadia", SEED).true_model(1000, 27),
    )
    ((reading,),) = rows_of(drawn(DARK, "both", data, forward=0.2)).values()
    assert float(reading.removesuffix(" V")) == pytest.approx(replace(truth, photocurrent=0).voltage(-0.2), abs=0.02)
    dark, light = data.measurements
    short = replace(data, measurements=(Curve(dark.voltage[:70], dark.current[:70], kind="dark"), light))
    assert list(rows_of(drawn(DARK, "both", short, forward=0.3)).values()) == [("beyond the curve",)]
    assert verdicts(DARK, short, {"rs_dark": 4.1}) == {"rs_dark": "needs_review"}


@pytest.fixture(scope="module")
def every_measurement():
    data = simulated_data(METHODS, "iriza", SEED, realistic=False)
    return Reference(METHODS, data).inputs(Source(of=("curve", "levels", "dark")))


@pytest.mark.parametrize("method", RS_METHODS)
def test_every_method_is_a_quantity_with_a_spread_of_its_own(every_measurement, method):
    truth = simulated_rig("iriza", SEED).true_model()
    estimate = series_resistance(every_measurement, method=method)
    # With next to no shunt, these three all measure the slope at open circuit.
    expected = truth.resistance_series + (truth.nNsVth / truth.photocurrent if method in BIASED else 0)
    assert estimate.value == pytest.approx(expected, rel=0.1)
    others = [*estimate.choices.values(), *estimate.noise.values()]
    assert any(other != estimate.value for other in others)


def test_a_method_takes_a_row_of_key_points_and_a_failure_gives_no_value():
    m_4 = KeyPointRow(values={"isc": 0.312, "voc": 21.17, "imp": 0.284, "vmp": 16.95})
    m_2 = KeyPointRow(values={"isc": 0.337, "voc": 18.8, "imp": 0.265, "vmp": 16.25})
    assert series_resistance(inputs_of(m_4), method="compound").value == pytest.approx(6.2213, abs=1e-4)
    for method, cause in (("compound", "negative"), ("dark-log", "dark curve"), ("guess", "no method")):
        with pytest.raises(DataError, match=cause):
            series_resistance(inputs_of(m_2), method=method)


def test_the_answers_on_the_fifteen_modules_are_the_thesis_figures():
    value, *_ = worked(METHODS, "sadia")
    assert value("mse") == pytest.approx(0.0375, abs=1e-4)  # table 5.27
    assert value("relative_difference") == pytest.approx(0.499152, abs=1e-6)  # table 5.32
    assert value("first_step") == pytest.approx(-2.8428, abs=0.01)  # table 5.7, which drops the sign


def test_a_name_that_the_thesis_lacks_is_refused():
    with pytest.raises(DataError, match="no module"):
        thesis_module(inputs_of(), module="M-16", name="isc")
    with pytest.raises(DataError, match="no results"):
        thesis_module(inputs_of(), module="M-1", name="curve-fit")
    with pytest.raises(DataError, match="no maker"):
        thesis_mse(inputs_of(), maker="Other", method="slope", standard="area")


def test_the_signs_are_restored_on_all_but_the_students_module():
    negative = set()
    for maker in ("Genetic", "Greenland", "Solar"):
        rows = rows_of(drawn(METHODS, "fifteen", DeviceData(name="own"), maker=maker, signs=True))
        negative |= {(name, k) for name, row in rows.items() for k, cell in enumerate(row, 1) if cell[0] == "−"}
        assert "M-2" not in rows
    assert negative == {(name, k) for name in ("M-11", "M-14", "M-7", "M-9") for k in (5, 6)}


@pytest.mark.parametrize("device", METHODS.bench.devices)
def test_the_slope_finds_the_resistor_and_is_still_wrong(device):
    value, truth, _ = worked(METHODS, device)
    assert value("recovery") == pytest.approx(1, abs=0.02)
    assert value("rs_slope") > 1.5 * truth.resistance_series
    found = rows_of(drawn(METHODS, "resistor", simulated_data(METHODS, device, SEED)))["Curve fit"][-1]
    assert int(found.removesuffix(" %")) == pytest.approx(100, abs=2)


def test_method_1_is_right_on_the_computed_curve_only_with_no_shunt_and_the_right_n():
    data = simulated_data(METHODS, "sadia", SEED)

    def error(**chosen):
        text = rows_of(drawn(METHODS, "truth", data, real=False, **chosen))["Three-parameter model (no. 1)"][0]
        return int(text.replace("−", "-").removesuffix(" %"))

    assert error(shunt=False) == 0
    assert error(shunt=True) > 20
    assert error(shunt=False, ideality="1.5") < -20


@pytest.mark.parametrize(
    ("maker", "by_squares", "first_by_error", "its_errors"),
    [  # Sections 5.4.1 to 5.4.3, and tables 5.8 to 5.10.
        ("Genetic", "53216", "No. 4", [19.8278, 15.3832, 3.2364, 37.8478, 1.4323]),
        ("Greenland", "32146", "No. 1", [2.6073, 96.2435, 13.3332, 32.442, 40.7668]),
        ("Solar", "23146", "No. 3", [8.3648, 0.2092, 16.836, 45.2545, 77.6586]),
    ],
)
def test_the_rankings_are_those_of_the_thesis(maker, by_squares, first_by_error, its_errors):
    (table,) = drawn(METHODS, "rankings", DeviceData(name="own"), maker=maker)
    method, error = table.rows[0][1].split(": ")
    assert "".join(row[2][4] for row in table.rows) == by_squares
    assert method == first_by_error
    assert float(error.removesuffix(" %")) == pytest.approx(sum(its_errors) / 5, abs=1)


@pytest.mark.parametrize("device", ["sadia", "iriza"])
def test_a_second_diode_puts_the_light_level_methods_first(device):
    rows = rows_of(drawn(METHODS, "truth", simulated_data(METHODS, device, SEED)))
    assert set(list(rows)[:4]) == {"Two light levels", "Several light levels", "Suns-Voc", "Dark against light"}
    assert rows["Curve fit"][0].startswith("−")


@pytest.mark.parametrize("device", ["trina", "chinalight"])
def test_werner_can_be_finished_on_the_dc_dc_converter(device):
    rig = simulated_rig(device, SEED, realistic=True)
    curves = tuple(measure(rig, request.changed(tracer="dc-dc")) for request in WERNER.measurements[1].series)
    data = replace(simulated_data(WERNER, device, SEED), measurements=curves)
    items = grade_work(WERNER, [(data, right_answers(WERNER, data))], {})
    assert [(item.id, item.feedback) for item in items if item.device and item.verdict != "correct"] == []
    series, ideality, _ = rows_of(drawn(WERNER, "tracers", simulated_data(WERNER, device, SEED)))["DC-DC converter"]
    assert all(abs(int(text[1:-2])) <= 15 for text in (series, ideality))
