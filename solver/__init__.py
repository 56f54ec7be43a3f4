"""Curves and their files, device models, fits and methods."""

from solver.analysis import Analysis, analyze
from solver.curve import Conditions, Curve
from solver.errors import DataError, IvlabError
from solver.files import read_curves, write_curve
from solver.fitting import SingleDiodeFit, fit_curve, fit_single_diode
from solver.keypoints import key_points
from solver.measurements import FlashTrace, IscVocSeries, KeyPointTable, Measurement
from solver.shape import Shape, curve_shape
from solver.single_diode import KeyPoints, SingleDiode

__all__ = [
    "Analysis",
    "Conditions",
    "Curve",
    "DataError",
    "FlashTrace",
    "IscVocSeries",
    "IvlabError",
    "KeyPointTable",
    "KeyPoints",
    "Measurement",
    "Shape",
    "SingleDiode",
    "SingleDiodeFit",
    "analyze",
    "curve_shape",
    "fit_curve",
    "fit_single_diode",
    "key_points",
    "read_curves",
    "write_curve",
]
