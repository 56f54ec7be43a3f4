import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labs.parts.by_hand import HandTable
from labs.parts.by_hand.advice import advise
from labs.parts.by_hand.table import LAYOUTS
from labs.parts.charts.vega import spec
from solver.files import read_bytes
from tests.solver.files.samples import only

ROWS = [("0", "31,2"), ("300 mV", "30.9"), ("", ""), (".45", "0.0284 A"), ("0.55", "14"), ("0.59", "0")]


def test_cells_are_read_in_the_columns_unit_or_their_own():
    curve = only(HandTable(rows=ROWS).to_bytes())
    assert curve.voltage.tolist() == [0, 0.3, 0.45, 0.55, 0.59]
    assert curve.current == pytest.approx([0.0312, 0.0309, 0.0284, 0.014, 0])


def test_a_fault_names_its_row():
    faults = HandTable(rows=[*ROWS, ("0.5l", "20"), ("0.2", "")]).faults()
    assert list(faults.values()) == ["Row 7: “0.5l” is not a number in V.", "Row 8: Current is missing."]


def test_loads_give_the_current():
    rows = [("1", "0.031"), ("10", "0.309"), ("16", "0.45"), ("0.04 kΩ", "0.55"), ("open", "0.59")]
    curve = only(HandTable(columns=("Load", "Voltage"), rows=rows).to_bytes())
    assert curve.current == pytest.approx([0.031, 0.0309, 0.45 / 16, 0.55 / 40, 0])


@pytest.mark.parametrize("columns", [columns for columns, kinds in LAYOUTS.items() if "light" not in kinds])
def test_each_layout_reads_as_its_kind_and_opens_again(columns):
    values = {"Isc": ["10", "20", "30"], "Voc": ["0.5", "0.52", "0.53"], "Pmp": [""] * 3}
    table = HandTable(
        columns=columns, rows=list(zip(*(values.get(c, ["20", "40", "60"]) for c in columns), strict=True))
    )
    (read,) = read_bytes(table.to_bytes(), "typed.tsv", table.read_options).measurements
    assert read.kind == ("isc-voc" if LAYOUTS[columns] == {"isc-voc"} else "key-points")
    assert HandTable.from_bytes(table.to_bytes()).rows == table.rows
    assert advise(table).figure.traces[0].x.size == 3


@pytest.mark.parametrize("data", [b"", b"\xff\x00", b"Voltage (V),Current (mA)\n0,1\n", b"Isc (A)\tFoo (V)\n"])
def test_other_files_do_not_open_in_the_table(data):
    assert HandTable.from_bytes(data) is None


def test_a_slip_is_flagged_at_its_cell():
    advice = advise(HandTable(rows=[*ROWS, ("5.0", "24")]))
    assert advice.slips == {(6, "Voltage"): "Row 7: is 5.0 a typing slip? 0.5 V would fit."}


CELLS = st.sampled_from(["", "0", "0", "-0.2", "0.1", "0,5", "5", "31", "1e-9", "1e99", "open", "x", "3 mA"])


@pytest.mark.filterwarnings("error")
@settings(max_examples=200)
@given(st.sampled_from(list(LAYOUTS)), st.lists(st.tuples(CELLS, CELLS, CELLS, CELLS), max_size=9), st.booleans())
def test_whatever_is_typed_gives_a_chart_and_flags_on_its_own_cells(columns, rows, only_dark):
    table = HandTable(columns=columns, rows=[row[: len(columns)] for row in rows])
    advice = advise(table, only_dark=only_dark)
    assert spec(advice.figure)["layer"]
    assert all(row in table.filled and column in columns for row, column in advice.slips | table.faults())
