"""What to draw of flash fits."""

from collections.abc import Sequence

from solver.figures import Figure, Trace
from solver.figures.axes import CURRENT, IRRADIANCE, VOLTAGE
from solver.flash.result import FlashFit
from solver.notation import format_quantity


def fit_figure(fit: FlashFit) -> Figure:
    """Voltage against irradiance for every load: the samples used, and the fit through them.

    Args:
        fit: A flash fit.

    Returns:
        A chart of V against W/m².

    Source: the samples and model of the fit.
    """
    traces = []
    for measured, fitted in zip(fit.measured, fit.fitted, strict=True):
        current = measured.current.sum()
        label = format_quantity(measured.voltage.sum() / current, "Ω", 3) if current > 0 else "Open circuit"
        traces.append(Trace(label, measured.irradiance_w_m2, measured.voltage))
        traces.append(Trace(label, fitted.irradiance_w_m2, fitted.voltage, "line"))
    return Figure(f"The {fit.method} fit", IRRADIANCE, VOLTAGE, tuple(traces))


def rebuilt_figure(fits: Sequence[FlashFit], irradiances: Sequence[float] = (1000.0, 500.0)) -> Figure:
    """The steady curves that each fit gives at each irradiance in W/m². Quasi-stationary ones are dashed.

    Args:
        fits: Flash fits of one device.
        irradiances: The irradiances in W/m².

    Returns:
        A chart of A against V.

    Source: each fit's model, without its capacitance.
    """
    traces = []
    for irradiance in irradiances:
        for fit in fits:
            curve = fit.model.curve(irradiance)
            label = f"{irradiance:g} W/m², {fit.method}"
            traces.append(Trace(label, curve.voltage, curve.current, "line" if fit.model.capacitance else "guide"))
    return Figure("Rebuilt I-V curves", VOLTAGE, CURRENT, tuple(traces))
