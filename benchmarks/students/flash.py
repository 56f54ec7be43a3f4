"""The two fits are the page's work in this lab, so the student reads the page's charts and text for them."""

import numpy as np

from benchmarks.students.desk import Slip, Worksheet, rounded
from benchmarks.students.page import Page, between
from exercises.lab_file.catalogue import find_lab
from exercises.panels import draw_panel
from exercises.work import DeviceData
from solver.figures import Figure
from solver.measurements import FlashTrace

TRACERS = ("oscilloscope",)  # A flash uses no tracer.


def _sample_at(flash: FlashTrace, share: float) -> int:
    return int(np.argmin(np.abs(flash.irradiance_w_m2 - share * flash.irradiance_w_m2.max())))


def _peaks_on_the_page(data: DeviceData, rng: np.random.Generator) -> dict[str, float]:
    lab = find_lab("flash")
    figure = draw_panel(lab, next(panel for panel in lab.analysis if panel.id == "rebuilt"), data).parts[0]
    assert isinstance(figure, Figure)
    return {t.label: rounded(rng.choice(t.y[t.y >= 0.999 * t.y.max()]), 4) for t in figure.traces}


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    flashes = {m.load_ohm: m for m in data.measurements if isinstance(m, FlashTrace)}
    largest, middle, smallest = flashes[576.7], flashes[8.35], flashes[2.639]

    def slightly_off(sample: int) -> int:
        return sample + int(rng.choice([-1, 0, 0, 1]))

    halving = middle.time_s[slightly_off(_sample_at(middle, 0.5))]
    picked = slightly_off(_sample_at(smallest, 0.3))
    current, light = rounded(smallest.current[picked]), rounded(smallest.irradiance_w_m2[picked])
    page = Page("flash", data, rng)
    centre, reach = slightly_off(_sample_at(largest, 0.3)), round(page.about(10))
    slope = page.line(
        "discharge", between(*largest.time_s[[centre - reach, min(centre + reach, len(largest) - 1)]])
    ).slope
    stated_capacitance = rounded(page.given("capacitance"))
    peaks = _peaks_on_the_page(data, rng)
    dynamic, steady = peaks["Dynamic"], peaks["Quasi-stationary"]
    return Worksheet(
        {
            "halving_time": halving,
            "isc_guess": 1000 * current / light,
            "voltage_slope": slope,
            "capacitor_current": -stated_capacitance * rounded(slope),
            "pmp": dynamic,
            "overstatement": steady / dynamic - 1,
        },
        [
            Slip("halving_time", "time-constant", middle.time_s[_sample_at(middle, 1 / np.e)]),
            Slip("isc_guess", "not-scaled", current),
            Slip("pmp", "other-fit", steady),
            Slip("overstatement", "share-not-departure", steady / dynamic),
        ],
        working=page.working,
    )
