"""The playground's devices as the solver builds them, against which the browser's are tested."""

import math
from dataclasses import replace

from solver.constants import thermal_voltage
from solver.models import DeviceModel, DoubleDiode, shaded_module
from solver.single_diode import SingleDiode


def _diode(setting, model):
    reference = SingleDiode(
        photocurrent=setting.photocurrent,
        saturation_current=setting.saturation_current,
        nNsVth=setting.ideality * setting.cells * thermal_voltage(25),
        resistance_series=0.0 if model == "three-parameter" else setting.resistance_series,
        resistance_shunt=math.inf if model in ("three-parameter", "four-parameter") else setting.resistance_shunt,
    )
    seven = model == "seven-parameter"
    return DeviceModel(
        reference=reference,
        cells_in_series=setting.cells,
        alpha_isc=5e-4 * setting.photocurrent,
        band_gap_ev=setting.band_gap_ev,
        gap_over_ideality=True,
        delta=setting.delta_percent / 100 if seven else 0.0,
        m=setting.m if seven else 0.0,
    ).at(setting.irradiance, setting.temperature)


def solver_device(setting, model):
    first = _diode(setting, model)
    if model == "double-diode":
        second = _diode(
            replace(setting, saturation_current=setting.saturation_current_2, ideality=setting.ideality_2), model
        )
        return DoubleDiode(
            photocurrent=first.photocurrent,
            saturation_current_1=first.saturation_current,
            nNsVth_1=first.nNsVth,
            saturation_current_2=second.saturation_current,
            nNsVth_2=second.nNsVth,
            resistance_series=first.resistance_series,
            resistance_shunt=first.resistance_shunt,
        )
    if model != "shaded-module":
        return first
    count = 60 if setting.cells == 1 else 1
    whole = replace(
        first,
        nNsVth=first.nNsVth * count,
        resistance_series=first.resistance_series * count,
        resistance_shunt=first.resistance_shunt * count,
    )
    percents = (setting.light_1, setting.light_2, setting.light_3)
    light = [percent / 100 for percent in percents for _ in range(setting.cells * count // 3)]
    light[0] *= 1 - setting.cover / 100
    return shaded_module(whole, light, bypass_diodes=3 if setting.bypass else 0)
