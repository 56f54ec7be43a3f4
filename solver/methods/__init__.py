"""The published ways to characterise a device, other than fitting a model to it."""

from solver.efficiency import efficiency
from solver.methods.comparisons import (
    added_resistor_recovery,
    compare_methods,
    error_against_truth,
    nrmse,
    regression_mse,
    relative_differences,
    relative_error,
    rmse,
)
from solver.methods.dependence import (
    IncidenceFit,
    TemperatureCoefficient,
    fit_incidence,
    key_point_table,
    relative_change,
    relative_changes,
    series_against,
    temperature_coefficient,
    temperature_coefficients,
)
from solver.methods.formulas import (
    cable_resistance,
    characteristic_resistance,
    fill_factor_with_resistance,
    green_fill_factor,
    ideality_factor,
    module_resistance,
    specific_resistance,
)
from solver.methods.iec60891 import translate_procedure_1, translate_procedure_2
from solver.methods.levels import IscVocFit, isc_voc, isc_voc_series, pseudo_fill_factor
from solver.methods.lines import Line, Window, fit_line
from solver.methods.rs.from_key_points import compound_resistance
from solver.methods.rs.inputs import Choices, Number, RsData
from solver.methods.rs.registry import RS_METHODS, RsMethod, RsResult, all_series_resistances, series_resistance
from solver.methods.sensors import divider_resistance, irradiance_from_isc
from solver.methods.slopes import Slopes, analytical_parameters, analytical_values, shunt_slope, slope_resistances
from solver.methods.smoothing import current_at, extrapolate, moving_average, smooth, voltage_at
from solver.methods.thesis_modules import FIFTEEN_MODULES_CITATION, ThesisModule, fifteen_modules
from solver.methods.werner_plots import RocAnalysis, WernerAnalysis, werner, werner_roc
from solver.thermistor import SteinhartHart

__all__ = [
    "FIFTEEN_MODULES_CITATION",
    "RS_METHODS",
    "Choices",
    "IncidenceFit",
    "IscVocFit",
    "Line",
    "Number",
    "RocAnalysis",
    "RsData",
    "RsMethod",
    "RsResult",
    "Slopes",
    "SteinhartHart",
    "TemperatureCoefficient",
    "ThesisModule",
    "WernerAnalysis",
    "Window",
    "added_resistor_recovery",
    "all_series_resistances",
    "analytical_parameters",
    "analytical_values",
    "cable_resistance",
    "characteristic_resistance",
    "compare_methods",
    "compound_resistance",
    "current_at",
    "divider_resistance",
    "efficiency",
    "error_against_truth",
    "extrapolate",
    "fifteen_modules",
    "fill_factor_with_resistance",
    "fit_incidence",
    "fit_line",
    "green_fill_factor",
    "ideality_factor",
    "irradiance_from_isc",
    "isc_voc",
    "isc_voc_series",
    "key_point_table",
    "module_resistance",
    "moving_average",
    "nrmse",
    "pseudo_fill_factor",
    "regression_mse",
    "relative_change",
    "relative_changes",
    "relative_differences",
    "relative_error",
    "rmse",
    "series_against",
    "series_resistance",
    "shunt_slope",
    "slope_resistances",
    "smooth",
    "specific_resistance",
    "temperature_coefficient",
    "temperature_coefficients",
    "translate_procedure_1",
    "translate_procedure_2",
    "voltage_at",
    "werner",
    "werner_roc",
]
