"""Flash records, the two fits through them, and the steady curves that they rebuild."""

from exercises.quantities.flashes import Channel, Method, flash_fit, flashes_of
from exercises.reference.inputs import Inputs
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.curves import setting_text, zoomed
from exercises.views.result import Control, Shown, with_controls
from solver.figures import Figure, Table, Trace
from solver.figures.axes import POWER, VOLTAGE, axis
from solver.flash import FlashFit, fit_figure, rebuilt_figure
from solver.flash.result import PARAMETER_LABELS

METHODS: dict[str, Method] = {"Quasi-stationary": "quasi-stationary", "Dynamic": "dynamic"}
EVERY_LOAD = "All the flashes"


@view
def flash_records(inputs: Inputs, *, name: Channel, against: Channel = "time_s") -> list[Shown]:
    """One channel of each flash against another: time_s, voltage, current or irradiance_w_m2."""
    x, y = axis(against), axis(name)
    flashes = flashes_of(inputs)[::-1]  # From the largest load down, as the fits draw them, so that colours agree.
    labels = [setting_text(flash, "load_ohm") for flash in flashes] if len(flashes) > 1 else ["Measured"]
    traces = (Trace(label, getattr(f, against), getattr(f, name)) for label, f in zip(labels, flashes, strict=True))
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
    """The top of the steady power curve from each fit, to be read."""
    traces = []
    for title, method in METHODS.items():
        curve = flash_fit(flashes_of(inputs), method).model.curve(irradiance_w_m2)
        power = curve.voltage * curve.current
        top = power >= 0.8 * power.max()
        traces.append(Trace(title, curve.voltage[top], power[top], "joined"))
    return [zoomed(Figure(f"Rebuilt power at {irradiance_w_m2:g} W/m²", VOLTAGE, POWER, tuple(traces)))]


@view
def rebuilt_levels(inputs: Inputs) -> list[Shown]:
    """The steady I-V curves that both fits give at 1000 and 500 W/m², and how far their key points differ."""
    steady, dynamic = (flash_fit(flashes_of(inputs), method) for method in METHODS.values())

    def row(light: float) -> tuple[str, ...]:
        first, second = steady.key_points(light), dynamic.key_points(light)
        shares = (getattr(first, name) / getattr(second, name) - 1 for name in ("isc", "voc"))
        return show(light, "W/m²"), *(show(share, "fraction", 2) for share in shares)

    table = Table(
        "Quasi-stationary against dynamic", ("Light", "Isc differs by", "Voc differs by"), (row(1000), row(500))
    )
    return [rebuilt_figure([steady, dynamic]), table]
