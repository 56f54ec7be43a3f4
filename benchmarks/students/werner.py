import numpy as np

from benchmarks.students.desk import K_OVER_Q, Slip, Worksheet, read_off, rounded, stated
from benchmarks.students.graph_paper import local_slopes, ruler
from exercises.lab_file.catalogue import find_lab
from exercises.reference.checklist import checklist
from exercises.work import DeviceData
from solver.curve import Curve

TRACERS = ("source-meter", "source-meter", "capacitor")


def _open_circuit_resistance(curve: Curve, isc: float, rng: np.random.Generator) -> float:
    """The page plots these for the student, so here they are taken as well as NumPy can: with the diode's bend."""
    steep = curve.current <= rng.uniform(0.5, 0.75) * isc
    i = curve.current[steep]
    _, resistor, diode = np.linalg.lstsq(np.column_stack([i**0, i, np.log(isc - i)]), curve.voltage[steep])[0]
    return float(diode / isc - resistor)


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    counted = checklist(find_lab("werner"), data)[1].observations  # The page says which curves count.
    curves = [curve for curve in counted if isinstance(curve, Curve)]
    levels = np.array([read_off(curve, rng, figures=4).isc for curve in curves])
    curve, isc = curves[int(np.argmax(levels))], levels.max()
    cells, celsius = stated(data.cells_in_series), stated(curve.conditions.temperature_c)
    string_voltage = cells * K_OVER_Q * (celsius + 273)

    leak = -ruler(curve.voltage, curve.current, curve.voltage <= rng.uniform(0.2, 0.32) * curve.voltage.max())[0]
    rsh = 1 / leak if leak > 0 else np.inf
    diode = isc - curve.current - curve.voltage / rsh
    conducting = diode > 0.02 * isc
    v, i, diode = curve.voltage[conducting], curve.current[conducting], diode[conducting]
    current, resistance = local_slopes(v, diode, reach=0.25)
    slope, intercept = ruler(1 / resistance, 1 / (resistance * current), current >= rng.uniform(0.07, 0.3) * isc)
    rs = rounded(-slope / intercept)

    straight = diode >= rng.uniform(0.03, 0.12) * isc
    log_slope, ln_i0 = ruler(v + i * rs, np.log(diode), straight)
    roc = [_open_circuit_resistance(c, level, rng) for c, level in zip(curves, levels, strict=True)]
    specific = rs * stated(data.area_cm2) / cells**2
    cables = 2 * 1.72e-8 * 1.1 / 6e-6
    idealities = {
        "n1": 1 / (intercept * string_voltage),
        "n2": 1 / (log_slope * string_voltage),
        "n3": np.polyfit(1 / levels, roc, 1)[0] / string_voltage,
    }
    return Worksheet(
        {
            "resistance_shunt": rsh,
            "resistance_series": rs,
            **idealities,
            "saturation_current": np.exp(ln_i0),
            "specific_resistance": specific,
            "cable_share": cables / rs,
        },
        [
            Slip("resistance_shunt", "reciprocal", 1 / rsh),
            Slip("resistance_series", "reciprocal", 1 / rs),
            Slip("resistance_series", "slope-alone", -slope),
            *(Slip(name, "celsius", n * (celsius + 273) / celsius) for name, n in idealities.items()),
            *(Slip(name, "cells", n * cells) for name, n in idealities.items()),
            Slip("n1", "intercept-as-a", intercept / string_voltage),
            Slip("n2", "uncorrected", 1 / (ruler(v, np.log(diode), straight)[0] * string_voltage)),
            Slip("saturation_current", "log10", 10**ln_i0),
            Slip("specific_resistance", "cells", specific * cells),
            Slip("specific_resistance", "whole-module", rs * stated(data.area_cm2)),
            Slip("cable_share", "one-cable", cables / 2 / rs),
        ],
    )
