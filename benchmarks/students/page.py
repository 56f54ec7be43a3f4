"""A simulated student at a lab's page, who clicks points and drags ranges as a person does: only roughly as asked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from benchmarks.students.desk import ReadOff, rounded
from exercises.lab_file.catalogue import find_lab
from exercises.panels import draw_panel
from exercises.reference.line_tool import DrawnLine, line_through
from exercises.reference.values import Reference
from exercises.work import DeviceData
from exercises.working import ChartMarks, PanelWorking
from solver.curve import Array, Curve
from solver.figures import Figure

Wanted: TypeAlias = Callable[[Array, Array], NDArray[np.bool_]]  # which of a chart's points a line should take in

ON_PAPER = 0.15  # the share of students who leave no marks on the page, and keep closer to the instructions


@dataclass(frozen=True)
class Line:
    """The line tool's numbers as the student notes them."""

    slope: float
    intercept: float
    slope_error: float


class Page:
    def __init__(self, lab_id: str, data: DeviceData, rng: np.random.Generator) -> None:
        self._lab, self._data, self._rng = find_lab(lab_id), data, rng
        self._reference = Reference(self._lab, data)
        self._marks: dict[str, PanelWorking] = {}
        self.on_paper = rng.random() < ON_PAPER
        self.figures = int(rng.choice([3, 4, 4]))
        self._steep_habit = self.about(1.0), rng.random() < 0.25 and not self.on_paper

    @property
    def working(self) -> dict[str, PanelWorking]:
        return {} if self.on_paper else self._marks

    def given(self, name: str) -> float:
        """A number that the page states."""
        return rounded(self._reference.estimate(name).value, 4)

    def about(self, asked: float) -> float:
        """What a student makes of "about a tenth": from half to twice that."""
        return asked * (1.25 if self.on_paper else 2.0) ** self._rng.uniform(-1, 1)

    def line(self, panel_id: str, wanted: Wanted, chart: int = 0, **controls: float) -> Line:
        """Through the wanted points, and their neighbours if they are fewer than three."""
        panel = next(panel for panel in self._lab.analysis if panel.id == panel_id)
        figure = draw_panel(self._lab, panel, self._data, controls).parts[chart]
        assert isinstance(figure, Figure)
        trace = next(trace for trace in figure.traces if trace.style in ("points", "joined"))
        chosen = trace.x[wanted(trace.x, trace.y)]
        if chosen.size < 3:
            chosen = trace.x[np.argsort(np.abs(trace.x - chosen.mean()))[:3]]
        drawn: DrawnLine = line_through(figure, trace.label, chosen.min(), chosen.max())
        earlier = self._marks.get(panel_id, PanelWorking()).charts
        marks = ChartMarks(low=chosen.min(), high=chosen.max())
        self._marks[panel_id] = PanelWorking(controls=dict(controls), charts={**earlier, chart: marks})
        return Line(rounded(drawn.slope, self.figures), rounded(drawn.intercept, 4), rounded(drawn.slope_error, 2))

    def steep_end(self, panel_id: str, isc: float, asked: float = 0.1) -> float:
        """−dV/dI. One student in four stays on the side where the cell gives power."""
        width, one_sided = self._steep_habit
        reach = min(width * asked, 0.29) * isc
        return -1 / self.line(panel_id, _near_zero("y", reach, one_sided)).slope

    def flat_end(self, panel_id: str, voc: float, asked: float = 0.2) -> float:
        """−dV/dI, which is infinite if the line does not fall."""
        slope = self.line(panel_id, _near_zero("x", min(self.about(asked), 0.5) * voc, self._rng.random() < 0.7)).slope
        return -1 / slope if slope < 0 else np.inf

    def pick(self, curve: Curve, ends: str, peak: str) -> ReadOff:
        """On these two panels. Any point within 0.7 % of the highest power looks like the peak."""
        v, i = curve.voltage, curve.current
        power = np.where(v > 0, v * i, 0)
        top = self._rng.choice(np.flatnonzero(power >= (0.9995 if self.on_paper else 0.993) * power.max()))
        short = self._rng.choice(np.flatnonzero(np.abs(v) <= max(0.03 * v.max(), np.abs(v).min())))
        open_ = np.argmin(np.abs(i))
        for panel_id, points in ((ends, [(v[short], i[short]), (v[open_], i[open_])]), (peak, [(v[top], power[top])])):
            earlier = self._marks.get(panel_id, PanelWorking()).charts.get(0, ChartMarks()).points
            self._marks[panel_id] = PanelWorking(charts={0: ChartMarks(points=(*earlier, *points))})
        return ReadOff(*(rounded(value, self.figures) for value in (i[short], v[open_], i[top], v[top])))


def _near_zero(axis: str, reach: float, one_sided: bool) -> Wanted:
    def wanted(x: Array, y: Array) -> NDArray[np.bool_]:
        values = x if axis == "x" else y
        inside = (values <= reach) & (values >= (0 if one_sided else -reach))
        return inside | (np.abs(values) == np.abs(values).min())

    return wanted


def part_of_chart(left: float, right: float) -> Wanted:
    """Between two shares of the width that the points span."""
    return lambda x, _: (x >= x.min() + left * np.ptp(x)) & (x <= x.min() + right * np.ptp(x) * 1.0001)


def between(low: float, high: float) -> Wanted:
    return lambda x, _: (x >= low) & (x <= high)


def above(share: float) -> Wanted:
    """From this share of the highest point up."""
    return lambda _, y: y >= share * y.max()
