"""The playground's sliders."""

from dataclasses import replace
from typing import Any

import streamlit as st

from labs.pages.playground.figures import module_picture
from labs.pages.playground.setting import Setting
from solver.notation import format_quantity

_SYMBOLS = {
    "photocurrent": ("Iph", "A"),
    "saturation_current": ("I₀", "A"),
    "ideality": ("n", ""),
    "resistance_series": ("Rs", "Ω"),
    "resistance_shunt": ("Rsh", "Ω"),
    "delta_percent": ("δ", "%/K"),
    "m": ("m", ""),
    "saturation_current_2": ("I₀₂", "A"),
    "ideality_2": ("n₂", ""),
}
_SINGLE = ("photocurrent", "saturation_current", "ideality", "resistance_series", "resistance_shunt")
_PARAMETERS = {
    "three-parameter": _SINGLE[:3],
    "four-parameter": _SINGLE[:4],
    "five-parameter": _SINGLE,
    "seven-parameter": ("delta_percent", "m", *_SINGLE),
    "double-diode": ("saturation_current_2", "ideality_2", *_SINGLE),
    "shaded-module": _SINGLE[3:],
}
_LINEAR: dict[str, tuple[str, Any, Any, Any, str]] = {
    "irradiance": ("Irradiance", 20, 1200, 10, "%d W/m²"),
    "temperature": ("Temperature", -20, 85, 1, "%d °C"),
    "ideality": ("Ideality $n$", 0.8, 2.5, 0.01, "%.2f"),
    "ideality_2": ("Second ideality $n_2$", 1.5, 4.0, 0.05, "%.2f"),
    "delta_percent": (r"Growth of $R_s$ with heat, $\delta$", -2.0, 2.0, 0.1, "%.1f %%/K"),
    "m": ("Growth of $I_0$ in dim light, $m$", 0.0, 1.5, 0.05, "%.2f"),
    "light_1": ("Light on substring 1", 5, 100, 5, "%d %%"),
    "light_2": ("Light on substring 2", 5, 100, 5, "%d %%"),
    "light_3": ("Light on substring 3", 5, 100, 5, "%d %%"),
    "cover": ("A leaf covers one cell by", 0, 100, 5, "%d %%"),
}
# The label, the decades below and above the preset's value, and the steps to a decade.
_LOGARITHMIC = {
    "photocurrent": ("Photocurrent $I_{ph}$", 0.6, 0.1, 100),
    "saturation_current": ("Saturation current $I_0$", 2, 3, 10),
    "saturation_current_2": ("Second saturation current $I_{02}$", 3, 2, 10),
    "resistance_series": ("Series resistance $R_s$", 1.5, 1.5, 20),
    "resistance_shunt": ("Shunt resistance $R_{sh}$", 2.5, 3, 10),
}


def sliders(setting: Setting, preset: Setting, model: str, key: str) -> Setting:
    """Draw the controls that this model has, starting from `setting`, and return where they stand."""

    def slider(name: str) -> Any:
        value, widget = getattr(setting, name), f"{key}-{name}"
        if name in _LINEAR:
            label, low, high, step, shown = _LINEAR[name]
            return st.slider(label, low, high, value, step, shown, key=widget)
        label, below, above, steps = _LOGARITHMIC[name]
        powers = range(-round(below * steps), round(above * steps) + 1)
        options = [float(f"{getattr(preset, name) * 10 ** (power / steps):.3g}") for power in powers]
        return st.select_slider(label, options, value, lambda x: format_quantity(x, _SYMBOLS[name][1], 3), key=widget)

    values = {name: slider(name) for name in ("irradiance", "temperature")}
    if model == "shaded-module":
        picture = st.container(horizontal_alignment="center")
        values |= {name: slider(name) for name in ("light_1", "light_2", "light_3", "cover")}
        values["bypass"] = st.toggle("Bypass diodes", setting.bypass, key=f"{key}-bypass")
        picture.image(module_picture(replace(setting, **values)), width=200)
    of_cell = model == "shaded-module" and setting.cells == 1
    st.caption("Each of the 60 cells" if of_cell else "Parameters at 1000 W/m² and 25 °C")
    return replace(setting, **values, **{name: slider(name) for name in _PARAMETERS[model]})


def describe(setting: Setting, preset: Setting, model: str) -> list[str]:
    """The conditions, and whatever else in this model differs from the preset."""
    words = [f"{setting.irradiance} W/m²", f"{setting.temperature} °C"]
    for name in dict.fromkeys((*_PARAMETERS[model], *_SINGLE[:3])):
        if getattr(setting, name) != getattr(preset, name):
            symbol, unit = _SYMBOLS[name]
            words.append(f"{symbol} {format_quantity(getattr(setting, name), unit, 3)}")
    if model == "shaded-module":
        words.append(f"light {setting.light_1}/{setting.light_2}/{setting.light_3} %")
        words += [f"one cell {setting.cover} % covered"] * bool(setting.cover) + ["no bypass"] * (not setting.bypass)
    return words
