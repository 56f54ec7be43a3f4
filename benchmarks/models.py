"""Accuracy and speed of the flash fits and of the datasheet model.

    python -m benchmarks.models [--repeats N] [--seed N]

The flashes are simulated, with another integrator than the fit's. The datasheets are pvlib's CEC library.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pvlib.ivtools.sdm import fit_desoto
from pvlib.pvsystem import retrieve_sam, singlediode

from solver.errors import DataError
from solver.flash import (
    SUMMHAMMER_DYNAMIC,
    SUMMHAMMER_LOADS_OHM,
    FlashFit,
    fit_dynamic,
    fit_quasi_stationary,
    simulate_flash,
)
from solver.measurements import FlashTrace
from solver.models import from_datasheet

NOISE = 0.001
FLASH_FITS: dict[str, Callable[[Sequence[FlashTrace]], FlashFit]] = {
    "quasi-stationary": fit_quasi_stationary,
    "dynamic, smoothed": partial(fit_dynamic, integrate=False),
    "dynamic, integrated": fit_dynamic,
}


def noisy(trace: FlashTrace, rng: np.random.Generator) -> FlashTrace:
    return replace(
        trace,
        voltage=rng.normal(trace.voltage, NOISE * 50),
        current=rng.normal(trace.current, NOISE * 9),
        irradiance_w_m2=rng.normal(trace.irradiance_w_m2, NOISE * 1600),
    )


def flash_table(repeats: int, rng: np.random.Generator) -> None:
    print("| Module | Fit | Pmp error | Rs error | Rs within 1.96 standard errors | Time |\n" + "|---" * 6 + "|")
    pmp, rs = SUMMHAMMER_DYNAMIC.at(1000).key_points().pmp, SUMMHAMMER_DYNAMIC.resistance_series
    without = replace(SUMMHAMMER_DYNAMIC, capacitance=None)
    for title, model in (("with capacitance", SUMMHAMMER_DYNAMIC), ("without", without)):
        clean = [simulate_flash(model, load) for load in SUMMHAMMER_LOADS_OHM]
        sets = [[noisy(trace, rng) for trace in clean] for _ in range(repeats)]
        for name, method in FLASH_FITS.items():
            start = time.process_time()
            fits = [method(traces) for traces in sets]
            milliseconds = 1000 * (time.process_time() - start) / repeats
            power = np.array([fit.key_points().pmp for fit in fits]) / pmp - 1
            series = np.array([fit.model.resistance_series for fit in fits]) / rs - 1
            held = np.abs(series) * rs < [1.96 * fit.standard_errors["resistance_series"] for fit in fits]
            print(
                f"| {title} | {name} | {100 * power.mean():+.2f} ± {100 * power.std():.2f} % | "
                f"{100 * series.mean():+.1f} ± {100 * series.std():.1f} % | {100 * held.mean():.0f} % | "
                f"{milliseconds:.0f} ms |"
            )


def by_ivlab(sheet: Any) -> tuple[float, ...]:
    model = from_datasheet(
        isc=sheet.I_sc_ref,
        voc=sheet.V_oc_ref,
        imp=sheet.I_mp_ref,
        vmp=sheet.V_mp_ref,
        cells_in_series=sheet.N_s,
        alpha_isc=sheet.alpha_sc,
        beta_voc=sheet.beta_oc,
    )
    return tuple(model.reference.to_pvlib().values())


def by_pvlib(sheet: Any) -> tuple[float, ...]:
    values = fit_desoto(
        sheet.V_mp_ref, sheet.I_mp_ref, sheet.V_oc_ref, sheet.I_sc_ref, sheet.alpha_sc, sheet.beta_oc, sheet.N_s
    )[0]
    return tuple(values[name] for name in ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref"))


def datasheet_table(count: int, rng: np.random.Generator) -> None:
    library = retrieve_sam("CECMod")
    sheets = [library[name] for name in rng.choice(library.columns, count, replace=False)]
    print(f"\n| From {count} datasheets | Met | Time |\n|---|---|---|")
    for name, method in (("`from_datasheet`", by_ivlab), ("pvlib's `fit_desoto`, default start", by_pvlib)):
        met, seconds = 0, 0.0
        for sheet in sheets:
            start = time.process_time()
            try:
                parameters = method(sheet)
            except (DataError, RuntimeError):
                continue
            finally:
                seconds += time.process_time() - start
            if min(parameters) >= 0:
                points = singlediode(*parameters, method="newton")
                stated = (sheet.I_sc_ref, sheet.V_oc_ref, sheet.I_mp_ref, sheet.V_mp_ref)
                met += np.allclose([points[key] for key in ("i_sc", "v_oc", "i_mp", "v_mp")], stated, rtol=1e-3)
        print(f"| {name} | {100 * met / count:.1f} % | {1000 * seconds / count:.1f} ms |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    flash_table(arguments.repeats, rng)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        datasheet_table(5 * arguments.repeats, rng)


if __name__ == "__main__":
    main()
