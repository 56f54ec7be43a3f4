"""Waiting for a heater to reach its temperature."""

import math
from collections.abc import Sequence

from hardware.rig import Observer, Rig, RigError, SweepStopped

SETTLING_LIMIT_S = 900.0
_HOLD_S = 10.0
_PATIENCE_S = 60.0
_STILL_MOVING_K_PER_MIN = 2.0


def wait_as_chosen(rig: Rig, seconds: float, observer: Observer) -> tuple[str, ...]:
    """Wait as long as the student chose, and warn if the temperature is still moving by then."""
    steps, rate = math.ceil(seconds / _HOLD_S), 0.0
    for step in range(steps):
        observer.on_status(f"Waiting {seconds:g} s", step / steps)
        if observer.should_stop():
            raise SweepStopped("Stopped while waiting for the temperature.")
        earlier = rig.read().temperature_c or 0.0
        rig.wait(seconds / steps)
        rate = 60 * abs((rig.read().temperature_c or 0.0) - earlier) * steps / seconds
    if rate <= _STILL_MOVING_K_PER_MIN:
        return ()
    return (f"The temperature was still moving by {rate:.0f} K a minute, and a device lags its sensor. Wait longer.",)


def settle(rig: Rig, target_c: float, observer: Observer | None = None) -> float:
    """Wait until the temperature stays near its target, or has levelled off above it. Returns the seconds waited."""
    observer = observer or Observer()
    tolerance, poll = (0.1, 20.0) if rig.info.simulated else (0.5, 0.5)
    errors: list[float] = []
    while True:
        now = rig.read().temperature_c
        if now is None:
            raise RigError("The rig reports no temperature, so it cannot hold one. Check the temperature sensor.")
        waited, gap = poll * len(errors), abs(now - target_c)
        errors.append(now - target_c)
        if _has_settled(errors, poll, tolerance):
            return waited
        if waited >= SETTLING_LIMIT_S:
            advice = "Check the heater and its supply." if now < target_c else "Let it cool, and try again."
            raise RigError(
                f"The temperature is {now:.1f} °C and has not settled at {target_c:g} °C "
                f"in {SETTLING_LIMIT_S / 60:.0f} minutes. {advice}"
            )
        verb = "Steadying at" if gap <= 3 * tolerance else "Heating to" if now < target_c else "Cooling to"
        done = max(0.0, 1 - gap / max(abs(errors[0]), tolerance))
        observer.on_status(f"{verb} {target_c:g} °C: now {now:.1f} °C", done)
        if observer.should_stop():
            raise SweepStopped("Stopped while waiting for the temperature.")
        rig.wait(poll)


def _has_settled(errors: Sequence[float], poll_s: float, tolerance: float) -> bool:
    """Whether it is time to measure. `errors` are the temperature less its target, read every `poll_s`."""
    # A heater on its way passes through the target and overshoots, so it has to stay there.
    if max(map(abs, errors[-1 - math.ceil(_HOLD_S / poll_s) :])) <= tolerance:
        return True
    count = 1 + math.ceil(_PATIENCE_S / poll_s)
    if len(errors) < count:
        return False
    low, high = min(errors[-count:]), max(errors[-count:])
    cycling = -3 * tolerance <= low <= 0 <= high <= 3 * tolerance  # as an on-off thermostat does
    too_warm_to_cool = low > tolerance and high - low <= 0.4 * tolerance
    return cycling or too_warm_to_cool
