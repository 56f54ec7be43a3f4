"""Flash records, the two fits through them, and the steady curves that they rebuild."""

from dataclasses import replace

from exercises.quantities.flashes import Channel, Method, flash_fit, flashes_of
from exercises.reference.inputs import Inputs
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.curves import VOLTAGE, setting_text
from exercises.views.result import Control, Shown, with_controls
from solver.figures import Axis, Figure, Table, Trace
from solver.flash import FlashFit, fit_figure, rebuilt_figure
from solver.flash.result import PARAMETER_LABELS

AXES = {
    "time_s": Axis("Time", "s"),
    "voltage": VOLTAGE,
    "current": Axis("Current", "A"),
    "irradiance_w_m2": Axis("Irradiance", "W/m²"),
}
METHODS: dict[str, Method] = {"Quasi-stationary": "quasi-stationary", "Dynamic": "dynamic"}
EVERY_LOAD = "All the flashes"


@view
def flash_records(inputs: Inputs, *, name: Channel, against: Channel = "time_s") -> list[Shown]:
    """One channel of each flash against another: time_s, voltage, current or irradiance_w_m2."""
    x, y = AXES[against], AXES[name]
    traces = (Trace(setting_text(f, "load_ohm"), getattr(f, against), getattr(f, name)) for f in flashes_of(inputs))
    return [Figure(f"{y.title} against {x.title.lower()}", x, y, tuple(traces))]


def _parameter(fit: FlashFit, name: str, unit: str) -> str:
    value = fit.parameters.get(name)
    is_loose = value is not None and name != "saturation_current" and not fit.standard_errors[name] < value
    return "not determined" if is_loose else show(value, unit, 3)


def _fit_choices(inputs: Inputs) -> list[Control]:
    loads = (EVERY_LOAD, *(f"Only {setting_text(flash, 'load_ohm')}" for flash in flashes_of(inputs)))
    return [
        Control(id="method", label="Fit drawn", default=next(iter(METHODS)), choices=(*METHODS,)),
        Control(id="loads", label="Flashes used", default=EVERY_LOAD, choices=loads),
    ]


@view
@with_controls(_fit_choices)
def flash_fits(inputs: Inputs) -> list[Shown]:
    """Either fit over the samples, from all the flashes or from one, and the parameters of both."""
    flashes = flashes_of(inputs)
    only = tuple(f for f in flashes if inputs.chosen["loads"] == f"Only {setting_text(f, 'load_ohm')}")
    fits = {title: flash_fit(only or flashes, method) for title, method in METHODS.items()}
    rows = tuple(
        (symbol, *(_parameter(fit, name, unit) for fit in fits.values()))
        for name, (symbol, unit) in PARAMETER_LABELS.items()
    )
    drawn = fits[str(inputs.chosen["method"])]
    return [fit_figure(drawn), Table("What the two fits find", ("Parameter", *fits), rows), *drawn.warnings]


@view
def rebuilt_curves(inputs: Inputs, *, irradiance_w_m2: float = 1000) -> list[Shown]:
    """The steady power curve from each fit, to be read, and their I-V curves in this light and in half of it."""
    fits = {title: flash_fit(flashes_of(inputs), method) for title, method in METHODS.items()}
    curves = {title: fit.model.curve(irradiance_w_m2) for title, fit in fits.items()}
    traces = []
    for title, curve in curves.items():
        power = curve.voltage * curve.current
        top = power >= 0.8 * power.max()
        traces.append(Trace(title, curve.voltage[top], power[top], "joined"))
    x, y = (
        replace(axis, limits=(0.98 * min(c.min() for c in columns), 1.02 * max(c.max() for c in columns)))
        for axis, columns in ((VOLTAGE, [t.x for t in traces]), (Axis("Power", "W"), [t.y for t in traces]))
    )
    return [
        Figure(f"Rebuilt power at {irradiance_w_m2:g} W/m²", x, y, tuple(traces)),
        rebuilt_figure(list(fits.values()), (irradiance_w_m2, irradiance_w_m2 / 2)),
    ]
