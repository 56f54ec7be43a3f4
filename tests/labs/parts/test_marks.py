import numpy as np
import pytest
from scipy.stats import linregress

from exercises.reference.line_tool import line_through
from labs.parts.charts.palette import DISTINCT, looks
from labs.parts.charts.vega import scales
from labs.parts.notebook.marks import with_error, with_marks
from solver.figures import Axis, Figure, Trace

CELSIUS = np.array([24.96, 35.02, 44.9, 55.1, 65.04, 75.0])
AMPERES = 0.33 + 1.7e-4 * CELSIUS + np.array([2, -3, 1, 2, -2, 9]) * 1e-5
FIGURE = Figure("", Axis("Temperature", "°C"), Axis("Isc", "A"), (Trace("Measured", CELSIUS, AMPERES),))


def test_a_typed_range_keeps_the_points_that_round_to_its_ends():
    assert line_through(FIGURE, "Measured", 25, 65).x.tolist() == CELSIUS[:5].tolist()
    assert line_through(FIGURE, "Measured", 26, 64).x.tolist() == CELSIUS[1:4].tolist()
    assert line_through(FIGURE, "Measured", 26, 1e6).x.tolist() == CELSIUS[1:].tolist()


@pytest.mark.parametrize("x", [0, 25, 45, 200])
def test_the_value_at_x_is_the_intercept_of_the_shifted_line(x):
    expected = linregress(CELSIUS[:5] - x, AMPERES[:5])
    found = line_through(FIGURE, "Measured", 25, 65).at(x)
    assert found == pytest.approx((expected.intercept, expected.intercept_stderr), rel=1e-6, abs=0)


def test_the_line_reads_in_the_units_of_the_axes():
    marked = with_marks(FIGURE, {"low": 25, "high": 65, "at": 25})
    line, at_25 = linregress(CELSIUS[:5], 1000 * AMPERES[:5]), linregress(CELSIUS[:5] - 25, 1000 * AMPERES[:5])
    assert dict(marked.reading.rows) == {
        "Slope": f"{line.slope:.5f} ± {line.stderr:.5f} mA/°C",
        "Intercept, at 0 °C": f"{line.intercept:.3f} ± {line.intercept_stderr:.3f} mA",
        "Value at 25 °C": f"{at_25.intercept:.3f} ± {at_25.intercept_stderr:.3f} mA",
        "Points used": "5, from 24.96 to 65.04 °C",
    }
    residuals = AMPERES[:5] - (line.intercept + line.slope * CELSIUS[:5]) / 1000
    assert marked.residuals.traces[-1].y == pytest.approx(residuals, rel=1e-6, abs=0)


def test_residuals_stand_under_their_points_in_the_same_unit():
    volts = np.linspace(2e-5, 0.3, 31)
    figure = Figure("", Axis("Voltage", "V"), Axis("G/Id", "1/V"), (Trace("Measured", volts, np.cos(volts)),))
    marked = with_marks(figure, {"low": 0, "high": 0.1})
    assert scales(marked.residuals)[0] == scales(marked.figure)[0]
    assert marked.residuals.traces[0].x.tolist() == [2e-5, 0.3]
    rows = dict(marked.reading.rows)
    assert rows["Slope"].endswith(" V⁻¹ per V")
    assert rows["Points used"] == "11, from 0.00002 to 0.1 V"


def test_a_line_through_two_points_claims_no_error():
    marked = with_marks(FIGURE, {"low": 25, "high": 35, "at": 30})
    assert "±" not in str(marked.reading.rows)
    assert marked.residuals is None


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (-2.13456, 0.0123, "-2.135 ± 0.012"),
        (12345.6, 996, "12300 ± 1000"),
        (3.107e-7, 2.4e-9, "(3.107 ± 0.024)e-7"),
        (-0.0001, 0.5, "0.00 ± 0.50"),
        (0.0, 0.0, "0"),
    ],
)
def test_a_value_ends_where_its_error_does(value, error, text):
    assert with_error(value, error, "") == text


def test_a_point_picked_on_another_curve_is_not_drawn():
    marked = with_marks(FIGURE, {"points": [[30.0, 0.2], [CELSIUS[1], AMPERES[1]]]})
    assert marked.figure.traces[-1].x.tolist() == [CELSIUS[1]]


def test_measured_points_have_one_colour_wherever_they_are_listed():
    model = Trace("Model", CELSIUS, AMPERES, "line")
    assert looks([model, *FIGURE.traces])["Measured"].colour == DISTINCT[0]
