"""The fifteen modules of Sadia et al. 2021. These quantities need no measurement."""

from functools import cache

import numpy as np

from exercises.reference.estimate import Estimate
from exercises.reference.inputs import Inputs
from exercises.reference.registry import quantity, unit_by_name
from solver import methods
from solver.curve import Array
from solver.errors import DataError
from solver.methods import ThesisModule

modules = cache(methods.fifteen_modules)


def module_called(name: str) -> ThesisModule:
    for module in modules():
        if module.name == name:
            return module
    raise DataError(f"The thesis has no module {name!r}. Its modules are M-1 to M-15.")


def made_by(maker: str) -> list[ThesisModule]:
    if found := [module for module in modules() if module.maker == maker]:
        return found
    raise DataError(
        f"The thesis has no maker {maker!r}. Choose from {', '.join(sorted({m.maker for m in modules()}))}."
    )


def printed(group: list[ThesisModule], method: str) -> Array:
    if method not in group[0].printed:
        raise DataError(f"The thesis prints no results of {method!r}. Choose from {', '.join(group[0].printed)}.")
    return np.array([module.printed[method] for module in group])


@quantity.giving(lambda module, name: unit_by_name(name) or "Ω", alone=True)
def thesis_module(inputs: Inputs, *, module: str, name: str) -> Estimate:
    """A printed figure of one of the fifteen modules: isc, voc, imp, vmp, shunt, or the Rs by a method's id."""
    found = module_called(module)
    if name in ("isc", "voc", "imp", "vmp"):
        return Estimate(getattr(found.key_points, name))
    return Estimate(found.shunt if name == "shunt" else float(printed([found], name)[0]))


@quantity.giving("Ω²", alone=True)
def thesis_mse(inputs: Inputs, *, maker: str, method: str, standard: str) -> Estimate:
    """The mean squared error, in Ω², of one method's printed values about their line against another's."""
    group = made_by(maker)
    return Estimate(methods.regression_mse(printed(group, standard), printed(group, method)))
