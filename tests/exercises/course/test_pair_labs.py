"""The labs on uncertainty and on connections, against hand calculation and the simulator's truth."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from exercises.lab_file.catalogue import find_lab
from exercises.panels import draw_panel
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from exercises.work import DeviceData
from grading.marking.grader import grade_work
from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.simulator import simulated_rig
from hardware.simulator.pair import METER_UNCERTAINTY, SENSOR_UNCERTAINTY, Trial
from solver.curve import Conditions
from solver.errors import DataError
from solver.files import read_bytes
from solver.keypoints import key_points
from solver.measurements import KeyPointTable

UNCERTAINTY, JOINED = find_lab("uncertainty"), find_lab("series-parallel")
FIRST, STOP, COOL = "first method", "placed against a stop", "shaded between readings"
STEPS = np.array([-2, -1, 0, 1, 2])  # Their scatter is √2.5, and the standard error of their mean √0.5.


def labelled(measurement, cell, method):
    labels = {"connection": f"{cell} alone", "method": method}
    return replace(measurement, labels=labels, conditions=Conditions(irradiance_w_m2=1000))


def typed(cell, method, pmp_mw, step_mw):
    rows = "".join(f"{300 + 3 * k}\t600\t{pmp_mw + step_mw * k:g}\n" for k in STEPS)
    (table,) = read_bytes(f"Isc (mA)\tVoc (mV)\tPmp (mW)\n{rows}".encode(), "typed table.tsv").measurements
    return labelled(table, cell, method)


def own(*measurements):
    return DeviceData(name="own", measurements=measurements, area_cm2=10)


BY_HAND = (typed("A", FIRST, 122, 1), typed("B", FIRST, 120, 1), typed("A", STOP, 121, 0.2), typed("B", STOP, 122, 0.2))
WORKED_ON_PAPER = {
    "isc_scatter": "4.74 mA",
    "isc_mean": "300.0 ± 2.1 mA",
    "isc_total": "4.97 mA",
    "ff_if_independent": "0.92 %",
    "fill_factor": "0.6667 ± 0.0008",
    "efficiency": "12.00 ± 0.43 %",
    "difference": "2.0 +- 1.0 mW",
    "t": "2",
    "verdict": "open",
    "weak_spot": "light",
    "new_difference": "-1.00 ± 0.20 mW",
    "new_verdict": "b",
}


def marked(lab, data, answers):
    return {item.id: item for item in grade_work(lab, [(data, answers)], {}) if item.device}


def test_typed_readings_worked_on_paper_earn_full_marks():
    items = marked(UNCERTAINTY, own(*BY_HAND), WORKED_ON_PAPER)
    assert [item.verdict for item in items.values()] == ["correct"] * (2 + len(WORKED_ON_PAPER))
    assert items["isc_total"].reference == pytest.approx(math.sqrt(4.5 + 4.5**2) / 1000)


@pytest.mark.parametrize(
    ("answer", "text", "words"),
    [
        ("isc_scatter", "4.24 mA", "N − 1"),
        ("isc_mean", "300 ± 4.7 mA", "uncertainty does not follow"),
        ("isc_total", "6.6 mA", "squares"),
        ("isc_total", "2.9 mA", "does not average away"),
        ("fill_factor", "66.7 ± 0.6 %", "uncertainty does not follow"),
        ("efficiency", "12.00 ± 0.07 %", "uncertainty does not follow"),
        ("t", "0.89", "comparing means"),
        ("verdict", "differ", "another option"),
        ("weak_spot", "meter", "causes no scatter"),
        ("new_verdict", "a", "another option"),
    ],
)
def test_a_slip_in_the_statistics_costs_marks_and_is_explained(answer, text, words):
    item = marked(UNCERTAINTY, own(*BY_HAND), {**WORKED_ON_PAPER, answer: text})[answer]
    assert item.points < item.max_points
    assert words in item.feedback


def test_repeats_are_pooled_by_method_and_a_set_under_way_displaces_no_complete_one():
    def improved(*more):
        line = Reference(UNCERTAINTY, own(*BY_HAND, *more)).selections["improved"]
        return {o.labels["method"] for o in line.observations}, len(line.observations), line.complete

    assert improved(typed("A", STOP, 121, 0.3)) == ({STOP}, 15, True)
    assert improved(typed("A", COOL, 121, 0.3)) == ({STOP}, 10, True)
    assert improved(typed("A", COOL, 121, 0.3), typed("B", COOL, 121, 0.3)) == ({COOL}, 10, True)


def test_too_few_readings_are_named_and_one_gives_no_scatter():
    single = labelled(KeyPointTable({"isc": [0.3], "voc": [0.6], "pmp": [0.12]}), "A", FIRST)
    reference = Reference(UNCERTAINTY, own(single))
    assert (
        reference.selections["first"].advice
        == "Still to measure: B alone. Take at least 5 readings of each; one has 1."
    )
    with pytest.raises(DataError, match="One reading has no scatter"):
        reference.estimate("isc_scatter")


def test_a_real_rigs_sweeps_count_as_readings():
    rig, request = simulated_rig("cell-pair", 1), MeasurementRequest(connection="A alone", method=FIRST, repeats=5)
    curves = [measure(rig, single) for single in request.singly()]
    found = Reference(UNCERTAINTY, own(*curves)).estimate("isc_scatter").value
    assert found == pytest.approx(
        np.std([curve.current[np.abs(curve.voltage).argmin()] for curve in curves], ddof=1), rel=0.02
    )


def test_a_change_that_did_not_help_is_pointed_out():
    panel = UNCERTAINTY.analysis[-1]
    in_vain = own(*BY_HAND[:2], typed("A", COOL, 121, 0.9), typed("B", COOL, 122, 0.9))
    assert "try another" in draw_panel(UNCERTAINTY, panel, in_vain).parts[-1]
    assert not isinstance(draw_panel(UNCERTAINTY, panel, own(*BY_HAND)).parts[-1], str)


@cache
def class_of_students():
    """Each pair's truth, and the lab's values when its weak spot is cured. Sweeps would be too slow."""
    found = []
    for seed in range(80):
        pair, random = simulated_rig("cell-pair", seed).pair, np.random.default_rng(seed)
        tables = []
        for method in (FIRST, STOP if pair.uneven_beam else COOL):
            for cell in "AB":
                read = [
                    pair.circuit(f"{cell} alone", pair.trial(method, random), 1000, 25, 0).key_points() for _ in STEPS
                ]
                columns = {name: [getattr(one, name) for one in read] for name in ("isc", "voc", "pmp")}
                tables.append(labelled(KeyPointTable(columns), cell, method))
        reference = Reference(UNCERTAINTY, replace(own(*tables), area_cm2=9))
        found.append((pair, lambda name, reference=reference: reference.estimate(name).value))
    return found


def test_the_verdict_varies_between_specimens_and_the_better_method_finds_the_truth():
    students = class_of_students()
    assert np.bincount([int(value("verdict")) for _, value in students]).min() > 0.1 * len(students)
    twins = [value("new_verdict") < 2 for pair, value in students if pair.mismatch == 0]
    unlike = [(value, 3 if pair.mismatch > 0 else 2) for pair, value in students if pair.mismatch]
    assert np.mean(twins) > 0.9
    assert np.mean([value("new_verdict") == truth for value, truth in unlike]) > 0.9
    assert np.mean([value("verdict") == 2 for value, _ in unlike]) < 0.5


def test_the_scatter_shows_the_true_weak_spot_and_mostly_cancels_in_the_fill_factor():
    students = class_of_students()
    assert np.mean([value("weak_spot") == (0 if pair.uneven_beam else 1) for pair, value in students]) > 0.97
    assert all(
        value("fill_factor_uncertainty") / value("fill_factor") < 0.6 * value("ff_if_independent")
        for _, value in students
    )
    assert 0.01 < np.median([value("s_a") / value("pmp_a") for _, value in students]) < 0.025


def test_the_efficiencys_uncertainty_is_the_size_of_its_true_error():
    errors = []
    for pair, value in class_of_students():
        true = pair.circuit("B alone", Trial(), 1000, 26 if pair.uneven_beam else 33, 0).key_points().pmp / 0.9
        errors.append((value("efficiency") - true) / value("efficiency_uncertainty"))
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(1, abs=3 / math.sqrt(2 * len(errors)))


def test_the_numbers_that_the_uncertainty_lab_quotes():
    stated = {fact.id: fact.default / 100 for fact in UNCERTAINTY.facts}
    assert (stated["voltmeter_percent"], stated["ammeter_percent"]) == METER_UNCERTAINTY
    assert stated["sensor_percent"] == SENSOR_UNCERTAINTY
    shares = np.diff(2 * stats.t(8).cdf([0, 1, 3, np.inf]))
    assert all(f"| {100 * share:.0f} % |" in UNCERTAINTY.theory[-1] for share in shares)
    rig = simulated_rig("cell-pair", None, realistic=True)
    usual, brighter, warmer = (rig.true_key_points(*at) for at in ((1000, 25), (1010, 25), (1000, 26)))
    changes = [100 * (getattr(now, n) / getattr(usual, n) - 1) for now in (brighter, warmer) for n in ("isc", "voc")]
    assert changes == pytest.approx([1, 0.07, 0.15, -0.4], rel=0.1)


@cache
def joined(device, seed):
    return Reference(JOINED, simulated_data(JOINED, device, seed))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("device", JOINED.bench.devices)
def test_the_predictions_come_true_and_the_peaks_are_the_true_ones(device, seed):
    reference, pair = joined(device, seed), simulated_rig(device, seed, realistic=True).pair
    measured = {m.labels["connection"]: key_points(m) for m in reference.device.measurements}

    def value(formula):
        return reference.evaluate(formula).value

    assert value("series_voc") == pytest.approx(measured["in series"].voc, rel=0.002)
    assert value("series_isc") == pytest.approx(measured["in series"].isc, rel=0.012)
    assert value("parallel_isc") == pytest.approx(measured["in parallel"].isc, rel=0.002)
    assert value("shaded_parallel_isc") == pytest.approx(measured["in parallel, B shaded"].isc, rel=0.002)
    assert 1 < measured["in series, B shaded"].isc / value("shaded_series_isc") < 1.05
    peak = pair.circuit("in series, B shaded and bypassed", Trial(), 1000, 25, 0).key_points().pmp
    assert value("bypassed_pmp") == pytest.approx(peak, rel=0.005)
    through_the_diode = value("test_current - isc_shaded")
    assert value("diode_drop") == pytest.approx(1.1 * 0.025693 * math.log(through_the_diode / 2e-6), rel=0.03)
    assert value("series_pmp / parallel_pmp") == pytest.approx(1, abs=0.04)
    assert value("load_ratio") == pytest.approx(4, rel=0.08)
    assert value("parallel_loss") == pytest.approx(value("1 - shaded_parallel_isc / parallel_isc"), abs=0.04)
    assert value("series_loss") > 1.7 * value("parallel_loss")
    gain = value("bypassed_pmp / shaded_series_pmp")
    assert gain > 1.4 if device == "panel-pair" else gain < 1.2


def test_the_added_up_curves_lie_on_the_measured_ones():
    panel = next(panel for panel in JOINED.analysis if panel.id == "test")
    series, parallel, *predicted = draw_panel(JOINED, panel, joined("panel-pair", 0).device).parts[0].traces
    for measured, added in zip((series, parallel), predicted, strict=True):
        order, inside = added.x.argsort(), (measured.x >= 0) & (measured.y >= 0)
        predicted_there = np.interp(measured.x[inside], added.x[order], added.y[order])
        assert predicted_there == pytest.approx(measured.y[inside], abs=0.015 * measured.y.max())


def test_without_a_diode_the_shaded_panel_is_reversed_and_with_one_the_sun_costs_nothing():
    pair = simulated_rig("panel-pair", 0).pair

    def curve(connection, of=pair):
        return of.circuit(connection, Trial(), 1000, 25, 0)

    shorted, a = curve("in series, B shaded").current(0.0), curve("A alone")
    assert curve("B alone, shaded").voltage(shorted) == pytest.approx(-a.voltage(0.0), rel=0.05)
    uncovered = curve("in series, B shaded and bypassed", replace(pair, light_in_shade=1))
    assert uncovered.key_points().pmp == pytest.approx(curve("in series").key_points().pmp, rel=1e-4)


def test_a_curve_with_no_connection_asks_for_one():
    bare = replace(joined("panel-pair", 0).device.measurements[0], labels={})
    assert "State the connection" in Reference(JOINED, own(bare)).selections["alone"].advice
