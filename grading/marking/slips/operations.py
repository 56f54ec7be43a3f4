"""The slips of one operation: a part left out, the wrong key pressed, or a bracket in the wrong place."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from grading.marking.slips.step import NAMED, PRODUCTS, SUMS, Step, apply
from grading.marking.slips.wording import Slip, found_slip, known_slip
from solver.curve import Array

Variation: TypeAlias = tuple[Slip, Array]

_ROLES = {"+": "adding ", "-": "subtracting ", "*": "multiplying by ", "/": "dividing by "}
_FUNCTIONS = {"sqrt": "square root", "ln": "logarithm", "log10": "logarithm", "exp": "exponential"}
_FUNCTIONS |= {"abs": "absolute value", "cos": "cosine", "sin": "sine"}
_COMBINATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "sum": np.add,
    "difference": np.subtract,
    "product": np.multiply,
    "ratio": np.divide,
    "mean": lambda a, b: (a + b) / 2,
    "larger": np.maximum,
    "smaller": np.minimum,
    "sum in quadrature": np.hypot,
    "parallel sum": lambda a, b: a * b / (a + b),
}
# For each operation, what is done in its place and how readily.
_MISTAKEN_FOR = {
    "+": {"mean": 0.4, "product": 0.35, "sum in quadrature": 0.2, "parallel sum": 0.3},
    "-": {"ratio": 0.35, "mean": 0.2, "product": 0.1},
    "*": {"sum": 0.3},
    "/": {"difference": 0.4},
    "^": {"product": 0.6},
    "min": {"larger": 1.0, "sum": 1.0, "mean": 1.0, "difference": 0.5, "parallel sum": 0.5, "product": 0.3},
    "max": {"smaller": 1.0, "sum": 1.0, "mean": 1.0, "difference": 0.5},
}


def of_an_operation(step: Step) -> Iterator[Variation]:
    """What this step gives with one slip in it."""
    if len(step.parts) == 1:
        yield from _of_a_function(step, *step.parts)
    elif step.kind in _MISTAKEN_FOR:
        first, second = step.parts
        for other, weight in _MISTAKEN_FOR[step.kind].items():
            text = f"with the {other} of {first.text} and {second.text} in place of {step.text}"
            if step.kind == "^" or "number" not in (first.kind, second.kind):
                yield found_slip(f"{other} taken", text, weight), _COMBINATIONS[other](first.samples, second.samples)
        if step.kind == "^":
            yield from _of_a_power(step, first, second)
        elif step.kind in SUMS + PRODUCTS:
            yield from (_of_a_sum if step.kind in SUMS else _of_a_product)(step, first, second)
            yield from _of_a_relative_change(step, first, second)
            yield from _brackets_added(step, first, second)


def short_name(step: Step) -> str:
    """For a slip's id, and the same for every student."""
    first = next((inner.name for inner in step.walk() if inner.name), "")
    return step.name or f"{step.kind if step.kind.isalpha() else 'term'} {first}"


def _left_out(step: Step, weight: float, role: str = "") -> Slip:
    """`role` is the operation that brings it in."""
    if step.quantity == "cells" or step.name == "zero_celsius":
        return known_slip("cells" if step.quantity else "celsius" if role == "+" else "kelvin", 2.5)
    weight *= 1.0 if step.kind == NAMED else 0.5 if step.kind == "number" else 0.8
    return found_slip(f"{short_name(step)} left out", f"without {_ROLES.get(role, '')}{step.text}", weight, "omission")


def _brackets(text: str, weight: float) -> Slip:
    return found_slip("brackets", text, weight)


def _of_a_sum(step: Step, first: Step, second: Step) -> Iterator[Variation]:
    a, b = first.samples, second.samples if step.kind == "+" else -second.samples
    yield _left_out(second, 1.2, step.kind), a
    yield _left_out(first, 1.0, "+") if step.kind == "+" else _left_out(first, 0.4), b
    if step.kind == "+":
        for part, result, weight in ((second, a - b, 0.9), (first, b - a, 0.5)):
            text = f"if {part.text} is subtracted where it should be added"
            yield found_slip(f"sign of {short_name(part)}", text, weight, "sign"), result
        return
    text = f"if {second.text} is added where it should be subtracted"
    yield found_slip(f"sign of {short_name(second)}", text, 0.9, "sign"), a - b
    yield found_slip("difference reversed", f"if {step.text} is taken the other way round", 0.7, "sign"), -a - b
    text, is_one = f"with {second.text} in place of {step.text}", first.text == "1"
    yield found_slip(f"{'one' if is_one else short_name(first)} minus left out", text, 1.0, "omission"), second.samples


def _of_a_product(step: Step, first: Step, second: Step) -> Iterator[Variation]:
    a, b = first.samples, second.samples if step.kind == "*" else 1 / second.samples
    yield _left_out(second, 1.2, step.kind), a
    yield _left_out(first, 1.0 if step.kind == "*" else 0.3, "*"), b
    for part, result in ((second, a / b), (first, b / a))[: 2 if step.kind == "*" else 1]:
        text = f"if {part.text} is on the wrong side of the fraction line"
        yield found_slip(f"{short_name(part)} inverted", text, 0.7, "inversion"), result
    if step.kind == "/":
        yield (
            found_slip(f"{short_name(step)} upside down", f"if {step.text} is upside down", 0.8, "inversion"),
            1 / (a * b),
        )
        for factor in _factors(first) if first.kind == "*" else ():
            text = f"if {factor.text} and {second.text} change places"
            yield found_slip("ratio upside down", text, 0.7, "inversion"), a / b / factor.samples**2
    yield from _brackets_left_out(step, first.opened, second.opened)


def _brackets_left_out(step: Step, first: Step, second: Step) -> Iterator[Variation]:
    """A calculator then joins the last term before the sign to the first term or factor after it."""
    last = first.samples - first.parts[0].samples if first.kind in SUMS else first.samples
    lead = second
    while lead.kind in SUMS:
        lead = lead.parts[0]

    def without(left: Array, right: Array) -> Array:
        return (first.samples - left) + apply(step.kind, left, right) + (second.samples - right)

    for part, result in ((first, without(last, second.samples)), (second, without(first.samples, lead.samples))):
        if part.kind in SUMS:
            yield _brackets(f"if the brackets round {part.text} are left out", 1.0), result
    if first.kind in SUMS and second.kind in SUMS:
        yield _brackets(f"if all brackets in {step.text} are left out", 0.8), without(last, lead.samples)
    if step.kind == "/" and second.kind in PRODUCTS:
        for k, factor in enumerate(_factors(second)):
            text = f"if the brackets round {second.text} are left out, so that only {factor.text} divides"
            yield _brackets(text, 0.3 if k else 1.0), first.samples * second.samples / factor.samples**2


def _factors(step: Step) -> list[Step]:
    if step.opened.kind not in PRODUCTS:
        return [step]
    first, second = step.opened.parts
    return _factors(first) + (_factors(second) if step.opened.kind == "*" else [])


def _brackets_added(step: Step, first: Step, second: Step) -> Iterator[Variation]:
    """The operation is done too early: before a product, a power or a function that is one of its parts."""
    tighter = ("^", *(PRODUCTS if step.kind in SUMS else ()), *_FUNCTIONS.keys() - {"abs"})
    if (right := second.opened).kind in tighter:
        inner, *rest = (part.samples for part in right.parts)
        text = f"if {first.text} is taken into {right.text}, as when {step.text} is worked from left to right"
        yield (
            _brackets(text, 0.7 if right.kind in PRODUCTS else 0.35),
            apply(right.kind, apply(step.kind, first.samples, inner), *rest),
        )
    if (left := first.opened).kind in tighter and left.kind != "^":
        *rest, inner = (part.samples for part in left.parts)
        text = f"if {second.text} is taken into {left.text}, as when a bracket closes too late"
        yield _brackets(text, 0.45), apply(left.kind, *rest, apply(step.kind, inner, second.samples))


def _of_a_relative_change(step: Step, first: Step, second: Step) -> Iterator[Variation]:
    """Written as x/base − 1, as 1 − x/base, or as a difference over one of its terms."""
    ratio = first if second.text == "1" else second if first.text == "1" else step
    gap = (first.parts[0] if first.kind == "abs" else first).opened
    if step.kind == "-" and ratio.kind == "/":
        other, base = ratio.parts
    elif step.kind == "/" and gap.kind == "-" and second.name and second.name in (part.name for part in gap.parts):
        other, base = gap.parts[gap.parts[0].name == second.name], second
    else:
        return
    x, b, difference = other.samples, base.samples, step.samples * base.samples
    yield known_slip("wrong-reference", 2.0), difference / x
    yield known_slip("wrong-reference", 1.0), -difference / x
    yield found_slip("not relative", "if the difference is not divided by anything", 0.9, "omission"), difference
    for name, weight, result in (("mean", 0.7, 2 * difference / (x + b)), ("sum", 0.3, difference / (x + b))):
        yield (
            found_slip(f"over the {name}", f"if the difference is divided by the {name} of the two values", weight),
            result,
        )
    text = "if the brackets round the difference are left out, so that only its second term is divided"
    yield _brackets(text, 0.7), x - 1 if ratio is first else b - x / b


def _of_a_power(step: Step, base: Step, power: Step) -> Iterator[Variation]:
    yield found_slip("power left out", f"if the power in {step.text} is left out", 0.8, "omission"), base.samples
    for other in (power.samples + 1, power.samples - 1, 1 / power.samples):
        yield found_slip("wrong power", f"with another power in {step.text}", 0.25), base.samples**other


def _of_a_function(step: Step, argument: Step) -> Iterator[Variation]:
    x, inner = argument.samples, argument.opened
    if word := _FUNCTIONS.get(step.kind):
        yield found_slip(f"{word} left out", f"if the {word} in {step.text} is left out", 0.9, "omission"), x
    if word and step.kind != "abs" and inner.kind in SUMS + PRODUCTS:
        left, right = (part.samples for part in inner.parts)
        text = f"if the bracket in {step.text} closes after {inner.parts[0].text}"
        yield _brackets(text, 0.6), apply(inner.kind, apply(step.kind, left), right)
        text = f"if the {word} is taken of each part of {inner.text} by itself"
        yield (
            found_slip(f"{word} of each", text, 0.4),
            apply(inner.kind, apply(step.kind, left), apply(step.kind, right)),
        )
    if step.kind == "negative":
        yield found_slip("minus left out", f"if the minus sign in {step.text} is left out", 1.0, "sign"), x
    elif step.kind == "radians":
        yield known_slip("radians", 1.5), x
    elif step.kind == "sqrt" and inner.kind == "+":
        plain = sum(np.sqrt(term.samples) for term in _terms(inner))
        yield found_slip("added plainly", "if the parts are added plainly, not as squares", 1.5), np.asarray(plain)
    elif step.kind == "ln":
        yield known_slip("log10", 2.2), step.samples / math.log(10)
        yield found_slip("sign of the logarithm", f"with the wrong sign of {step.text}", 0.8, "sign"), -step.samples
    elif step.kind == "log10":
        yield found_slip("ln for log10", "with the natural logarithm in place of that to base 10", 1.5), np.log(x)
    elif step.kind == "exp":
        yield known_slip("log10", 2.2), 10**x
        yield found_slip("sign of the exponent", "with the wrong sign in the exponent", 1.2, "sign"), np.exp(-x)
        yield found_slip("times e", "if the exponent is multiplied by e, in place of raising e to it", 0.3), math.e * x
        yield found_slip("ln for exp", "with the logarithm in place of the exponential", 0.3), np.log(np.abs(x))
    elif step.kind in ("cos", "sin"):
        for other, weight in ((np.sin if step.kind == "cos" else np.cos, 0.9), (np.tan, 0.25)):
            text = f"with {other.__name__} in place of {step.kind}"
            yield found_slip(f"{other.__name__} for {step.kind}", text, weight), other(x)


def _terms(step: Step) -> list[Step]:
    return [term for part in step.parts for term in _terms(part)] if step.kind == "+" else [step]
