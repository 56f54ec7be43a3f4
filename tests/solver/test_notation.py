import math

import pytest

from solver.notation import format_quantity


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.03655, "Ω", "36.55 mΩ"),
        (3.10685e-7, "A", "310.7 nA"),
        (-2500, "V", "-2.5 kV"),
        (0.99996, "A", "1 A"),
        (0, "W", "0 W"),
        (1e-20, "A", "1e-20 A"),
        (1500, "W/m²", "1500 W/m²"),
        (0.71234, "", "0.7123"),
        (math.inf, "Ω", "∞ Ω"),
        (math.nan, "V", "–"),
        (None, "V", "–"),
    ],
)
def test_quantities_read_as_people_write_them(value, unit, text):
    assert format_quantity(value, unit) == text
