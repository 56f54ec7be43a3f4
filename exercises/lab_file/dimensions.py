"""Check that each of a lab's values comes out in the unit that it states.

Formulas work on plain numbers, so `isc / area` is in A/cm² whatever its `unit` says.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from exercises.lab import Answer, Fact, Lab, Value
from exercises.lab_file.checks import Fault, named_values
from exercises.reference.formula import Term, parse_formula
from exercises.reference.registry import quantity
from exercises.reference.solver_formulas import SOLVER_FORMULAS
from exercises.reference.values import definitions
from solver.errors import DataError
from solver.units import in_base_units

_CONSTANT_UNITS = {"k_over_q": "V/K", "zero_celsius": "K", "pi": ""}
_NAMES = ("A", "V", "W", "Ω", "S", "A/m²", "W/m²", "Ω·m²", "V/K", "A/K", "1/K", "V/s", "F", "J", "m²")
_PLAIN_FACTORS = (0.01, 10)  # any other number may stand for a constant with a unit, such as 1000 W/m²


@dataclass(frozen=True)
class _Size:
    """One of a term's numbers, in base units. `conversion` is the product of the powers of ten written into it.

    `is_open` says that it holds a number whose unit cannot be told, and `has_number` that it holds any.
    """

    powers: dict[str, float] = field(default_factory=dict)
    scale: float = 1.0
    conversion: float = 1.0
    is_open: bool = False
    has_number: bool = False

    @classmethod
    def of(cls, unit: str) -> "_Size":
        scale, _, powers = in_base_units(unit)
        return cls(dict(powers), scale)

    def times(self, other: "_Size", power: float = 1) -> "_Size":
        powers = {b: self.powers.get(b, 0) + power * other.powers.get(b, 0) for b in self.powers | other.powers}
        return _Size(
            {base: exponent for base, exponent in powers.items() if exponent},
            self.scale * other.scale**power,
            self.conversion * other.conversion**power,
            self.is_open or other.is_open,
            self.has_number or other.has_number,
        )

    def __str__(self) -> str:
        spelled = "·".join(base if power == 1 else f"{base}^{power:g}" for base, power in self.powers.items())
        return next((name for name in _NAMES if _Size.of(name).powers == self.powers), spelled or "a plain number")


def unit_faults(lab: Lab) -> Iterator[Fault]:
    for path, name, value in named_values(lab):
        try:
            found = _worked_out(lab, value)
            if found and (value.unit or isinstance(value, Answer)) and not getattr(value, "options", None):
                _require(found, _Size.of(value.unit), name, value.unit or "no unit", strict=isinstance(value, Answer))
        except DataError as error:
            yield (*path, "formula" if value.formula else "unit"), str(error)


def _require(found: _Size, wanted: _Size, what: str, unit: str, strict: bool = False) -> None:
    if found.powers != wanted.powers:
        lacks_a_duration = found.has_number and wanted.times(found, -1).powers == {"s": 1}  # as 5 * pmp in Wh
        if not (found.is_open or lacks_a_duration):
            advice = ". Put a constant that has a unit in [values]" if found.has_number else ""
            raise DataError(f"{what} comes out as {found}, which cannot be given in {unit}{advice}")
        return
    needed = found.scale / wanted.scale
    # Where nothing needs converting, a small power of ten is a share. In an answer, a large one is a stray prefix.
    is_share = math.isclose(needed, 1) and not (strict and found.conversion >= 100)
    if not is_share and not math.isclose(needed, found.conversion):
        factor = needed / found.conversion
        raise DataError(f"{what} is {max(factor, 1 / factor):.6g} times off for {unit}. Multiply it by {factor:.6g}")


def _worked_out(lab: Lab, value: Value) -> _Size | None:
    """`None` where it cannot be told."""
    if value.formula is not None:
        tree = parse_formula(value.formula).tree
        return None if _is_constant(tree) else _size(lab, tree)
    unit = quantity.unit(str(value.quantity), value.args)
    return None if unit is None else _Size.of(unit)


def _is_constant(term: Term) -> bool:
    """Plain numbers take the unit of their surroundings, as 25 does in `25 - celsius`."""
    return all(inner.kind != "name" for inner in term.walk())


def _named(lab: Lab, name: str) -> _Size | None:
    if name in _CONSTANT_UNITS:
        return _Size.of(_CONSTANT_UNITS[name])
    value = definitions(lab).get(name)
    try:
        if value is None or (isinstance(value, Fact) and not value.unit):
            return None
        return _Size.of(value.unit) if isinstance(value, Fact) or value.unit else _worked_out(lab, value)
    except DataError:  # reported where that value is defined
        return None


def _size(lab: Lab, term: Term) -> _Size | None:
    if term.kind == "name":
        return _named(lab, term.name)
    if term.kind == "number":
        decades = math.log10(term.number) if term.number else 0.5
        conversion = term.number if decades == round(decades) and abs(decades) >= 2 else 1.0
        return _Size(
            conversion=conversion, is_open=not _PLAIN_FACTORS[0] < term.number <= _PLAIN_FACTORS[1], has_number=True
        )
    sizes = [_size(lab, part) for part in term.parts]
    first, last = sizes[0], sizes[-1]
    if term.kind in SOLVER_FORMULAS:
        for size, (argument, unit) in zip(sizes, SOLVER_FORMULAS[term.kind].takes.items(), strict=True):
            if size and unit and (size.powers or size.scale != 1):
                _require(size, _Size.of(unit), f"the {argument} given to {term.kind}", unit)
        return _Size.of(SOLVER_FORMULAS[term.kind].gives)
    if term.kind in ("*", "/"):
        return first and last and first.times(last, 1 if term.kind == "*" else -1)
    if term.kind == "sqrt" or (term.kind == "^" and term.parts[1].kind == "number"):
        return first and _Size().times(first, 0.5 if term.kind == "sqrt" else term.parts[1].number)
    if term.kind in ("negative", "abs"):
        return first
    if term.kind in ("+", "-", "min", "max", "if", "<", "<=", ">", ">="):
        pairs = zip(sizes[-2:], term.parts[-2:], strict=True)
        common = _common([size for size, part in pairs if size and not _is_constant(part)])
        return _Size() if term.kind[0] in "<>" else common
    if term.kind in ("sin", "cos") and first and first.powers == _Size.of("°").powers:
        raise DataError(f"{term.kind} takes radians. Write {term.kind}(radians(...))")
    # The line through ln(I / 1 A) gives a current back through exp, so what that yields may have any unit.
    return None if term.kind in ("exp", "^") else _Size()


def _common(sizes: list[_Size]) -> _Size | None:
    """The size of things that are added or compared."""
    sure = [size for size in sizes if not size.is_open]
    if len(sure) == 2 and sure[0].powers != sure[1].powers:
        raise DataError(f"this adds or compares {sure[0]} and {sure[1]}")
    if len(sure) == 2 and not math.isclose(sure[0].scale, sure[1].scale):
        raise DataError("this adds or compares numbers whose units have different prefixes")
    return sure[0] if sure else sizes[0] if sizes else None
