import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, singlediode, v_from_i

from solver.coaching import Slip, next_point, typing_slips

CELL = (0.12, 2e-8, 0.3, 300, 0.036)
TRUTH = singlediode(*CELL)
V = np.array([0, 0.1, 0.2, 0.3, 0.36, 0.4, 0.44, 0.47, 0.5, 0.53, 0.55, TRUTH["v_oc"]])
LIGHT = np.array([V, i_from_v(V, *CELL)])
DARK_AMPS = 1e-5 * 2.2 ** np.arange(12)
DARK = np.array([v_from_i(-DARK_AMPS, 0, 2e-8, 0.3, 1e5, 0.036), DARK_AMPS])


@pytest.mark.parametrize("curve", [LIGHT, DARK, LIGHT * [[1], [-1]]])
def test_honest_readings_are_never_flagged_while_the_table_grows(curve):
    rng = np.random.default_rng(0)
    for order in (np.arange(12), np.arange(12)[::-1], *(rng.permutation(12) for _ in range(20))):
        noisy = (curve * rng.normal(1, [[0.002], [0.008]], curve.shape))[:, order]
        assert not any(typing_slips(*noisy[:, :count]) for count in range(13))


@pytest.mark.parametrize(
    ("curve", "column", "rows", "factor"),
    [
        (LIGHT, 0, range(1, 12), 10),
        (LIGHT, 0, range(7, 12), 0.1),
        (LIGHT, 1, range(11), 10),
        (LIGHT, 1, range(9), 0.1),
        (LIGHT, 1, range(10), -1),
        (DARK, 0, range(12), 10),
        (DARK, 1, range(1, 9), 1000),
    ],
)
def test_a_slip_is_found_with_the_value_that_was_meant(curve, column, rows, factor):
    for row in rows:
        typed = curve.copy()
        typed[column, row] *= factor
        assert typing_slips(*typed) == [Slip(row, ("voltage", "current")[column], 1 / factor)], row


def test_the_ends_come_first():
    assert "short-circuit" in next_point(*LIGHT[:, 4:]).text
    assert "open-circuit" in next_point(*LIGHT[:, :8]).text


def test_following_the_nudges_finds_the_maximum_power_in_few_points():
    voltage = [0, TRUTH["v_oc"]]
    fine = np.linspace(0, TRUTH["v_oc"], 5000)[:-1]
    loads = fine / i_from_v(fine, *CELL)
    while not (nudge := next_point(np.array(voltage), i_from_v(np.array(voltage), *CELL))).done:
        voltage.append(np.interp(nudge.place[0] / nudge.place[1], loads, fine))
        assert len(voltage) <= 18
    assert max(voltage * i_from_v(np.array(voltage), *CELL)) == pytest.approx(TRUTH["p_mp"], rel=0.005)


def test_a_dark_curve_is_spaced_by_ratios():
    assert next_point(*DARK, dark=True).done
    assert DARK_AMPS[3] < next_point(*np.delete(DARK, [4, 5], axis=1), dark=True).place[1] < DARK_AMPS[6]
