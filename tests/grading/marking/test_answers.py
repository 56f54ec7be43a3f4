import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from grading.marking.answers import UnreadableAnswer, read_answer


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("36.5 mΩ", "Ω", 0.0365),
        ("36.5m\u2126", "Ω", 0.0365),
        ("0,0365 ohm", "Ω", 0.0365),
        ("36.5 milliohms", "Ω", 0.0365),
        ("36.5 mOhm", "Ω", 0.0365),
        ("0.25 kΩ", "Ω", 250),
        ("0.25 KOHM", "Ω", 250),
        ("2 k ohm", "Ω", 2000),
        ("1.5 MΩ", "Ω", 1.5e6),
        ("1 234,5 Ω", "Ω", 1234.5),
        ("1,234.5 Ω", "Ω", 1234.5),
        ("1.234,5 Ω", "Ω", 1234.5),
        ("0.5 V/A", "Ω", 0.5),
        ("Rs = 0.12 Ω", "Ω", 0.12),
        ("R_sh: 53 ± 2 Ω", "Ω", 53),
        ("≈ 53", "Ω", 53),
        ("inf", "Ω", math.inf),
        ("∞ Ω", "Ω", math.inf),
        ("3.1×10^-7 A", "A", 3.1e-7),
        ("3.1 x 10^(-7) A", "A", 3.1e-7),
        ("3,1·10⁻⁷ A", "A", 3.1e-7),
        ("3.1*10**-7", "A", 3.1e-7),
        ("3.1x10-7 A", "A", 3.1e-7),
        ("3.1E-07A", "A", 3.1e-7),
        ("10^-9 A", "A", 1e-9),
        ("2,4e-6 A", "A", 2.4e-6),
        ("310 nA", "A", 3.1e-7),
        ("0.31 µA", "A", 3.1e-7),
        ("0.31 uA", "A", 3.1e-7),
        ("329 ma", "A", 0.329),
        ("\u200b329\u00a0mA ", "A", 0.329),
        ("584 mV", "V", 0.584),
        (".584 Volts", "V", 0.584),
        ("132 mW", "W", 0.132),
        ("-0.43 %/K", "%/K", -0.43),
        ("−0,43 %/°C", "%/K", -0.43),
        ("-0.43 % per K", "%/K", -0.43),
        ("-0.0043 1/K", "%/K", -0.43),
        ("-0.0043 /K", "%/K", -0.43),
        ("-0.0043 K⁻¹", "%/K", -0.43),
        ("-4300 ppm/K", "%/K", -0.43),
        ("-2.2 mV/°C", "V/K", -0.0022),
        ("71 %", "fraction", 0.71),
        ("0.71", "fraction", 0.71),
        ("1.48", "", 1.48),
        ("279 mΩ·cm²", "Ω·cm²", 0.279),
        ("0.279 ohm cm2", "Ω·cm²", 0.279),
        ("0.279 ohm*cm^2", "Ω·cm²", 0.279),
        ("100 mW/cm²", "W/m²", 1000),
        ("20.9 W m-2", "W/m²", 20.9),
        ("5.7 mA/(W/m²)", "A·m²/W", 0.0057),
        ("43 µF", "F", 43e-6),
        ("152 us", "s", 152e-6),
        ("60°", "°", 60),
        ("60 degrees", "°", 60),
        ("27 °C", "°C", 27),
        ("300.15 K", "°C", 27),
        ("77 °F", "°C", 25),
        ("2 Wh", "J", 7200),
    ],
)
def test_usual_spellings_are_read(text, unit, value):
    assert read_answer(text, unit).value == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("no idea", "not a number"),
        ("nan", "not a number"),
        ("0.5 V", "does not measure"),
        ("12 bananas", "not a unit"),
        ("1.2.3 A", "decimal mark"),
        ("1 A or 2 A", "not a unit"),
        ("1/3 A", "not a unit"),
        ("9^9^9^9 A", "not a number"),
        ("10^10^10 A", "not a number"),
        ("2 A**9**9**9", "not a unit"),
        ("1e999 A", "too large"),
        ("1e-99999 A", "can be read"),
        pytest.param("9" * 1_000_000, "too long", id="a megabyte of digits"),
    ],
)
def test_the_unreadable_is_refused_with_its_cause(text, cause):
    with pytest.raises(UnreadableAnswer, match=cause):
        read_answer(text, "A")


def test_a_comma_before_three_digits_has_two_readings():
    typed = read_answer("1,477", "")
    assert (typed.value, typed.or_value) == (1.477, 1477)
    assert read_answer("0,477", "").or_value is None


@given(
    st.floats(1e-3, 999),
    st.sampled_from([("n", 1e-9), ("µ", 1e-6), ("m", 1e-3), ("", 1), ("k", 1e3)]),
    st.sampled_from(["{:.5g}", "{:.4e}", "{:.8f}"]),
    st.sampled_from(".,"),
    st.sampled_from(["", " ", "\u202f"]),
)
def test_any_number_reads_back(number, prefix, layout, mark, gap):
    text = f"{layout.format(number).replace('.', mark)}{gap}{prefix[0]}A"
    assert read_answer(text, "A").value == pytest.approx(number * prefix[1], rel=1e-4, abs=0)


@given(st.text() | st.text("0123456789.,e^*-+()/ AmΩ%×K°²"), st.sampled_from(["A", "", "fraction", "%/K", "°C"]))
def test_any_text_gives_a_number_or_our_own_error(text, unit):
    try:
        assert not math.isnan(read_answer(text, unit).value)
    except UnreadableAnswer as error:
        assert str(error)
