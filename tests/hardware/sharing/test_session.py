import subprocess
import sys
import time
from threading import current_thread, main_thread

import pytest

from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.rig import Capability, RigError, SweepStopped
from hardware.sharing.lock import RigBusy, RigLock
from hardware.sharing.session import RigSession, session_of, start_session
from tests.support.outside import ROOT
from tests.support.plain_rig import PlainRig


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def sweep(rig, observer):
    return measure(rig, MeasurementRequest(), observer)


def is_free():
    lock = RigLock("port", "a test")
    try:
        lock.acquire()
    except RigBusy:
        return False
    lock.release()
    return True


@pytest.fixture
def begin():
    sessions = []

    def begin(speed=None, lease_s=30, **options):
        rig = PlainRig(Capability.SWEEP, Capability.LAMP, Capability.SENSORS, speed=speed)
        lock = RigLock("port", "Student 01", lease_s=lease_s)
        sessions.append(RigSession(rig, spec="port", user="s01", lock=lock, **options))
        sessions[-1].start()
        return rig, sessions[-1]

    yield begin
    for session in sessions:
        session.close()


def test_one_user_at_a_time(begin):
    rig, session = begin()
    with pytest.raises(RigBusy, match="Student 01"):
        begin()
    session.submit(sweep).outcome()
    eventually(lambda: session.reading.irradiance_w_m2 > 900)
    session.close()
    assert not rig.is_open and is_free()


def test_a_sweep_can_be_watched_and_stopped(begin):
    rig, session = begin(speed=1)
    job = session.submit(sweep)
    with pytest.raises(RigBusy, match="still measuring"):
        session.submit(sweep)
    eventually(lambda: len(job.points) >= 3)
    job.stop()
    with pytest.raises(SweepStopped):
        job.outcome()
    assert 3 <= len(job.points) < 101
    assert rig.bench.read().irradiance_w_m2 == 0 and rig.opened == 1


def test_a_fault_keeps_the_points_and_the_next_job_connects_again(begin):
    rig, session = begin()
    rig.unplug_after = 30
    job = session.submit(sweep)
    with pytest.raises(RigError, match="unplugged"):
        job.outcome()
    assert len(job.points) == 30 and "unplugged" in session.fault and not rig.is_open and not is_free()
    with pytest.raises(RigError, match="unplugged"):
        session.submit(sweep).outcome()
    rig.unplugged = False
    assert len(session.submit(sweep).outcome()) == 101 and session.fault is None


def test_a_fault_between_jobs_is_noticed(begin):
    rig, session = begin()
    rig.unplugged = True
    eventually(lambda: session.fault)
    assert session.reading is None and not rig.is_open


def test_a_bug_in_a_job_leaves_the_rig_safe_and_the_session_usable(begin):
    rig, session = begin()
    with pytest.raises(RigError, match="ZeroDivisionError"):
        session.submit(lambda rig, observer: (rig.set_irradiance(500), 1 / 0)).outcome()
    assert not rig.is_open
    assert len(session.submit(sweep).outcome()) == 101


def test_an_idle_rig_is_switched_off_and_released(begin):
    rig, session = begin(idle_limit_s=0.3)
    eventually(is_free)
    assert not rig.is_open
    with pytest.raises(RigError, match="not used for"):
        session.submit(sweep)


def test_a_bench_s_own_rig_is_switched_off_when_idle_but_stays_connected(begin):
    _, session = begin(idle_limit_s=0.3, keep_when_idle=True)
    session.submit(lambda rig, observer: rig.set_irradiance(800)).outcome()
    eventually(lambda: session.peek(lambda rig: rig.read().irradiance_w_m2) < 1)
    assert session.ended is None and not is_free()


def test_a_session_that_loses_its_lease_lets_go(begin, monkeypatch):
    rig, session = begin(lease_s=0.5)
    now = time.time()
    # For this thread the lease has run out, as if the session's computer had slept.
    monkeypatch.setattr("hardware.sharing.lock.time.time", lambda: now + 5 * (current_thread() is main_thread()))
    RigLock("port", "Student 02").acquire()
    eventually(lambda: not rig.is_open)
    assert "Student 02" in session.ended


def test_the_lease_is_renewed_during_a_long_silent_job(begin):
    _, session = begin(lease_s=0.5)
    lease = RigLock("port", "a test").path
    first = lease.stat().st_mtime_ns
    session.submit(lambda rig, observer: eventually(lambda: lease.stat().st_mtime_ns > first + 1e9)).outcome(90)
    assert session.ended is None and lease.stat().st_mtime_ns > first + 1e9


def test_a_rig_that_will_not_open_is_not_held():
    rig = PlainRig()
    rig.unplugged = True
    with pytest.raises(RigError, match="unplugged"):
        start_session(rig, spec="port", user="s09", lock=RigLock("port", "Student 09"))
    assert is_free() and session_of("s09") is None


def test_a_user_finds_their_session_and_its_notes_again():
    first = start_session(PlainRig(), spec="port", user="s01", lock=RigLock("port", "Student 01"))
    first.notes["series"] = 3
    second = start_session(PlainRig(), spec="port", user="s01", lock=RigLock("port", "Student 01"))
    second.close()
    assert first.ended and session_of("s01") is second and second.notes == {"series": 3}


def test_the_rig_is_closed_and_released_when_the_process_exits():
    program = """
from hardware.sharing.lock import RigLock
from hardware.sharing.session import start_session
from tests.support.plain_rig import PlainRig
rig = PlainRig()
rig.close = lambda: print("closed")
start_session(rig, spec="port", user="s01", lock=RigLock("port", "Student 01"))
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.split() == ["closed"] and is_free()
