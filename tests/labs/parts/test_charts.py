import subprocess
import sys
from io import BytesIO

import altair
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from pypdf import PdfReader

from labs.parts.charts import save, spec, to_svg
from labs.parts.charts.cells import cell_text
from labs.parts.charts.display import nearest_point
from labs.parts.charts.palette import DISTINCT, RAMP, looks
from labs.parts.charts.vega import thin
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace

X = np.array([0.0, 0.2, 0.4, 0.6])
Y = np.array([0.031, 0.030, 0.025, -0.001])


def figure(*traces, log=False, title="A curve"):
    return Figure(title, Axis("Voltage", "V"), Axis("Current", "A", log=log), traces or (Trace("Measured", X, Y),))


def rows(chart):
    return [row for layer in chart["layer"] for row in layer["data"]["values"]]


@pytest.mark.parametrize("select", [None, "point", "range"])
def test_specification_is_valid_vega_lite(select):
    styles = ("points", "joined", "line", "guide", "marks")
    altair.LayerChart.validate(spec(figure(*(Trace(style, X, Y, style) for style in styles)), select=select))


@pytest.mark.parametrize("count", [1, 5, 8])
def test_marking_a_point_changes_no_curves_colour(count):
    x = np.arange(3.0)
    curves = [Trace(f"{200 * (k + 1)} W/m²", x, x + k, "joined") for k in range(count)]
    before, after = looks(curves), looks([*curves, Trace("Your points", x[:1], x[:1], "marks")])
    assert before.items() <= after.items()
    assert after["Your points"].colour not in {look.colour for look in before.values()}


def test_a_few_points_are_drawn_over_a_dense_sweep():
    dense = np.linspace(0, 0.6, 101)
    chart = spec(figure(Trace("By hand", X, Y), Trace("Sweep", dense, np.interp(dense, X, Y))))
    altair.LayerChart.validate(chart)
    assert [row["label"] for row in rows(chart)] == ["Sweep", "By hand"]


def test_axes_and_tooltips_carry_prefixed_units():
    chart = spec(figure())
    encoding = chart["layer"][0]["encoding"]
    assert [field["title"] for field in encoding["tooltip"]][1:] == ["Voltage (V)", "Current (mA)"]
    assert encoding["y"]["title"] == "Current (mA)"
    assert rows(chart)[0]["y"] == [31, 30, 25, -1]


def test_points_that_an_axis_cannot_show_are_left_out():
    chart = spec(figure(Trace("", X, np.array([np.nan, 1e-9, np.inf, -1.0])), log=True))
    assert (rows(chart)[0]["x"], rows(chart)[0]["y"]) == ([0.2], [1e-9])


def test_a_log_axis_is_labelled_in_round_steps():
    def ticks(low, high):
        trace = Trace("", X, np.geomspace(low, high, 4))
        return spec(figure(trace, log=True))["layer"][0]["encoding"]["y"]["axis"]["values"]

    assert ticks(0.13, 7) == [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50]
    assert ticks(2e-6, 0.09) == [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1]


def test_labels_differ_in_colour_and_in_shape():
    look = looks([Trace(name, X, Y) for name in ("c-Si", "mc-Si", "a-Si", "GaAs")]).values()
    assert [each.colour for each in look] == list(DISTINCT[:4])
    assert len({each.shape for each in look}) == 4


def test_a_series_gets_ordered_colours():
    colours = [each.colour for each in looks([Trace(f"{g} W/m²", X, Y) for g in range(200, 1001, 200)]).values()]
    assert (colours[0], colours[-1]) == (RAMP[0].lower(), RAMP[-1].lower())
    assert len(set(colours)) == 5


@given(some.integers(1001, 20_000), some.floats(0, 1))
def test_thinning_keeps_the_ends_and_a_spike(size, where):
    x, y = np.arange(size, dtype=float), np.zeros(size)
    y[int(where * (size - 1))] = 7
    thin_x, thin_y = thin(x, y, 1000)
    assert thin_x.size <= 1002
    assert (thin_x[0], thin_x[-1], thin_y.max()) == (0, size - 1, 7)


def test_only_measured_points_can_be_picked():
    both = figure(Trace("Measured", X, Y), Trace("Model", X + 0.05, Y, "line"))
    assert nearest_point(both, 0.45) == (0.4, 0.025)
    assert nearest_point(figure(Trace("Model", X, Y, "line")), 0.4) is None


def test_files_in_every_format(tmp_path):
    hostile = figure(title="</script><b>$x$")
    for suffix in ("png", "svg", "pdf", "html"):
        save([hostile, figure()], tmp_path / f"chart.{suffix}")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
    assert "Current (mA)" in PdfReader(BytesIO((tmp_path / "chart.pdf").read_bytes())).pages[0].extract_text()
    assert "&lt;/script&gt;&lt;b&gt;$x$" in (tmp_path / "chart.svg").read_text(encoding="utf-8")
    page = (tmp_path / "chart.html").read_text(encoding="utf-8")
    assert "</script><b>" not in page
    assert "<script src" not in page


def test_an_empty_figure_still_draws():
    assert "Voltage (V)" in to_svg(Figure("Nothing", Axis("Voltage", "V"), Axis("Current", "A"), ()))


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(DataError, match=r"\.png, \.svg"):
        save(figure(), tmp_path / "chart.bmp")


def test_export_needs_no_streamlit():
    code = "import sys, labs.parts.charts; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("value", "text"), [(None, "–"), (np.nan, "–"), (np.inf, "∞"), (2.5e-9, "2.5e-9"), (12345.6, "12346"), ("=1", "=1")]
)
def test_cells(value, text):
    assert cell_text(value) == text
