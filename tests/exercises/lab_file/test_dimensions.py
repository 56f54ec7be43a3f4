import pytest

from exercises.lab import Answer, Value
from exercises.lab_file.catalogue import find_lab
from exercises.lab_file.checks import missing_sources
from exercises.lab_file.dimensions import unit_faults

LAB = find_lab("first-curve")
NAMED = {
    "size": Value(quantity="area", of=("curve",), unit="cm²"),
    "light": Value(quantity="setting", of=("curve",), args={"name": "irradiance_w_m2"}, unit="W/m²"),
    "tilt": Value(quantity="angle", of=("curve",), unit="°"),
    "celsius": Value(quantity="temperature", of=("curve",), unit="°C"),
    "unlabelled": Value(formula="isc / size"),
    "milliamps": Value(formula="1000 * isc", unit="mA"),
}


def with_answer(**keys):
    return LAB.model_copy(update={"values": LAB.values | NAMED, "answers": (*LAB.answers, Answer(id="new", **keys))})


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("1000 * isc / size", "mA/cm²"),
        ("isc / size", "A/cm²"),
        ("unlabelled * 1e4", "A/m²"),
        ("pmp / (light * size / 1e4)", "fraction"),
        ("100 * efficiency(pmp, light, size, tilt)", "%"),
        ("pmp * 5", "W"),
        ("pmp * 3600", "J"),
        ("5 * pmp", "Wh"),
        ("1000 * isc / light", "A"),
        ("voc * (1 - 0.003 * (celsius - 25))", "V"),
        ("k_over_q * (celsius + zero_celsius)", "V"),
        ("sqrt(pmp * voc / isc)", "V"),
        ("isc * cos(radians(tilt))", "A"),
        ("1.11", "V"),
    ],
)
def test_a_formula_in_its_unit_passes(formula, unit):
    assert list(unit_faults(with_answer(formula=formula, unit=unit))) == []


@pytest.mark.parametrize(
    ("formula", "unit", "cause"),
    [
        ("isc / size", "mA/cm²", "1000 times off for mA/cm². Multiply it by 1000"),
        ("unlabelled", "mA/cm²", "1000 times off"),
        ("1000 * isc / size", "A/cm²", "Multiply it by 0.001"),
        ("pmp / (light * size)", "fraction", "10000 times off"),
        ("pmp / (light * size / 100)", "fraction", "100 times off"),
        ("pmp / (isc * voc)", "%", "100 times off"),
        ("2 * isc / voc", "Ω", "comes out as S"),
        ("voc / isc", "", "comes out as Ω"),
        ("voc - isc", "V", "adds or compares V and A"),
        ("milliamps - isc", "mA", "different prefixes"),
        ("isc * cos(tilt)", "A", "takes radians"),
        ("efficiency(pmp, size, light, tilt)", "fraction", "the irradiance given to efficiency"),
    ],
)
def test_a_formula_that_misses_its_unit_is_named(formula, unit, cause):
    ((path, fault),) = unit_faults(with_answer(formula=formula, unit=unit))
    assert path == ("answers", len(LAB.answers), "formula")
    assert cause in fault


def test_a_quantity_keeps_its_own_unit():
    ((_, fault),) = unit_faults(with_answer(quantity="key_point", of=("curve",), args={"name": "isc"}, unit="mA"))
    assert "1000 times off" in fault


def test_a_quantity_needs_its_measurement():
    ((_, fault),) = missing_sources(with_answer(quantity="temperature", unit="°C"))
    assert "needs `of`" in fault
