import numpy as np
import pytest

from exercises.lab_file.catalogue import find_lab
from exercises.reference.checklist import checklist
from exercises.reference.values import Reference
from exercises.work import DeviceData
from solver.curve import Conditions, Curve
from solver.measurements import IscVocSeries, KeyPointTable

LEVELS = (200, 400, 600, 800, 1000)


def curve(irradiance, temperature=25.0, name=""):
    voltage = np.linspace(0, 0.6, 30)
    conditions = Conditions(irradiance_w_m2=irradiance, temperature_c=temperature)
    return Curve(voltage, 1 - np.exp((voltage - 0.6) / 0.04), conditions=conditions, name=name)


def select(lab, *measurements):
    return checklist(find_lab(lab), DeviceData(name="Cell", measurements=measurements))[0]


def test_a_series_is_sorted_and_the_latest_at_a_level_counts():
    selection = select("illumination", *map(curve, reversed(LEVELS)), curve(603, name="again"))
    assert selection.complete
    assert [o.conditions.irradiance_w_m2 for o in selection.observations] == [200, 400, 603, 800, 1000]


def test_a_stray_hot_curve_does_not_spoil_a_series():
    selection = select("illumination", *map(curve, LEVELS), curve(1000, 60))
    assert selection.complete
    assert {o.conditions.temperature_c for o in selection.observations} == {25}


@pytest.mark.parametrize(
    ("curves", "advice"),
    [
        ([], "Not measured yet"),
        ([curve(None)], "State the irradiance"),
        ([curve(g) for g in LEVELS[2:]], "you have 3"),
        ([curve(g) for g in (500, 600, 700, 800, 1000)], "Cover at least 250 W/m² to 950 W/m²"),
        ([curve(g, 20 + g / 40) for g in LEVELS], "Keep the temperature the same"),
    ],
)
def test_what_is_still_needed_is_said(curves, advice):
    assert advice in select("illumination", *curves).advice


def test_a_curve_made_as_planned_is_kept_when_the_student_plays_on():
    selection = select("first-curve", curve(1000, 27, "first"), curve(1000, 27, "planned"), curve(300, 27))
    assert selection.observations[0].name == "planned"


def test_a_table_of_key_points_serves_as_a_series():
    light = np.array(LEVELS, dtype=float)
    table = KeyPointTable({"irradiance_w_m2": light, "isc": light / 500, "voc": 0.5 + light / 1e4})
    reference = Reference(find_lab("illumination"), DeviceData(name="Cell", measurements=(table,)))
    assert reference.selections["levels"].complete
    assert reference.estimate("isc_change").value == pytest.approx(-0.8)
    assert reference.estimate("voc_change").value == pytest.approx(0.52 / 0.6 - 1)


def test_the_levels_of_an_isc_voc_series_are_counted():
    device = DeviceData(name="Module", measurements=(IscVocSeries([0.1, 0.5, 1.0], [18.0, 20.0, 21.0]),))
    assert "at least 5 points" in checklist(find_lab("low-light"), device)[1].advice
