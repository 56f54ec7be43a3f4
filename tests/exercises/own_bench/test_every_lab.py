"""Every lab under each way of knowing the light."""

import pytest

from exercises.lab_file.catalogue import all_labs, find_lab
from exercises.own_bench import with_bench, work_on_bench
from exercises.panels import draw_comparison, draw_panel
from exercises.reference.values import Reference
from grading.marking.grader import grade_work
from grading.marking.selftest import right_answers
from tests.support.own_bench import BENCHES, as_measured, simulated

NEED_WATTS = {"first-curve": {"efficiency"}, "illumination": {"efficiency_dim"}, "uncertainty": {"efficiency"}}


def ways_that_differ(lab):
    """To a lab that never changes the light, one way of not knowing it is like another."""
    return BENCHES if any(need.vary == "irradiance_w_m2" for need in lab.measurements) else ["distance"]


@pytest.mark.parametrize(
    ("lab_id", "light"), [(lab.id, way) for lab in all_labs() if lab.id != "diagnosis" for way in ways_that_differ(lab)]
)
def test_what_is_right_with_a_pyranometer_is_right_without_one(lab_id, light):
    written, measured = find_lab(lab_id), as_measured(simulated(lab_id), light)
    course_lab, answers = with_bench(written, BENCHES[light]), right_answers(written, simulated(lab_id))
    items = [
        i for i in grade_work(course_lab, [(measured, answers)], {}) if i.id in answers or i.id.startswith("measure-")
    ]
    assert {item.id: item.feedback for item in items if item.verdict != "correct"} == {}
    circular = {"isc_change"} if (lab_id, light) == ("illumination", "isc") else set()
    assert answers.keys() - {item.id for item in items} == NEED_WATTS.get(lab_id, set()) | circular

    lab, device = work_on_bench(course_lab, measured)
    reference = Reference(lab, device)
    assert reference.unstated() == []
    texts = [text for answer in lab.answers for text in (answer.prompt, answer.solution, *answer.hints)]
    assert not [text for text in texts if reference.fill(text).count("–") > text.count("–")]
    if light == "distance" or lab_id == "illumination":
        drawings = [draw_panel(lab, panel, device) for panel in lab.analysis]
        drawings += [draw_comparison(lab, panel, [device]) for panel in lab.comparison]
        said = [text for drawing in drawings for text in (drawing.text, *drawing.parts) if isinstance(text, str)]
        assert not [text for text in said if "do not give" in text or " –" in text]
