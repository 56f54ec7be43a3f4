import re

import numpy as np
import pytest

from exercises.lab_file.catalogue import all_labs, find_lab
from exercises.panels import answer_table, draw_panel, panel_controls
from exercises.reference.line_tool import line_through
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from solver.errors import DataError
from solver.figures import Axis, Figure, Table, Trace


def words_of(drawing):
    yield drawing.text
    for part in drawing.parts:
        if isinstance(part, Table):
            yield from (part.title, *(str(cell) for row in part.rows for cell in row))
        else:
            yield from (part.title, *(trace.label for trace in part.traces)) if isinstance(part, Figure) else (part,)


@pytest.mark.parametrize("lab", all_labs(), ids=lambda lab: lab.id)
def test_no_panel_prints_a_number_that_the_lab_asks_for(lab):
    device = simulated_data(lab, seed=5)
    reference = Reference(lab, device)
    printed = "\n".join(text for panel in lab.analysis for text in words_of(draw_panel(lab, panel, device)))
    for answer in lab.answers:
        if not answer.options and reference.estimate(answer.id).value:
            assert not re.search(rf"(?<![\d.]){re.escape(reference.shown(answer.id))}(?!\d)", printed), answer.id


@pytest.mark.parametrize("lab", all_labs(), ids=lambda lab: lab.id)
def test_every_control_can_be_moved_to_its_ends(lab):
    device = simulated_data(lab, lab.bench.devices[-1], seed=5)
    for panel in lab.analysis:
        for control in panel_controls(lab, panel, device):
            ends = control.choices or ((True, False) if isinstance(control.default, bool) else (-1e300, 1e300))
            for position in ends:
                assert draw_panel(lab, panel, device, {control.id: position}).parts


def test_the_worked_device_shows_the_students_own_answers():
    lab = find_lab("first-curve")
    devices = [simulated_data(lab, name) for name in ("c-Si", "GaAs")]
    table = answer_table(lab, devices, typed={"c-Si": {"isc": "1 A"}})
    assert [row[1] for row in table.rows] == ["1 A", "–", "–", "–", "–"]
    assert float(table.rows[0][2].removesuffix(" mA")) == pytest.approx(34.7, rel=0.15)


def test_a_line_on_a_log_axis_is_fitted_to_the_logarithm_inside_the_range():
    x = np.linspace(0, 1, 21)
    y = np.where(x < 0.6, 2e-9 * np.exp(20 * x), 1.0)
    figure = Figure("", Axis("V", "V"), Axis("I", "A", log=True), (Trace("Measured", x, y),))
    line = line_through(figure, "Measured", 0.5, 0.1)
    assert (line.slope, line.intercept) == pytest.approx((20, np.log(2e-9)))
    with pytest.raises(DataError, match="two points"):
        line_through(figure, "Measured", 0.11, 0.12)


def test_isc_against_the_light_is_drawn_with_the_origin_that_the_task_asks_about():
    lab = find_lab("illumination")
    panel = next(panel for panel in lab.analysis if panel.id == "trends")
    isc, voc = draw_panel(lab, panel, simulated_data(lab)).parts
    assert isc.x.limits[0] == isc.y.limits[0] == 0 and voc.y.limits is None
    assert isc.x.limits[1] > isc.traces[0].x.max() and isc.y.limits[1] > isc.traces[0].y.max()
