"""What follows from a bench's description, and what no hand-in can change."""

import json
from dataclasses import replace

import pytest

from exercises.bench import Bench, described, parse_bench
from exercises.lab_file.catalogue import all_labs, find_lab
from exercises.own_bench import lab_for, side_by_side, with_bench, work_on_bench
from exercises.panels import draw_comparison
from exercises.reference.checklist import checklist
from exercises.reference.values import Reference
from exercises.work import DeviceData
from grading.marking.grader import grade_work
from solver.errors import DataError
from solver.files import read_bytes
from tests.support.outside import ROOT
from tests.support.own_bench import BENCHES, as_measured, simulated


def fitted(lab_id, **bench):
    return lab_for(with_bench(find_lab(lab_id), Bench(**bench)), simulated=False)


def asked(lab_id, bench, device):
    return {item.id: item for item in grade_work(with_bench(find_lab(lab_id), bench), [(device, {})], {})}


@pytest.mark.parametrize("bench", [None, Bench(), Bench(light_range=(100, 1200))])
def test_withholding_the_irradiance_sheds_nothing_on_a_bench_that_gives_it(bench):
    items = asked("illumination", bench, as_measured(simulated("illumination"), "distance"))
    assert items.keys() == find_lab("illumination").marked_items.keys()
    assert (items["measure-levels"].points, items["measure-levels"].feedback) == (
        0,
        "State the irradiance of your measurement.",
    )


def test_the_simulator_keeps_the_whole_lab_whichever_sign_of_it_is_left():
    stripped = as_measured(simulated("first-curve"), "distance")
    assert "efficiency" not in asked("first-curve", BENCHES["distance"], stripped)
    for device in (replace(stripped, simulated=True), replace(simulated("first-curve"), name="Our cell")):
        assert "efficiency" in asked("first-curve", BENCHES["distance"], device)


def test_the_descriptions_area_and_cells_win_over_the_hand_ins():
    bench = Bench(devices=[{"name": "our CELL", "area_cm2": 12.5, "cells_in_series": 3}])
    device = replace(as_measured(simulated("curve-fit"), "irradiance"), area_cm2=99, cells_in_series=1)
    _, known = work_on_bench(with_bench(find_lab("curve-fit"), bench), device)
    assert (known.area_cm2, known.cells_in_series) == (12.5, 3)


def test_a_bench_that_reaches_everything_changes_no_lab():
    bench = Bench(light_range=(1, 2000), temperature_range_c=(0, 90), steepest_angle_deg=90, most_points=1000)
    for lab in all_labs():
        own = lab_for(with_bench(lab, bench), simulated=False)
        for part in ("measurements", "values", "answers", "analysis", "procedure"):
            assert getattr(own, part) == getattr(lab, part), (lab.id, part)


def test_checklist_prompts_and_tolerances_follow_a_hot_plate_that_stops_at_45_degrees():
    written, lab = find_lab("temperature"), fitted("temperature", temperature_range_c=(25, 45))
    (need,) = lab.measurements
    assert need.title == "Curves at 5 temperatures, from 25 °C to 45 °C"
    assert need.covers == pytest.approx((28.5, 41.5), abs=0.5)
    assert "from 25 °C to 45 °C" in lab.procedure
    assert "65" not in lab.procedure + "".join(lab.objectives)
    assert max(request.temperature_c for request in need.series) == 45
    assert lab.answers[0].tolerance.floor == pytest.approx(2 * written.answers[0].tolerance.floor)  # half the range

    device = simulated("temperature")
    cool = replace(device, measurements=tuple(m for m in device.measurements if m.conditions.temperature_c < 46))
    assert [checklist(one, cool)[0].complete for one in (written, lab)] == [False, True]


def test_only_answers_that_compare_levels_get_wider_tolerances():
    written, lab = find_lab("illumination"), fitted("illumination", light="distance", light_range=(20, 30))
    wider = {
        a.id for a in lab.answers for w in written.answers if a.id == w.id and a.tolerance.floor > w.tolerance.floor
    }
    assert wider == {f"{name}_change" for name in ("isc", "voc", "imp", "vmp", "pmp")}


def test_a_weak_lamp_and_few_points_are_enough():
    assert fitted("illumination", light_range=(20, 300)).measurements[0].covers == (75, 285)
    (need,) = fitted("slopes", most_points=15).measurements
    assert (need.title, need.min_points) == ("A curve in full light, with 15 points or more", 15)


@pytest.mark.parametrize(
    ("lab_id", "bench", "lack"),
    [
        ("diagnosis", {"light": "isc", "light_range": (20, 100)}, "needs the light in W/m²"),
        ("temperature", {"temperature_range_c": (21, 24)}, "needs a wider range of the temperature"),
        ("illumination", {"light": "distance", "light_range": (30, 30)}, "needs a wider range of the lamp distance"),
    ],
)
def test_a_lab_that_the_bench_cannot_serve_stays_whole_and_says_why(lab_id, bench, lack):
    lab = fitted(lab_id, **bench)
    assert (lab.out_of_reach, lab.marked_items) == (lack, find_lab(lab_id).marked_items)


@pytest.mark.parametrize(
    ("light", "heading", "levels", "prompt"),
    [
        ("distance", "Distance (m)", (0.2, 0.24, 0.29, 0.35, 0.45), "From 20 cm to 45 cm"),
        ("lux", "Light / klx", (120, 83, 57, 39, 24), "From 120000 lx to 24000 lx"),
        ("isc", "Setting", (5, 4, 3, 2, 1), "From 100 % to 20 %"),
    ],
)
def test_a_file_of_key_points_brings_its_own_light_levels(light, heading, levels, prompt):
    rows = zip(levels, (100, 69, 47.5, 32.5, 20), (0.6, 0.59, 0.58, 0.565, 0.55), strict=True)
    text = f"{heading},Isc (mA),Voc (V),Pmp (mW)\n" + "".join(f"{x},{i},{v},{0.7 * i * v:.2f}\n" for x, i, v in rows)
    device = DeviceData(name="Ours", measurements=read_bytes(text.encode(), "levels.csv").measurements)
    reference = Reference(*work_on_bench(with_bench(find_lab("illumination"), BENCHES[light]), device))
    assert reference.selections["levels"].complete
    assert reference.estimate("voc_change").value == pytest.approx(0.55 / 0.6 - 1)
    assert reference.fill(reference.definitions["voc_change"].prompt).startswith(prompt)


def test_a_real_cell_at_distances_is_compared_with_a_simulated_one():
    course_lab, whole = with_bench(find_lab("illumination"), BENCHES["distance"]), simulated("illumination")
    lab, devices = side_by_side([work_on_bench(course_lab, one) for one in (whole, as_measured(whole, "distance"))])
    chart = draw_comparison(lab, lab.comparison[0], devices).parts[-1]
    assert [trace.x.size for trace in chart.traces] == [5, 5]


def test_format_1_opens_and_is_written_again_whole():
    stored = (ROOT / "tests" / "fixtures" / "bench-v1.json").read_bytes()
    assert json.loads(parse_bench(stored, "bench.json").to_bytes()) == json.loads(stored)
    assert parse_bench(stored.decode().encode("utf-16"), "bench.json") == parse_bench(stored, "bench.json")


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"light": "distance"}, "Give the range of the lamp distance"),
        ({"light": "lux", "light_range": (900, 100)}, "runs backwards"),
        ({"light": "distance", "light_range": (0, 50)}, "must be above zero"),
        ({"temperature_range_c": (298, 330)}, "in °C"),
        ({"most_points": 2}, "Most points in a curve: .* 5"),
        ({"devices": [{"name": "A"}, {"name": "a "}]}, "same name"),
        ({"devices": [{"name": "c-Si"}]}, "name of a simulated device"),
        ({"devices": [{"name": "A", "area_cm2": 0}]}, "Device 1: Area: .* greater than 0"),
    ],
)
def test_an_impossible_bench_is_refused_with_the_cause(values, complaint):
    with pytest.raises(DataError, match=complaint):
        described(**values)


@pytest.mark.parametrize("content", [b"", b"[1]", b"\xff\xfe\x00", b'{"lab": "x"}', b'{"format": 2, "light": "lux"}'])
def test_another_file_is_refused_by_name(content):
    with pytest.raises(DataError, match=r"^other\.json (is not the description|has format 2)"):
        parse_bench(content, "other.json")
