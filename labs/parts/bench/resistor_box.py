"""The simulated bench's resistor box, with the operating point and the circuit following its slider."""

import math
from collections.abc import Sequence
from contextlib import closing
from functools import lru_cache

import streamlit as st

from exercises.views.live import cell_of
from hardware.measuring import measure, read_point
from hardware.request import MeasurementRequest
from hardware.rig import Point
from hardware.simulator import Seed, SimulatedRig, device, simulated_rig
from labs.parts.live import FOLDER, show_scene
from solver.curve import Curve
from solver.fitting import fit_curve
from solver.single_diode import SingleDiode

Mounted = tuple[str, Seed, bool]  # the device, its seed, and whether it is realistic

_DECADE = (1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2)  # the E12 series


@lru_cache(maxsize=128)
def _model(mounted: Mounted | None, request: MeasurementRequest) -> tuple[SingleDiode, float]:
    """A fitted model, and the ohms of the leads. They come from a twin, since a sweep would warm the student's rig."""
    twin = simulated_rig(mounted[0], mounted[1], realistic=mounted[2]) if mounted else SimulatedRig(device("c-Si"))
    with closing(twin):
        curve = measure(twin, request.changed(tracer=None, points=None))
        short = read_point(twin, 0.0)
    assert isinstance(curve, Curve)
    return fit_curve(curve, objective="current").model, max(0.0, (short.voltage or 0.0) / (short.current or math.inf))


def resistor_box(
    key: str, mounted: Mounted | None, request: MeasurementRequest, taken: Sequence[Point]
) -> float | None:
    """Draw the box over the points taken so far. Returns its resistance, or `None` for an open circuit."""
    (model, leads), name = _model(mounted, request), f"{key}:ohms"
    matched = float(model.voltage(0.0) / model.current(0.0))
    standard = (float(f"{step}e{power}") for power in range(-3, 8) for step in _DECADE)
    data = {
        "cell": cell_of(model),
        "leads": leads,
        "stock": [ohms for ohms in standard if matched / 20 < ohms < matched * 40],
        "voltage": [voltage for voltage, _ in taken],
        "current": [current for _, current in taken],
    }

    def released(sent: dict[str, object]) -> None:
        ohms = sent.get("load")
        st.session_state[name] = float(ohms) if isinstance(ohms, int | float) and 0 <= ohms < math.inf else None

    ohms: float | None = st.session_state.setdefault(name, 0.0)
    show_scene(FOLDER / "load.js", data, {"load": ohms}, key=f"{key}:resistor", on_release=released)
    return ohms
