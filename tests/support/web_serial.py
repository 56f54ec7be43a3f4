"""A Chromium whose real Web Serial API finds one Uno, on a pty. umockdev stands in for the system's list of devices."""

import json
import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.browser import LAPTOP, PATIENCE_S, chromium_options
from tests.support.outside import system_tool

# 4 and 64 must be the numbers of a `serial` row in /proc/tty/drivers.
_UEVENT = "MAJOR=4\nMINOR=64\nDEVNAME={}\nID_VENDOR_ID=2341\nID_MODEL_ID=0043\nID_MODEL_ENC=Uno\nID_SERIAL_SHORT=T1\n"
_UNO = {"name": "Uno", "vendor_id": 0x2341, "product_id": 0x0043, "serial_number": "T1"}


def _list_the_device(system, port):
    device, ttys = system / "devices/ttyACM0", system / "class/tty"
    for folder in (device, ttys, system / "bus"):
        folder.mkdir(parents=True)
    (device / "uevent").write_text(_UEVENT.format(port), encoding="utf-8")
    (device / "subsystem").symlink_to("../../class/tty")
    (ttys / "ttyACM0").symlink_to("../../devices/ttyACM0")


def _allow(profile, origin):
    """As if the user had once picked the Uno: a headless Chromium cannot show its chooser."""
    allowed = {"serial_chooser_data": {f"{origin},*": {"setting": {"chosen-objects": [_UNO]}}}}
    (profile / "Default").mkdir(parents=True)
    preferences = json.dumps({"profile": {"content_settings": {"exceptions": allowed}}})
    (profile / "Default/Preferences").write_text(preferences, encoding="utf-8")


@contextmanager
def laptop_with_board(browser_type, origin, port):
    """A window of a browser in which `origin` may use the board at `port`."""
    system_tool("umockdev-run")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        _list_the_device(folder / "root/sys", port)
        _allow(folder / "profile", origin)
        env = {**os.environ, "LD_PRELOAD": "libumockdev-preload.so.0", "UMOCKDEV_DIR": str(folder / "root")}
        context = browser_type.launch_persistent_context(
            folder / "profile", env=env, viewport=LAPTOP, ignore_https_errors=True, **chromium_options()
        )
        try:
            context.set_default_timeout(PATIENCE_S * 500)
            yield context.pages[0]
        finally:
            context.close()
