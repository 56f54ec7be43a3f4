"""Arithmetic in lab files. A formula is parsed and walked, never executed."""

import ast
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from exercises.reference.solver_formulas import SOLVER_FORMULAS
from solver.constants import BOLTZMANN_EV_K, ZERO_CELSIUS_K
from solver.errors import DataError

CONSTANTS = {"k_over_q": BOLTZMANN_EV_K, "zero_celsius": ZERO_CELSIUS_K, "pi": np.pi, "inf": np.inf}
MAX_LENGTH = 600

_FUNCTIONS: dict[str, np.ufunc] = {
    "ln": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.absolute,
    "sin": np.sin,
    "cos": np.cos,
    "radians": np.radians,
    "min": np.minimum,
    "max": np.maximum,
}
_OPERATORS: dict[type, tuple[str, Callable]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.Div: ("/", operator.truediv),
    ast.Pow: ("^", operator.pow),
    ast.USub: ("negative", operator.neg),
    ast.Lt: ("<", operator.lt),
    ast.LtE: ("<=", operator.le),
    ast.Gt: (">", operator.gt),
    ast.GtE: (">=", operator.ge),
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    **_FUNCTIONS,
    **dict(_OPERATORS.values()),
    **{name: formula.function for name, formula in SOLVER_FORMULAS.items()},
}
_ARITY = {name: f.nin for name, f in _FUNCTIONS.items()} | {name: len(f.takes) for name, f in SOLVER_FORMULAS.items()}


@dataclass(frozen=True)
class Term:
    """A `number`, a `name`, an `if` (test, then, else), or one of `OPERATIONS` applied to `parts`."""

    kind: str
    parts: tuple["Term", ...] = ()
    name: str = ""
    number: float = 0.0

    def walk(self) -> Iterator["Term"]:
        yield self
        for part in self.parts:
            yield from part.walk()


class Formula:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise DataError(f"a formula may have {MAX_LENGTH} characters at most. Split it into named values")
        try:
            self.tree = _term(ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body, text)
        except (SyntaxError, RecursionError):
            raise DataError(f"{text!r} is not a formula. Check its brackets and operators") from None
        used = (term.name for term in self.tree.walk() if term.kind == "name")
        self.names = tuple(dict.fromkeys(name for name in used if name not in CONSTANTS))

    def __call__(self, values: Mapping[str, float]) -> float:
        """Overflow gives infinity, and the logarithm of a negative number NaN."""
        with np.errstate(all="ignore"):
            return float(_evaluate(self.tree, {**CONSTANTS, **values}))


@lru_cache(maxsize=2048)
def parse_formula(text: str) -> Formula:
    return Formula(text)


def _term(node: ast.expr, text: str) -> Term:
    def applied(kind: str, *parts: ast.expr) -> Term:
        return Term(kind, tuple(_term(part, text) for part in parts))

    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool) and abs(number) < 1e300:
            return Term("number", number=float(number))
        case ast.Name(id=name):
            return Term("name", name=name)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _term(operand, text)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return applied("negative", operand)
        case ast.BinOp(left=left, op=op, right=right) | ast.Compare(left=left, ops=[op], comparators=[right]):
            if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)][0], left, right)
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return applied("if", test, body, otherwise)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name in _ARITY:
            if len(arguments) != _ARITY[name]:
                raise DataError(f"in {text!r}, {name} takes {_ARITY[name]} values, not {len(arguments)}")
            return applied(name, *arguments)
    raise DataError(
        f"{text!r} may hold only numbers, names, + - * / ^, `a if x < y else b`, and the functions {', '.join(_ARITY)}"
    )


def _evaluate(term: Term, values: Mapping[str, float]) -> np.float64:
    if term.kind == "if":
        test, body, otherwise = term.parts
        return _evaluate(body if _evaluate(test, values) else otherwise, values)
    if term.parts:
        return np.float64(OPERATIONS[term.kind](*(_evaluate(part, values) for part in term.parts)))
    return np.float64(values[term.name] if term.name else term.number)
