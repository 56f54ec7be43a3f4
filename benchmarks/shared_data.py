"""False alarms and misses of the check for shared data: `python -m benchmarks.shared_data [--students 100]`."""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exercises.work import DeviceData
from grading.classroom.submissions.similarity import matching_groups
from grading.store.fingerprints import Fingerprint, fingerprints
from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.simulator import simulated_rig
from solver.curve import Curve

TRACERS = ("source-meter", "resistor-box", "capacitor", "mosfet", "dc-dc")


def sweep(tracer: str, seed: int, run: int) -> Curve:
    curve = measure(simulated_rig("c-Si", seed, run=run), MeasurementRequest.model_validate({"tracer": tracer}))
    assert isinstance(curve, Curve)
    return curve


def prints_of(curves: Sequence[Curve]) -> list[Fingerprint]:
    return list(fingerprints([DeviceData(name="cell", measurements=tuple(curves))]))


def found_copies(honest: Sequence[Curve], decimals: int) -> int:
    """Each curve is copied with its voltage and its current rescaled by up to 10 %, then rounded."""
    scales = np.random.default_rng(0).uniform(0.9, 1.1, (len(honest), 2))
    copies = [
        replace(curve, voltage=np.round(a * curve.voltage, decimals), current=np.round(b * curve.current, decimals))
        for curve, (a, b) in zip(honest, scales, strict=True)
    ]
    groups = matching_groups(prints_of([*honest, *copies]))
    return sum(position + len(honest) in group for group in groups for position in group)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=100)
    students = range(parser.parse_args().students)
    print("| tracer | points | flagged, own cells | flagged, one cell | copies found | at 4 decimals | at 3 | ms |")
    print("|---" * 8 + "|")
    for tracer in TRACERS:
        own, shared = [sweep(tracer, n, 0) for n in students], [sweep(tracer, 0, n) for n in students]
        flagged = [sum(map(len, matching_groups(prints_of(curves)))) for curves in (own, shared)]
        prints, start = prints_of(own), time.process_time()
        matching_groups(prints)
        milliseconds = round(1000 * (time.process_time() - start))
        cells = (tracer, len(own[0]), *flagged, *(found_copies(own, places) for places in (9, 4, 3)), milliseconds)
        print("|", *(f"{cell} |" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
