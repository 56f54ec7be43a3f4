"""Functions that lab files call by name."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TypeVar

Function = TypeVar("Function", bound=Callable)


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


quantity = Registry("exercises.quantities")
view = Registry("exercises.views")
comparison = Registry("exercises.comparisons")
