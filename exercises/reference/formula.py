"""Arithmetic in lab files. A formula is parsed and walked, never executed."""

import ast
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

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
_OPERATORS: dict[type, Callable] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_STRUCTURE = (ast.BinOp, ast.UnaryOp, ast.IfExp, ast.Name, ast.Load)


class Formula:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise DataError(f"a formula may have {MAX_LENGTH} characters at most. Split it into named values")
        try:
            self._tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
        except (SyntaxError, ValueError):
            raise DataError(f"{text!r} is not a formula. Check its brackets and operators") from None
        nodes = list(ast.walk(self._tree))
        for node in nodes:
            if not _is_allowed(node):
                raise DataError(
                    f"{text!r} may hold only numbers, names, + - * / ^, `a if x < y else b`, "
                    f"and the functions {', '.join(_FUNCTIONS)} (min and max take two values)"
                )
        called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
        used = (node.id for node in nodes if isinstance(node, ast.Name) and id(node) not in called)
        self.names = tuple(dict.fromkeys(name for name in used if name not in CONSTANTS))

    def __call__(self, values: Mapping[str, float]) -> float:
        """Overflow gives infinity, and the logarithm of a negative number NaN."""
        with np.errstate(all="ignore"):
            return float(_evaluate(self._tree, {**CONSTANTS, **values}))


@lru_cache(maxsize=2048)
def parse_formula(text: str) -> Formula:
    return Formula(text)


def _is_allowed(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float) and abs(node.value) < 1e300  # type: ignore[arg-type]
    if isinstance(node, ast.Call):
        function = _FUNCTIONS.get(node.func.id) if isinstance(node.func, ast.Name) else None
        return function is not None and function.nin == len(node.args)
    if isinstance(node, ast.Compare):
        return len(node.ops) == 1
    return isinstance(node, _STRUCTURE) or type(node) in _OPERATORS


def _evaluate(node: ast.expr, values: Mapping[str, float]) -> np.float64:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Name(id=name):
            return np.float64(values[name])
        case ast.UnaryOp(op=op, operand=operand):
            return _OPERATORS[type(op)](_evaluate(operand, values))
        case ast.BinOp(left=left, op=op, right=right) | ast.Compare(left=left, ops=[op], comparators=[right]):
            return np.float64(_OPERATORS[type(op)](_evaluate(left, values), _evaluate(right, values)))
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return _evaluate(body if _evaluate(test, values) else otherwise, values)
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _FUNCTIONS[name](*(_evaluate(argument, values) for argument in arguments))
    raise AssertionError(f"{node} passed the check of allowed syntax")
