from grading.handin import CurveEntry
from grading.handin.parsing import read_entry
from solver.curve import Conditions
from tests.support.outside import ROOT


def test_a_stored_index_keeps_its_curve_although_the_reader_now_parts_the_scans():
    content = (ROOT / "tests/fixtures/field/hysteresis_merged.csv").read_bytes()

    def sizes(**entry):
        return [len(curve) for curve in read_entry(content, CurveEntry(file="a.csv", **entry), Conditions())]

    assert sizes(index=0) == [60]
    assert sizes(index=1, options={"division": "fine"}) == [30]
    assert sizes() == [30, 30]
