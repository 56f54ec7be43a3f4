"""The playground's sliders."""

from dataclasses import asdict
from typing import Any

from exercises.views.result import Control
from labs.pages.playground.setting import Setting
from solver.quantities import DIODE_PARAMETERS, QUANTITIES

_PARAMETERS = {
    "three-parameter": DIODE_PARAMETERS[:3],
    "four-parameter": DIODE_PARAMETERS[:4],
    "five-parameter": DIODE_PARAMETERS,
    "seven-parameter": ("delta_percent", "m", *DIODE_PARAMETERS),
    "double-diode": ("saturation_current_2", "ideality_2", *DIODE_PARAMETERS),
    "shaded-module": DIODE_PARAMETERS[3:],
}
_SHADE = ("light_1", "light_2", "light_3", "cover", "bypass")
# The label, the short name and the unit of what the solver's table of quantities lacks, or has under another name.
_NAMES = {
    "irradiance": (QUANTITIES["irradiance_w_m2"].title, "", "W/m²"),
    "temperature": (QUANTITIES["temperature_c"].title, "", "°C"),
    "delta_percent": ("Growth of Rs with heat, δ", "δ", "%/K"),
    "m": ("Growth of I0 in dim light, m", "m", ""),
    **{f"light_{k}": (f"Light on substring {k}", f"substring {k} at", "%") for k in (1, 2, 3)},
    "cover": ("A leaf covers one cell by", "one cell covered by", "%"),
    "bypass": ("Bypass diodes", "bypass diodes", ""),
}
# The two ends and the step.
_LINEAR = {
    "irradiance": (20, 1200, 10),
    "temperature": (-20, 85, 1),
    "ideality": (0.8, 2.5, 0.01),
    "ideality_2": (1.5, 4.0, 0.01),
    "delta_percent": (-2.0, 2.0, 0.05),
    "m": (0.0, 1.5, 0.01),
    **dict.fromkeys(("light_1", "light_2", "light_3"), (5, 100, 1)),
    "cover": (0, 100, 1),
}
# The decades below and above the preset's value.
_LOGARITHMIC = {
    "photocurrent": (0.6, 0.1),
    "saturation_current": (2, 3),
    "saturation_current_2": (3, 2),
    "resistance_series": (1.5, 1.5),
    "resistance_shunt": (2.5, 3),
}
MOVABLE = (*_LINEAR, *_LOGARITHMIC, "bypass")


def _names(name: str) -> tuple[str, str, str]:
    return _NAMES.get(name) or (QUANTITIES[name].label, QUANTITIES[name].symbol, QUANTITIES[name].unit)


def control(name: str, preset: Setting) -> Control:
    (label, _, unit), start = _names(name), getattr(preset, name)
    if name not in _LOGARITHMIC:
        low, high, step = _LINEAR.get(name, (0, 1, 1))
        return Control(id=name, label=label, unit=unit, default=start, low=low, high=high, step=step)
    below, above = _LOGARITHMIC[name]
    low, high, step = start / 10**below, start * 10**above, 0.002 if below < 1 else 0.02
    return Control(id=name, label=label, unit=unit, default=start, low=low, high=high, step=step, log=True)


def controls_of(model: str, preset: Setting) -> dict[str, Any]:
    """The sliders of this model, as playground.js takes them."""

    def described(names: tuple[str, ...]) -> list[dict[str, Any]]:
        return [asdict(control(name, preset)) | {"short": _names(name)[1]} for name in names]

    shaded = model == "shaded-module"
    return {
        "conditions": described(("irradiance", "temperature", *(_SHADE if shaded else ()))),
        "note": "Each of the 60 cells" if shaded and preset.cells == 1 else "Parameters at 1000 W/m² and 25 °C",
        "parameters": described(_PARAMETERS[model]),
    }
