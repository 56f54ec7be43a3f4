import math

import numpy as np
import pytest

from exercises.reference.estimate import Estimate, combine
from exercises.reference.formula import parse_formula
from exercises.reference.solver_formulas import SOLVER_FORMULAS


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


@pytest.mark.parametrize("name", SOLVER_FORMULAS)
def test_a_solver_formula_worked_by_hand_gives_the_solvers_number(name):
    formula, rng = SOLVER_FORMULAS[name], np.random.default_rng(0)
    for _ in range(20):
        values = {key: int(rng.integers(1, 73)) if key == "cells" else rng.uniform(0.5, 60) for key in formula.takes}
        assert parse_formula(formula.by_hand)(values) == pytest.approx(formula.function(*values.values()), rel=1e-9)
