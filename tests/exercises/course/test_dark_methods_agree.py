"""The dark-curve lab and `ivlab rs` use one implementation, also where a real cell bends the plots."""

import pytest

from exercises.quantities.diode_plots import RANGES, straight_plot
from exercises.reference.values import Reference
from exercises.work import DeviceData
from solver import read_curves
from solver.methods import RsData, series_resistance
from tests.exercises.course.test_series_resistance_labs import DARK, verdicts
from tests.support.outside import reference_file

ANSWERS = {"dark-derivative": "rs_derivative", "dark-log": "rs_logarithmic"}


@pytest.fixture(scope="module")
def loana():
    curves = [read_curves(reference_file(f"data/loana/32_14.{suffix}"))[0] for suffix in ("drk", "lgt")]
    return DeviceData(name="LOANA", measurements=tuple(curves), cells_in_series=1, area_cm2=3.96)


@pytest.mark.parametrize(("method", "answer"), ANSWERS.items())
def test_the_lab_has_the_commands_value_and_accepts_a_line_laid_by_hand(loana, method, answer):
    dark = loana.measurements[0]
    printed = series_resistance(method, RsData.of(loana.measurements)).resistance_series
    assert Reference(DARK, loana).estimate(answer).value == pytest.approx(printed, rel=1e-9)
    line = straight_plot([dark], method).line(RANGES[method][0])
    by_hand = line.intercept if method == "dark-derivative" else line.x_intercept
    for value, verdict in ((printed, "correct"), (by_hand, "correct"), (3 * printed, "wrong")):
        assert verdicts(DARK, loana, {answer: value}) == {answer: verdict}
