import contextlib

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.files import ReadError, ReadOptions, measurement_to_bytes
from solver.files.outline import outline_bytes
from tests.solver.files.layout.test_layouts import LAYOUTS
from tests.solver.files.meaning.test_curves import TWO_LEVELS
from tests.solver.files.samples import AMPS, V, assert_curve, only, read

pick = st.sampled_from


@st.composite
def dialects(draw):
    delimiter = draw(pick([",", ";", "\t", "  "]))
    decimal = draw(pick(".,"))
    quoted = draw(st.booleans()) or delimiter == decimal
    form = draw(pick(["{:.10f}", "{:.8e}", "{:+.8E}", "{:.9g}"]))
    volt_unit, volt_scale = draw(pick([("V", 1), ("mV", 1e3)]))
    amp_unit, amp_scale = draw(pick([("A", 1), ("mA", 1e3), ("µA", 1e6), ("uA", 1e6)]))
    columns = [
        (draw(pick(["V", "U", "Voltage", "Spannung", "Tension", "voltaje"])), volt_unit, V * volt_scale),
        (
            draw(pick(["I", "Current", "Strom", "Courant", "corriente"])),
            amp_unit,
            AMPS * amp_scale * draw(pick([1, -1])),
        ),
    ]
    extras = [("Time", "s", np.arange(25) * 0.25), ("Power", "mW", V * AMPS * 1e3), ("Duty", "%", np.arange(25) * 4)]
    columns = draw(st.permutations(columns + extras[: draw(st.integers(0, 3))]))
    style = draw(pick(["{} ({})", "{} [{}]", "{}_{}", "{}/{}", "{} / {}", "two rows"]))
    case = draw(pick([str, str.lower, lambda text: text.upper().replace("Μ", "µ")]))
    if style == "two rows":
        rows = [[case(name) for name, _, _ in columns], [case(unit) for _, unit, _ in columns]]
    else:
        rows = [[case(style.format(name, unit)) for name, unit, _ in columns]]
    step = draw(pick([1, -1]))
    numbers = zip(*(values[::step] for _, _, values in columns), strict=True)
    rows += [[form.format(value).replace(".", decimal) for value in row] for row in numbers]
    lines = [delimiter.join(f'"{cell}"' if quoted else cell for cell in row) for row in rows]
    for position in draw(st.lists(st.integers(0, len(lines)), max_size=3)):
        lines.insert(position, "")
    above = draw(
        st.lists(pick(["Solar lab, day 2", "# Operator: Student 01", "Date;01.03.2024", "", "Points\t25"]), max_size=3)
    )
    below = draw(st.lists(pick(["", "End of data", "Rows: 25"]), max_size=2))
    text = draw(pick(["\n", "\r\n", "\r"])).join(above + lines + below)
    return text.encode(draw(pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))), step


@settings(max_examples=150)
@given(dialects())
def test_a_curve_reads_the_same_in_any_dialect(dialect):
    data, step = dialect
    assert_curve(only(data), V[::step], AMPS[::step])


def read_or_refuse(data, **options):
    outline_bytes(data, ReadOptions(**options))
    with contextlib.suppress(ReadError):
        assert read(data, **options).measurements


@settings(max_examples=150)
@given(st.binary(max_size=300) | st.text('0123456789.,;\t \n"-eVIA=:#()', max_size=200).map(str.encode))
def test_arbitrary_bytes_raise_only_our_error(data):
    read_or_refuse(data)


SOUND_FILES = [text.encode() for text in (*LAYOUTS.values(), *TWO_LEVELS.values())]
SOUND_FILES.append(measurement_to_bytes(only(LAYOUTS["plain"])))
SPLINTERS = [b"", b"\n", b",", b'"', b"\t", b"nan", b"1e999", b"0", b"\xff", b"-", b" mA", b"Isc", b"\nV,I\n", b"\x00"]
CORRECTIONS = [
    {},
    {"kind": "dark"},
    {"kind": "isc-voc"},
    {"kind": "key-points"},
    {"kind": "flash"},
    {"sweeps": "split"},
]
CORRECTIONS += [{"resistance_column": "2"}, {"delimiter": " "}, {"decimal": ","}, {"voltage_column": "2"}]


@settings(max_examples=150)
@given(
    pick(SOUND_FILES),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 300), pick(SPLINTERS)), max_size=4),
    pick(CORRECTIONS),
)
def test_damaged_files_raise_only_our_error(data, edits, options):
    for start, length, splinter in edits:
        data = data[:start] + splinter + data[start + length :]
    read_or_refuse(data, **options)
