"""Signs, kinds, several curves in a file, and conditions."""

import numpy as np
import pytest

from solver.curve import Conditions
from tests.solver.files.samples import AMPS, DARK, V, assert_curve, current, lines, only, read

HEAD = "V (V),I (A)\n"
HALF = current(isc=0.0156)


def table(voltage, amps):
    return HEAD + lines("{},{}", voltage, amps)


@pytest.mark.parametrize("voltage_sign", [1, -1])
@pytest.mark.parametrize("current_sign", [1, -1])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("kind", "isc"), [("light", 0.0312), ("dark", 0.0)])
@pytest.mark.parametrize("start", [-2.0, -0.2, 0.0, 0.3])
def test_any_sign_direction_and_start(voltage_sign, current_sign, step, kind, isc, start):
    voltage = np.linspace(start, 0.61, 60)[::step]
    amps = current(voltage, isc)
    result = read(table(voltage_sign * voltage, current_sign * amps))
    assert_curve(result.curves[0], voltage, amps, kind)
    assert any("sign of the current" in text for text in result.assumptions) == (current_sign < 0)


def test_given_sign_and_kind_win():
    assert_curve(only(table(V, AMPS), current_sign="flip", kind="dark"), amps=-AMPS, kind="dark")


def test_offset_does_not_make_a_dark_curve_light():
    assert only(table(V, DARK + 2e-5)).kind == "dark"
    assert only(table(V, DARK + 6e-4), name="dark.csv").kind == "dark"
    assert only(table(V, AMPS), name="dark.csv").kind == "light"


@pytest.mark.parametrize(("start", "isc", "kind"), [(0.0, 0.0312, "light"), (-0.5, 0.0, "dark")])
def test_magnitudes_get_their_sign_back(start, isc, kind):
    voltage = np.linspace(start, 0.63, 70)
    curve = only(table(voltage, abs(current(voltage, isc))))
    assert curve.kind == kind
    # The sign of a point that is all but zero cannot be told.
    np.testing.assert_allclose(curve.current, current(voltage, isc), atol=2e-4)


@pytest.mark.parametrize("limit", [-0.1, 0.0])
def test_points_at_a_limit_are_left_out(limit):
    voltage = np.linspace(0, 0.8, 81)
    amps = np.maximum(current(voltage), limit)
    curve = only(table(voltage, amps))
    assert_curve(curve, voltage[amps > limit], amps[amps > limit])
    assert f"{(amps == limit).sum()} points" in curve.warnings[0]
    assert len(only(table(voltage, amps), keep_clipped=True)) == 81


def test_up_and_back_is_one_curve_unless_split():
    text = table([*V, *V[::-1]], [*AMPS, *AMPS[::-1] * 1.01])
    assert len(only(text)) == 50
    up, down = read(text, sweeps="split").curves
    assert (up.name, down.name) == ("forward scan", "reverse scan")
    assert_curve(up)


def test_a_glitch_at_short_circuit_does_not_make_a_dark_curve():
    assert_curve(only(table([0, *V], [1e-6, *AMPS])), [0, *V], [1e-6, *AMPS])


def test_power_density_is_not_the_irradiance():
    curve = only("V,I (A),Power density (mW/cm2)\n" + lines("{},{},{}", V, AMPS, V * AMPS * 1e3))
    assert curve.conditions == Conditions()


def test_a_curve_under_no_heading_is_not_dropped_in_silence():
    assert "column 3" in only("V,I (A),\n" + lines("{},{},{}", V, AMPS, HALF)).warnings[0]


def test_a_passing_cloud_is_reported():
    curve = only("V,I (A),G (W/m2)\n" + lines("{},{},{}", V, AMPS, np.linspace(1000, 800, 25)))
    assert "not steady" in curve.warnings[0]


def test_shuffled_points_are_one_curve():
    for seed in range(50):
        order = np.random.default_rng(seed).permutation(len(V))
        assert_curve(only(table(V[order], AMPS[order])), V[order], AMPS[order])


@pytest.mark.parametrize("gap", ["", "\n"])
def test_extra_points_about_the_knee_belong_to_the_curve(gap):
    knee = np.linspace(0.42, 0.55, 8)
    assert len(only(table(V, AMPS) + gap + lines("{},{}", knee, current(knee)))) == 33


FIRST, SECOND = lines("{},{}", V, AMPS), lines("{},{}", V, HALF)
TWO_CURVES = {
    "one voltage column": "V,I1 (A),I2 (A)\n" + lines("{},{},{}", V, AMPS, HALF),
    "side by side": "V,I (A),,V,I (A)\n" + lines("{},{},,{},{}", V, AMPS, V, HALF),
    "current first": "I (A),V,I (A),V\n" + lines("{},{},{},{}", AMPS, V, HALF, V),
    "stacked": HEAD + FIRST + SECOND,
    "stacked with a gap": HEAD + FIRST + "\n" + SECOND,
    "stacked with headings": HEAD + FIRST + HEAD + SECOND,
    "stacked with no headings": FIRST + "\n" + SECOND,
    "stacked in other units": HEAD + FIRST + "V,I (mA)\n" + lines("{},{}", V, HALF * 1e3),
    "column of names": "Cell,V,I (A)\n" + lines("a,{0},{1}\nb,{0},{2}", V, AMPS, HALF),
}
TWO_LEVELS = {
    "in the headings": "V,I 1000 W/m2 (A),I 500 W/m2 (A)\n" + lines("{},{},{}", V, AMPS, HALF),
    "as the headings": "Voltage,1000 W/m²,500 W/m²\nV,A,A\n" + lines("{},{},{}", V, AMPS, HALF),
    "over the headings": "1000 W/m2,,500 W/m2,\nV,I (A),V,I (A)\n" + lines("{},{},{},{}", V, AMPS, V, HALF),
    "as titles": "G = 1000 W/m2\n" + HEAD + FIRST + "\nG = 500 W/m2\n" + HEAD + SECOND,
    "as titles alone": HEAD + "1 sun\n" + FIRST + "0.5 sun\n" + SECOND,
    "in a column": "G (W/m2),V,I (A)\n" + lines("1000,{},{}", V, AMPS) + lines("500,{},{}", V, HALF),
    "interleaved": "G (W/m2),V,I (A)\n" + lines("1000,{0},{1}\n500,{0},{2}", V, AMPS, HALF),
    "with a time column": "t (s),G (W/m2),V,I (A)\n"
    + lines("{},1000,{},{}", range(25), V, AMPS)
    + lines("{},500,{},{}", range(25, 50), V, HALF),
}


@pytest.mark.parametrize("layout", [*TWO_CURVES, *TWO_LEVELS])
def test_two_curves(layout):
    first, second = read((TWO_CURVES | TWO_LEVELS)[layout]).curves
    assert_curve(first)
    assert_curve(second, amps=HALF)
    assert first.name != second.name
    levels = (first.conditions.irradiance_w_m2, second.conditions.irradiance_w_m2)
    assert levels == ((1000, 500) if layout in TWO_LEVELS else (None, None))


def test_side_by_side_curves_of_different_lengths():
    text = (
        "V,I (A),V,I (A)\n"
        + lines("{},{},{},{}", V[:10], AMPS[:10], V[:10], HALF[:10])
        + lines(",,{},{}", V[10:], HALF[10:])
    )
    short, long = read(text).curves
    assert_curve(short, V[:10], AMPS[:10])
    assert_curve(long, amps=HALF)
    assert not short.warnings


def test_a_second_curve_that_runs_back_is_not_merged():
    first, second = read(HEAD + FIRST + lines("{},{}", V[::-1], HALF[::-1])).curves
    assert_curve(first)
    assert_curve(second, V[::-1], HALF[::-1])


def test_a_drifting_temperature_does_not_split_a_curve():
    curve = only("V,I (A),T (°C)\n" + lines("{},{},{}", V, AMPS, [25.0, 25.5] * 12 + [29]))
    assert curve.conditions.temperature_c == 25.5


def test_current_beside_its_density_gives_the_area():
    curve = only("V,I (mA),J (mA/cm2)\n" + lines("{},{},{}", V, AMPS * 1e3, AMPS * 250))
    assert_curve(curve)
    assert curve.conditions.area_cm2 == 4


def test_conditions_beside_and_below_the_data():
    rows = table(V, AMPS).splitlines()
    rows[1] += ",,Area (cm2),9"
    curve = only("\n".join([*rows, "Temperature: 30 °C"]))
    assert_curve(curve)
    assert curve.conditions == Conditions(area_cm2=9, temperature_c=30)


def test_what_the_user_gives_wins():
    text = "Area: 2 cm2\nT = 20 °C\nV,J (A/cm2)\n" + lines("{},{}", V, AMPS / 4)
    curve = only(text, conditions=Conditions(area_cm2=4))
    assert_curve(curve)
    assert curve.conditions == Conditions(area_cm2=4, temperature_c=20)


ISC, VOC = np.array([0.01, 0.02, 0.05, 0.1, 0.2]), np.array([0.5, 0.52, 0.55, 0.57, 0.59])


@pytest.mark.parametrize(
    "text",
    [
        "Voc (mV),Isc (mA)\n" + lines("{},{}", VOC * 1e3, ISC * 1e3),
        "Short-circuit current (A),Open-circuit voltage (V)\n" + lines("{},{}", -ISC, VOC),
        "Mode: Suns-Voc\n" + table(VOC, ISC),
    ],
)
def test_isc_voc_series(text):
    series = only(text)
    np.testing.assert_allclose([series.isc, series.voc], [ISC, VOC])


def test_isc_voc_series_for_each_temperature():
    text = "T (K),Isc (A),Voc (V)\n" + lines("300,{},{}", ISC, VOC) + lines("320,{},{}", ISC, VOC - 0.04)
    assert [series.conditions.temperature_c for series in read(text).measurements] == [26.85, 46.85]


@pytest.mark.parametrize(
    ("heading", "column"), [("T (°C)", "temperature_c"), ("Angle (deg)", "angle_deg"), ("G (W/m2)", "irradiance_w_m2")]
)
def test_table_of_key_points(heading, column):
    found = only(
        f"{heading},I_sc (mA),V_oc (V),FF (%),Pmax (mW)\n20,31,0.6,75,14\n40,32,0.56,73,13\n60,33,0.52,71,12\n"
    )
    assert found.columns[column].tolist() == [20, 40, 60]
    assert [found.columns[name][0] for name in ("isc", "voc", "fill_factor", "pmp")] == pytest.approx(
        [0.031, 0.6, 0.75, 0.014]
    )


def test_flash_traces():
    time = np.linspace(0, 5, 40)
    light = 1000 * np.exp(-time / 2)
    volts = 0.6 + 0.03 * np.log(light / 1000)
    rows = [
        lines("{},{},{},{}", time, light, volts * scale, volts * scale / load) for scale, load in ((1, 16), (0.9, 8))
    ]
    head = "t (ms),H (W/m2),U (V),I (A)\n"
    first, second = read(f"Load: 16 ohm\n{head}{rows[0]}\nLoad: 8 ohm\n{head}{rows[1]}").measurements
    assert (first.kind, first.load_ohm, second.load_ohm) == ("flash", 16, 8)
    np.testing.assert_allclose([first.time_s, first.irradiance_w_m2, first.current], [time / 1e3, light, volts / 16])
