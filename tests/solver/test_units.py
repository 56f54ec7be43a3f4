import pytest

from solver.errors import DataError
from solver.files import read_bytes
from solver.units import convert, split_number


@pytest.mark.parametrize(
    ("unit", "target", "value"),
    [
        ("kWh", "J", 3.6e6),
        ("W·h", "kJ", 3.6),
        ("watt hours", "Wh", 1),
        ("Joules", "W s", 1),
        ("mAh", "As", 3.6),
        ("kWh/m²", "J/cm²", 360),
        ("mS", "1/Ω", 1e-3),
        ("ms", "s", 1e-3),
        ("MW", "W", 1e6),
        ("Milliohms", "Ω", 1e-3),
        ("kHz", "1/s", 1e3),
        ("klx", "lux", 1e3),
        ("cm", "m", 0.01),
        ("mV/°F", "V/K", 1.8e-3),
        ("mV/deg C", "V/K", 1e-3),
        ("mA/(W/m²)", "A·m²/W", 1e-3),
        ("A/(V·s)", "S/s", 1),
        ("mA cm^(-2)", "A/m²", 10),
        ("sun", "mW/cm²", 100),
        ("Ω²", "V²/A²", 1),
        ("°C", "K", 274.15),
    ],
)
def test_units_convert_by_their_definitions(unit, target, value):
    assert convert(1.0, unit, target) == pytest.approx(value, rel=1e-12)
    assert convert(value, target, unit) == pytest.approx(1.0, rel=1e-9)


def test_unlike_and_unknown_units_are_told_apart():
    assert convert(1.0, "Wh", "W") is None
    with pytest.raises(DataError, match="furlong"):
        convert(1.0, "furlong", "m")


def test_a_number_is_split_from_its_unit():
    assert split_number("3,1·10⁻⁷ A") == (3.1e-7, "A")
    assert split_number("1 234 W", thousands=",") == (1234, "W")
    assert split_number("about 3") is None


def test_a_file_may_spell_numbers_as_an_answer_does():
    rows = "\n".join(f"0.{k} V;3×10⁻{power} A" for k, power in enumerate("⁷⁶⁵⁴³²", start=1))
    (curve,) = read_bytes(f"Temperature: 77 °F\nV;I\n{rows}".encode(), "dark.csv").curves
    assert abs(curve.current).min() == pytest.approx(3e-7, rel=1e-12)
    assert curve.conditions.temperature_c == pytest.approx(25)
