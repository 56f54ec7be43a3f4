"""The checks of `ivlab doctor`: this computer's data folder, ports, drivers and profiles, and one rig."""

import os
import platform
import tempfile
from importlib.metadata import PackageNotFoundError, version

from hardware.connect import using
from hardware.data_folder import data_folder
from hardware.finding.discovery import ni_rigs, serial_rigs
from hardware.finding.selftest import Check, self_test
from hardware.links.local_port import serial_port_of
from hardware.profiles.format import ProfileError, load_profile
from hardware.rig import RigError
from solver.extras import install_command


def check_computer() -> list[Check]:
    """Check the computer without opening a device. Software that only some rigs need gives a warning if absent."""
    system = f"ivlab {_installed('ivlab')}, Python {platform.python_version()}, {platform.system()}"
    return [Check("Software", "pass", system), _data_folder(), *_ports(), _ni_driver(), _visa(), *_profiles()]


def check_rig(spec: str) -> list[Check]:
    """Connect to one rig and run its self-test."""
    try:
        with using(spec, user="ivlab doctor") as rig:
            abilities = ", ".join(sorted(rig.info.capabilities))
            parts = f" Parts: {rig.info.details['parts']}." if "parts" in rig.info.details else ""
            return [Check("Connection", "pass", f"{rig.info.name}: {abilities}.{parts}"), *self_test(rig)]
    except RigError as error:
        return [Check("Connection", "fail", str(error))]


def _installed(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _data_folder() -> Check:
    folder = data_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        advice = "Set IVLAB_DATA_DIR to a folder of your own."
        return Check("Data folder", "fail", f"{folder} cannot be written to: {error.strerror}. {advice}")
    return Check("Data folder", "pass", str(folder))


def _ports() -> list[Check]:
    checks = []
    for rig in serial_rigs():
        port = serial_port_of(rig.driver, rig.spec.partition(":")[2]) or ""
        if port.startswith("/") and not os.access(port, os.R_OK | os.W_OK):
            advice = "Join the group that owns it (often dialout), and log in again."
            checks.append(Check("Serial port", "fail", f"This user may not open {port}. {advice}"))
        else:
            checks.append(Check("Serial port", "pass", f"{rig.spec}: {rig.description}"))
    advice = "If a board is plugged in, try another cable: some carry only power. A CH340 board may need its driver."
    return checks or [Check("Serial port", "warning", f"No USB serial port was found. {advice}")]


def _ni_driver() -> Check:
    try:
        found = ni_rigs()
    except RigError as error:
        return Check("NI-DAQmx", "warning", str(error))
    if not found:
        return Check("NI-DAQmx", "warning", "It is installed, but sees no device. Look for it in NI MAX.")
    return Check("NI-DAQmx", "pass", ", ".join(f"{rig.spec} ({rig.description})" for rig in found))


def _visa() -> Check:
    if found := _installed("pyvisa"):
        return Check("PyVISA", "pass", f"Version {found}.")
    return Check("PyVISA", "warning", f"It is not installed. Only a Keithley needs it: {install_command('visa')}")


def _profiles() -> list[Check]:
    checks = []
    for path in sorted((data_folder() / "rigs").glob("*.toml")):
        try:
            checks.append(Check("Profile", "pass", f"{path.name}: {load_profile(path).name}"))
        except ProfileError as error:
            checks.append(Check("Profile", "fail", str(error)))
    return checks
