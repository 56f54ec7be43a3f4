"""The view of forward and reverse scans."""

from labs.pages.workbench.data import Desk, Needs
from labs.pages.workbench.findings import Findings, Value
from labs.parts.charts.overview import overview
from solver.hysteresis import scan_pairs
from solver.keypoints import key_points
from solver.quantities import unit_for


def show(desk: Desk, findings: Findings) -> None:
    pairs = scan_pairs(desk.light_curves())
    if not pairs:
        raise Needs("a forward and a reverse scan under the same conditions, from one file or named so")
    for pair in pairs:
        watts = unit_for("W", pair.forward.current_unit == "A/cm2")
        findings.headline(
            f"{pair.forward.name} and {pair.reverse.name}",
            Value("Pmp forward", key_points(pair.forward).pmp, watts),
            Value("Pmp reverse", key_points(pair.reverse).pmp, watts),
            Value("Hysteresis index", 100 * pair.index, "%", "1 − Pmp forward / Pmp reverse"),
        )
        findings.show(*overview([pair.forward, pair.reverse]))
