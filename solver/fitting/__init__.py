"""The single-diode fit, which needs no starting values."""

from solver.fitting.fit import fit_curve, fit_single_diode
from solver.fitting.result import ObjectiveName, SingleDiodeFit

__all__ = ["ObjectiveName", "SingleDiodeFit", "fit_curve", "fit_single_diode"]
