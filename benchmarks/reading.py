"""How long the reader takes beside pandas, how that grows with size, and how quickly it refuses.

python -m benchmarks.reading
"""

import io
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from solver.files import ReadError, limits, read_bytes

SIZES = (100, 10_000, 100_000, 1_000_000)
LAYOUTS: dict[str, tuple[str, str, dict]] = {
    "plain CSV": ("V (V),I (A)", "{:.7f},{:.7f}", {}),
    "semicolons, decimal commas": ("U (V);I (A)", "{:.7f};{:.7f}", {"sep": ";", "decimal": ","}),
    "quoted": ('"V (V)","I (A)"', '"{:.7f}","{:.7f}"', {}),
    "serial log": ("ready", "V={:.7f} I={:.7f}A", {}),
}


def simulated_file(layout: str, points: int) -> bytes:
    heading, row, pandas_options = LAYOUTS[layout]
    voltage = np.linspace(0, 0.6, points)
    current = 0.03 - 1e-7 * np.expm1(voltage / 0.047)
    text = "\n".join([heading, *map(row.format, voltage.tolist(), current.tolist())])
    return text.replace(".", pandas_options.get("decimal", ".")).encode()


def seconds(action: Callable[[], object], repeats: int = 1) -> float:
    """The least processor time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(action: Callable[[], object]) -> float:
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def read_with_pandas(data: bytes, layout: str) -> object:
    return pd.read_csv(io.BytesIO(data), **LAYOUTS[layout][2])


def refuse(data: bytes) -> None:
    try:
        read_bytes(data, "large")
    except ReadError:
        return
    raise AssertionError("A file past the limits was read.")


def oversized_workbook() -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(limits.MAX_UNPACKED_BYTES + 1))
    return stream.getvalue()


def main() -> None:
    print("| Layout | Points | Reader (s) | µs a point | Times pandas | Peak memory (MB) |\n|---|--:|--:|--:|--:|--:|")
    for layout in LAYOUTS:
        for points in SIZES if layout == "plain CSV" else SIZES[1:3]:
            data, repeats = simulated_file(layout, points), 5 if points < 100_000 else 2
            read = partial(read_bytes, data, "simulated.csv")
            assert len(read().curves[0]) == points
            ours, theirs = seconds(read, repeats), seconds(partial(read_with_pandas, data, layout), repeats)
            ratio = "–" if layout == "serial log" else f"{ours / theirs:.0f}"
            memory = peak_megabytes(read)
            print(f"| {layout} | {points:,} | {ours:.3g} | {1e6 * ours / points:.1f} | {ratio} | {memory:.1f} |")

    print("\n| Past a limit | Refused in (s) |\n|---|--:|")
    for name, data in {
        "51 MB": b"0.5,0.03\n" * 5_700_000,
        "1.5 million rows": b"0.5,0.03\n" * 1_500_000,
        "1,000,001 rows": simulated_file("plain CSV", limits.MAX_POINTS + 1),
        "49 MB on one line": b"1" * 49_000_000,
        "12 million cells": (b"1," * 999 + b"1\n") * 12_000,
        "100,000 tables": b"V,I\n0,1\n0.1,0.9\n" * 100_000,
        "a workbook that unpacks to over 100 MB": oversized_workbook(),
    }.items():
        print(f"| {name} | {seconds(partial(refuse, data)):.2f} |")


if __name__ == "__main__":
    main()
