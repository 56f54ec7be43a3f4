"""Numbers as people read them."""

import math

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_PREFIXABLE = {"A", "V", "W", "Ω", "S", "s", "F", "A/cm²", "W/cm²", "S/cm²", "V/K", "A/K", "W/K"}


def si_prefix(magnitude: float, unit: str) -> tuple[float, str]:
    """The factor to divide by, and the prefixed unit, that bring `magnitude` between 1 and 1000."""
    if unit not in _PREFIXABLE or magnitude == 0 or not math.isfinite(magnitude):
        return 1.0, unit
    exponent = 3 * math.floor(math.log10(abs(magnitude)) / 3)
    return (10.0**exponent, _PREFIXES[exponent] + unit) if exponent in _PREFIXES else (1.0, unit)


def format_quantity(value: float | None, unit: str = "", digits: int = 4) -> str:
    """`format_quantity(0.03655, "Ω")` is `36.55 mΩ`. An unknown value is a dash."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return f"{'-' if value < 0 else ''}∞ {unit}".strip()
    rounded = float(f"{value:.{digits}g}")
    factor, prefixed = si_prefix(rounded, unit)
    return f"{rounded / factor:.{max(digits, 6)}g} {prefixed}".strip()


def counted(count: int, thing: str) -> str:
    """As in "1 row" and "3 rows"."""
    return f"{count} {thing}{'' if count == 1 else 's'}"
