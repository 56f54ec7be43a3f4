"""Functions that lab files call by name."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TypeAlias, TypeVar

from exercises.units import FRACTION
from exercises.work import SETTINGS
from solver.quantities import QUANTITIES

Function = TypeVar("Function", bound=Callable)
Unit: TypeAlias = str | Callable[..., str | None] | None


class Registry:
    """The functions of every module of a package that carry this as their decorator.

    Their keyword-only parameters are what a lab file may give as `args`.
    """

    def __init__(self, package: str) -> None:
        self._package = package
        self._registered: dict[str, Callable] = {}

    def __call__(self, function: Function) -> Function:
        if self._registered.setdefault(function.__name__, function) is not function:
            raise ValueError(f"{self._package} has two functions called {function.__name__}")
        return function

    @cached_property
    def functions(self) -> Mapping[str, Callable]:
        for module in pkgutil.iter_modules(importlib.import_module(self._package).__path__):
            importlib.import_module(f"{self._package}.{module.name}")
        return dict(sorted(self._registered.items()))

    def parameters(self, name: str) -> dict[str, inspect.Parameter]:
        parameters = inspect.signature(self.functions[name]).parameters
        return {key: p for key, p in parameters.items() if p.kind is p.KEYWORD_ONLY}

    def summary(self, name: str) -> str:
        return " ".join((inspect.getdoc(self.functions[name]) or "").split("\n\n")[0].split())


class Quantities(Registry):
    """The registry of quantities. It also knows each one's unit, and which of them need no measurement."""

    def __init__(self, package: str) -> None:
        super().__init__(package)
        self._units: dict[str, Unit] = {}
        self.standing_alone: set[str] = set()

    def giving(self, unit: Unit, *, alone: bool = False) -> Callable[[Function], Function]:
        """The decorator for a quantity in `unit`, which may be a function of its `args`. `alone`: it needs no `of`."""

        def register(function: Function) -> Function:
            self._units[function.__name__] = unit
            self.standing_alone |= {function.__name__} if alone else set()
            return self(function)

        return register

    def unit(self, name: str, args: Mapping[str, object]) -> str | None:
        """`None` if the quantity states none."""
        unit = self._units.get(name) if name in self.functions else None
        return unit(**args) if callable(unit) else unit


def unit_by_name(name: str, **_: object) -> str | None:
    """For a quantity whose argument `name` is one of the solver's quantities or a setting."""
    known = SETTINGS.get(name) or QUANTITIES.get(name)
    return None if known is None else FRACTION if known.unit == "%" else known.unit


quantity = Quantities("exercises.quantities")
view = Registry("exercises.views")
comparison = Registry("exercises.comparisons")
