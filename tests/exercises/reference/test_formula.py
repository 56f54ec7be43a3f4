import math

import pytest

from exercises.reference.estimate import Estimate, combine
from exercises.reference.formula import parse_formula


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 * x ^ 2 - 1", 17),
        ("-x ^ 2", -9),
        ("ln(exp(x))", 3),
        ("cos(radians(60))", 0.5),
        ("1 if x > 2 else 0", 1),
        ("max(x, 5) / min(x, 2)", 2.5),
        ("k_over_q * (26.85 + zero_celsius)", 0.025852),
        ("thermal_voltage(26.85)", 0.025852),
        ("efficiency(0.1, 1000, 10, 60)", 0.2),
        ("1 / 0", math.inf),
        ("9 ^ 9 ^ 9 ^ 9", math.inf),
    ],
)
def test_arithmetic(text, value):
    assert parse_formula(text)({"x": 3.0}) == pytest.approx(value, rel=1e-5)


def test_shared_choices_and_noise_move_together_and_others_apart():
    top = Estimate(6.0, {"window": 12.0}, {"lamp": 6.6, "meter": 6.2})
    bottom = Estimate(2.0, {"window": 4.0, "method": 3.0}, {"lamp": 2.2})
    ratio = combine(parse_formula("a / b"), {"a": top, "b": bottom})
    assert ratio.value == 3
    assert ratio.choices == {"window": 3, "method": 2}
    assert ratio.noise == pytest.approx({"lamp": 3, "meter": 3.1})
