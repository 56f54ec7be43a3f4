"""A fit's warnings, in words that a student can act on."""

from collections.abc import Iterator

from solver.curve import Array
from solver.fit_result import interval_text
from solver.fitting.result import SingleDiodeFit
from solver.quantities import QUANTITIES

_WHERE_TO_MEASURE = {
    "photocurrent": "near short circuit",
    "saturation_current": "around the knee",
    "ideality": "around the knee",
    "resistance_series": "near and beyond open circuit",
    "resistance_shunt": "near 0 V and in reverse bias",
}
_NEXT_TO_ZERO = 0.01


def pattern_warning(size: float) -> str:
    return (
        f"The residuals follow a pattern, of up to {100 * size:.2g} % of full scale: one diode is close to this curve "
        "but not exact. The fitted parameters depend on the model by more than their intervals show."
    )


def point_warnings(fit: SingleDiodeFit, scaled_current: Array) -> Iterator[str]:
    """`scaled_current` is in the order given, as a share of the curve's extent."""
    if fit.rejected:
        what = "a glitch" if len(fit.rejected) == 1 else "glitches"
        yield f"The fit leaves out {_points(fit.rejected)} as {what}, far off the rest of the curve."
    zeros = tuple(k for k in fit.clipped if fit.kind == "light" and abs(scaled_current[k]) < _NEXT_TO_ZERO)
    if zeros:
        yield (
            f"The fit leaves out {_points(zeros)} that read zero beyond open circuit: the rig cannot drive or "
            "measure a current into the device. The key points are not affected."
        )
    if limited := tuple(sorted(set(fit.clipped) - set(zeros))):
        yield f"The fit leaves out {_points(limited)}, clipped at a current limit. Use a wider current range."


def parameter_warnings(fit: SingleDiodeFit, per_area: bool) -> Iterator[str]:
    for name, where in _WHERE_TO_MEASURE.items():
        quantity = QUANTITIES[name]
        if name not in fit.at_bound and name not in fit.undetermined:
            continue
        words, span = quantity.title.lower().removesuffix(" per cell"), interval_text(fit, name, per_area)
        one_sided = span.startswith(("above", "below"))
        if name in fit.at_bound and span != "not determined":
            value = quantity.text(getattr(fit, name), per_area)
            allowed = span if one_sided else f"from {span}"
            yield f"The {words} sits at its bound, {value}. The data allow any value {allowed}."
            continue
        known = f", only that it is {span}" if one_sided else ""
        if fit.patterned:
            yield f"The {words} is not determined{known}: the model's misfit hides it."
        else:
            yield f"The {words} is not determined by the data{known}. More points {where} would help."


def _points(indices: tuple[int, ...]) -> str:
    if len(indices) == 1:
        return f"point {indices[0] + 1}"
    numbers = ", ".join(str(index + 1) for index in indices[:6])
    return f"{len(indices)} points ({numbers}{', …' if len(indices) > 6 else ''})"
