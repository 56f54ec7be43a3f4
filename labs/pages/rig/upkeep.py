"""Looking after a real rig: live readings, the self-test, calibration and the sketch."""

import io
import zipfile
from collections.abc import Callable
from functools import partial

import streamlit as st

from hardware.finding import selftest
from hardware.firmware import SKETCH
from hardware.profiles.calibration import (
    CHANNELS,
    STEPS,
    Calibratable,
    calibrate_gain,
    calibrate_zero,
    read_for_gain,
    reset_calibration,
)
from hardware.profiles.format import example_profiles
from hardware.profiles.tables import Calibration
from hardware.rig import Capability, Observer, Rig, SweepStopped
from hardware.sharing.session import RigSession
from labs.parts.bench.stages import watch
from labs.parts.messages import plain, refusals, show_refusal
from solver.notation import format_quantity

_SENSORS = (
    ("voltage", "Voltage", "V"),
    ("current", "Current", "A"),
    ("irradiance_w_m2", "Irradiance", "W/m²"),
    ("illuminance_lx", "Illuminance", "lx"),
    ("temperature_c", "Temperature", "°C"),
    ("ambient_c", "Air", "°C"),
    ("thermistor_ohm", "Thermistor", "Ω"),
    ("angle_deg", "Tilt", "°"),
)
_VERDICTS = {
    "pass": ":green-badge[:material/check: Pass]",
    "warning": ":orange-badge[:material/warning: Check]",
    "fail": ":red-badge[:material/close: Fail]",
}


def live_readings(session: RigSession) -> None:
    with st.container(border=True):
        _readings(session)
        with refusals(), st.container(horizontal=True):
            if Capability.LAMP in session.info.capabilities and st.button("Lamp on", icon=":material/lightbulb:"):
                _do(session, _lamp_on)
            if st.button("Lamp, heater and load off", icon=":material/power_settings_new:"):
                if session.job is not None and session.busy:
                    session.job.stop()
                else:
                    _do(session, lambda rig: rig.make_safe())


@st.fragment(run_every=1.0)
def _readings(session: RigSession) -> None:
    if session.ended is not None:
        st.rerun()
    if session.fault is not None:
        st.warning(plain(f"{session.fault} The next measurement connects again."), icon=":material/warning:")
        return
    values = [(title, getattr(session.reading, name, None), unit) for name, title, unit in _SENSORS]
    known = [(title, value, unit) for title, value, unit in values if value is not None]
    if session.reading is None or not known:
        st.caption("Waiting for a reading." if session.reading is None else "This rig has no live readings.")
        return
    with st.container(horizontal=True, gap="medium"):
        for title, value, unit in known:
            st.metric(title, format_quantity(value, unit, 4 if unit in ("V", "A") else 3))


def _lamp_on(rig: Rig) -> None:
    rig.set_irradiance(min(1000.0, (rig.info.irradiance_range_w_m2 or (0.0, 1000.0))[1]))


def _do(session: RigSession, action: Callable[[Rig], object]) -> object:
    with st.spinner("Asking the rig"):
        return session.submit(lambda rig, observer: action(rig)).outcome()


def self_test(session: RigSession) -> None:
    st.caption("Mount a device first. The test tries each part in turn, and leaves everything switched off.")
    job, checks = session.notes.get("self-test", (None, []))
    if job is not None and not job.finished.is_set():
        watch("rig:self-test", job)
        return
    if st.button("Run the self-test", type="primary"):
        with refusals():
            checks = []
            session.notes["self-test"] = session.submit(partial(_test, checks)), checks
            st.rerun()
    if job is not None and job.error is not None:
        show_refusal(job.error)
    for check in checks:
        st.markdown(f"{_VERDICTS[check.status]} **{plain(check.name)}** &nbsp; {plain(check.detail)}")


def _test(checks: list[selftest.Check], rig: Rig, observer: Observer) -> None:
    def note(check: selftest.Check) -> None:
        checks.append(check)
        observer.on_status(f"Checked: {check.name}", len(checks) / (len(checks) + 3))
        if observer.should_stop():
            raise SweepStopped("The self-test was stopped.")

    observer.on_status("Testing", 0.0)
    selftest.self_test(rig, note)


def _corrections(rig: Rig) -> Calibration | None:
    return rig.calibration if isinstance(rig, Calibratable) else None


def calibration(session: RigSession) -> None:
    corrections = session.peek(_corrections)
    if corrections is None:
        st.info("This rig needs no calibration here, or is calibrated by its own software.", icon=":material/info:")
        return
    st.caption("Zero first, then gain. Each step is saved at once, and is used whenever this rig is connected.")
    for column, channel in zip(st.columns(2, gap="medium"), CHANNELS, strict=True):
        with column, st.container(border=True):
            st.header(channel.capitalize(), anchor=False)
            summary = st.empty()
            with refusals():
                _calibration_steps(session, channel)
            now = getattr(session.peek(_corrections), channel)
            summary.caption(f"Offset {format_quantity(now.offset, STEPS[channel].unit, 3)}, gain {now.gain:.4f}")
    if st.button("Forget the calibration", type="tertiary"):
        with refusals():
            _do(session, reset_calibration)
            st.rerun()


def _calibration_steps(session: RigSession, channel: str) -> None:
    steps = STEPS[channel]
    st.markdown(f"**1. Zero.** {steps.zero}")
    if st.button(f"Set the {channel}'s zero"):
        with refusals():
            _do(session, partial(calibrate_zero, channel=channel))
            st.success("The zero is saved.")
    st.markdown(f"**2. Gain.** {steps.gain}")
    if st.button("Switch the load on" if channel == "current" else "Open the circuit"):
        with refusals():
            reading = _do(session, partial(_read_lit, channel=channel))
            st.caption(f"The rig reads {reading:.4g} {steps.unit}. Read your meter now.")
    label = f"The meter's {channel} ({steps.unit})"
    meter = st.number_input(label, min_value=0.0, value=None, format="%g", key=f"rig:meter:{channel}")
    if st.button(f"Set the {channel}'s gain"):
        _do(session, partial(calibrate_gain, channel=channel, true_value=meter or 0.0))
        st.success("The gain is saved.")


def _read_lit(rig: Rig, channel: str) -> float:
    if Capability.LAMP in rig.info.capabilities:
        _lamp_on(rig)
    return read_for_gain(rig, channel)


def sketch_download() -> None:
    st.markdown(
        "Connect offers to put the sketch on a blank Uno or Nano. For a Mega, or to change the sketch, unzip it, open "
        "`ivlab_rig.ino` in the Arduino IDE and upload it: it needs no libraries. The zip also holds example profiles."
    )
    name = "ivlab_rig.zip"
    st.download_button(
        "Download the sketch", sketch_zip, name, "application/zip", icon=":material/download:", on_click="ignore"
    )


def sketch_zip() -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted(SKETCH.iterdir()):
            if path.suffix in (".ino", ".h"):
                archive.write(path, f"{SKETCH.name}/{path.name}")
        for path in example_profiles().values():
            archive.write(path, f"profiles/{path.name}")
    return packed.getvalue()
