"""The real server and `ivlab measure`, stopped in each way, leave every rig's outputs off."""

import json
import signal
import threading
from contextlib import nullcontext

import pytest

from hardware.connect import lock_name
from hardware.profiles.format import example_profiles, load_profile, validated_profile
from hardware.rescue import rescue
from hardware.rig import RigError
from hardware.safety.exits import cancel_close_on_exit, close_on_exit, safe_exits
from hardware.sharing.lock import RigLock
from tests.support.benches import bench
from tests.support.browser import free_port
from tests.support.emulated_uno import emulated_uno
from tests.support.fake_keithley import networked_keithley
from tests.support.stoppable import WAYS, WINDOWS, stoppable_ivlab


@pytest.fixture
def ni_profile(tmp_path):
    text = example_profiles()["ni-elvis"].read_text(encoding="utf-8").replace('"auto"', '"Dev1"')
    (tmp_path / "ni.toml").write_text(text, encoding="utf-8")
    return tmp_path / "ni.toml"


def stop_and_wait(ivlab, way, guarded):
    ivlab.stop(way)
    ivlab.process.wait(120)
    if way == "killed":
        ivlab.wait_for(lambda: ivlab.output.count("was switched off") == guarded)
    assert "Traceback" not in ivlab.output
    # Only after a kill is the work left to a second process.
    assert len({write["pid"] for write in ivlab.ni_log()}) == 1 + (way == "killed")


@pytest.mark.parametrize("way", WAYS)
def test_the_server(way, ni_profile, tmp_path):
    # The emulator needs a pty. An IV Swinger has no output that stays on.
    with networked_keithley() as meter, nullcontext() if WINDOWS else emulated_uno(heating_rate=0.01) as uno:
        spec, heated = f"visa:{meter.port}", [ni_profile, *([f"arduino:{uno.port}"] if uno else [])]
        arguments = ("serve", "--headless", "--port", free_port(), "--rig", spec)
        with stoppable_ivlab(tmp_path, *arguments, heated=heated) as ivlab:
            ivlab.wait_for(lambda: "Connected to Keithley 2450" in ivlab.output)
            assert meter.outputs_on() == {"output"} and ivlab.ni_outputs() == {"lamp", "heater"}
            assert not uno or uno.outputs_on() == {"lamp", "heater"}
            stop_and_wait(ivlab, way, guarded=2)
            if uno and way == "killed":
                uno.run(6)
            assert not uno or uno.outputs_on() == set()
            assert ivlab.ni_outputs() == set()
            ivlab.wait_for(lambda: not meter.outputs_on())
            assert meter.heard.count("*IDN?") == 1 + (way == "killed") and not meter.harmed
            assert WINDOWS or way == "killed" or ivlab.process.returncode == 0
        RigLock(lock_name(spec), "the next user").acquire()


@pytest.mark.parametrize("way", WAYS)
def test_a_measurement(way, ni_profile, tmp_path):
    with stoppable_ivlab(tmp_path, "measure", "--rig", ni_profile, "--temperature", 50, "-o", "m.csv") as ivlab:
        # The device starts with both on, as another program left it.
        ivlab.wait_for(lambda: any(not write["on"] for write in ivlab.ni_log()) and "heater" in ivlab.ni_outputs())
        if way == "Ctrl+C" and not WINDOWS:
            ivlab.stop("Ctrl+Z")
            ivlab.wait_for(lambda: "cannot be suspended" in ivlab.output)
        stop_and_wait(ivlab, way, guarded=1)
        assert ivlab.ni_outputs() == set()
    if not (WINDOWS and way == "closed terminal"):  # Windows ends the process there, and the lease has to run out.
        RigLock(lock_name("nidaq:Dev1"), "the next user").acquire()


def test_rigs_close_while_a_server_still_waits_for_its_clients():
    closed, heard = threading.Event(), []
    before = signal.signal(signal.SIGTERM, lambda number, frame: heard.append(number))
    close_on_exit(closed.set)
    try:
        with safe_exits():
            signal.raise_signal(signal.SIGTERM)
            assert closed.wait(60) and heard == [signal.SIGTERM]
    finally:
        cancel_close_on_exit(closed.set)
        signal.signal(signal.SIGTERM, before)


def test_a_rig_that_somebody_has_taken_since_is_left_alone():
    with bench("nidaq") as made:
        RigLock(lock_name("nidaq:Dev1"), "Student 02").acquire()
        assert "Another program" in rescue(made.rig.profile, dead_pid=-1)
        assert made.hardware.outputs_on() == {"lamp", "heater"}


def test_a_rig_is_refused_if_its_guard_cannot_start(monkeypatch, tmp_path):
    monkeypatch.setattr("sys.executable", str(tmp_path / "absent"))
    with bench("nidaq") as made:
        with pytest.raises(RigError, match="after a crash cannot be started"):
            made.rig.open()
        assert made.hardware.outputs_on() == set() and made.hardware.tasks == []


@pytest.mark.parametrize("path", example_profiles().values(), ids=example_profiles())
def test_a_profile_reaches_the_guard_unchanged(path):
    profile = load_profile(path)
    assert validated_profile(json.loads(profile.model_dump_json()), "").model_dump() == profile.model_dump()
