"""How the simulated cells match the published ones, and what a measurement costs: `python -m benchmarks.simulator`."""

import time
from collections.abc import Callable

import numpy as np

from hardware.measuring import measure
from hardware.request import TRACER_TITLES, MeasurementRequest
from hardware.simulator import SimulatedRig, simulated_rig
from solver.curve import Curve
from solver.fitting import fit_curve
from solver.keypoints import key_points
from solver.methods import RsData, series_resistance
from solver.single_diode import KeyPoints

SEEDS = range(100)
TEMPERATURES_C = np.arange(25.0, 66.0, 5.0)
COMPARED = ("suns-voc", "dark-light", "curve-fit", "werner-conductance", "dark-derivative", "slope")
# Spataru et al. 2014, tables 1 to 3.
PUBLISHED = {
    "c-Si": ("329", "0.584", "0.62 to 0.69", "0.1516", "-0.4269", "-0.4636"),
    "mc-Si": ("283", "0.571", "0.59 to 0.66", "0.1845", "-0.4263", "-0.4546"),
    "a-Si": ("7.57", "2.38", "0.58", "0.2244", "-0.3128", "-0.0482"),
    "GaAs": ("34.7", "2.33", "0.48 to 0.50", "0.0371", "-0.3382", "-0.5903"),
}


def _curve(rig: SimulatedRig, **settings: object) -> Curve:
    curve = measure(rig, MeasurementRequest().changed(**settings))
    assert isinstance(curve, Curve)
    return curve


def _as_a_student_measures(cell: str, seed: int) -> list[float]:
    rig = simulated_rig(cell, seed, realistic=True)
    reference = key_points(_curve(rig, temperature_c=27))
    series: list[KeyPoints] = [key_points(_curve(rig, temperature_c=value)) for value in TEMPERATURES_C]
    lines = [np.polyfit(TEMPERATURES_C - 25, [getattr(p, name) for p in series], 1) for name in ("isc", "voc", "pmp")]
    return [1e3 * reference.isc, reference.voc, reference.fill_factor, *(100 * slope / at for slope, at in lines)]


def _rs_over_truth(cell: str, seed: int) -> list[float]:
    rig = simulated_rig(cell, seed, realistic=True)
    data = RsData.of([measure(rig, MeasurementRequest(kind=kind)) for kind in ("light", "dark", "isc-voc")])
    found = (series_resistance(method, data).resistance_series or np.nan for method in COMPARED)
    return [ohms / rig.true_model().resistance_series for ohms in found]


def _cpu_ms(action: Callable[[], object], repeats: int = 200) -> float:
    action()
    start = time.process_time()
    for _ in range(repeats):
        action()
    return 1e3 * (time.process_time() - start) / repeats


def main() -> None:
    print("| Cell | | Isc (mA) | Voc (V) | FF | Isc (%/K) | Voc (%/K) | Pmp (%/K) |\n" + "|---" * 8 + "|")
    for cell, published in PUBLISHED.items():
        found = np.array([_as_a_student_measures(cell, seed) for seed in SEEDS])
        print(f"| {cell} | published | {' | '.join(published)} |")
        print(f"| | simulated | {' | '.join(f'{column.min():.3g} to {column.max():.3g}' for column in found.T)} |")

    print("\n| Tracer | Pmp error | Rs error |\n|---|---|---|")
    for tracer, title in TRACER_TITLES.items():
        errors = []
        for seed in SEEDS:
            rig = simulated_rig("trina", seed, realistic=True)
            curve, truth = _curve(rig, tracer=tracer), rig.true_model()
            power = key_points(curve).pmp / rig.true_key_points().pmp
            errors.append((power - 1, fit_curve(curve).resistance_series / truth.resistance_series - 1))
        cells = (f"{100 * column.mean():+.2f} ± {100 * column.std():.2f} %" for column in np.array(errors).T)
        print(f"| {title} | {' | '.join(cells)} |")

    print(f"\n| Device | {' | '.join(COMPARED)} |\n" + "|---" * (1 + len(COMPARED)) + "|")
    for cell in ("c-Si", "mc-Si", "a-Si", "trina"):
        shares = np.mean([_rs_over_truth(cell, seed) for seed in SEEDS[:20]], axis=0)
        print(f"| {cell} | {' | '.join(f'{share:.2f}' for share in shares)} |")

    from pvlib.pvsystem import singlediode

    rig, request = simulated_rig(realistic=True), MeasurementRequest()
    parameters = rig.true_model().to_pvlib()
    ours, peer = _cpu_ms(lambda: measure(rig, request)), _cpu_ms(lambda: singlediode(**parameters))
    print(f"\nOne measurement: {ours:.2f} ms of CPU, {ours / peer:.2f} times one call of pvlib's singlediode.")


if __name__ == "__main__":
    main()
