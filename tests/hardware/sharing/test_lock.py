import json
import subprocess
import sys
import time

import pytest

from hardware.sharing.lock import RigBusy, RigLock
from tests.support.outside import ROOT


def later(monkeypatch, seconds):
    now = time.time()
    monkeypatch.setattr("hardware.sharing.lock.time.time", lambda: now + seconds)


def test_the_lease_of_a_process_that_died_holds_until_it_expires(monkeypatch):
    program = "from hardware.sharing.lock import RigLock; RigLock('COM3', 'Student 01', lease_s=200).acquire()"
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
    RigLock("COM4", "Student 02").acquire()
    with pytest.raises(RigBusy, match="in use by Student 01"):
        RigLock("com3", "Student 02").acquire()
    later(monkeypatch, 201)
    RigLock("com3", "Student 02").acquire()


def test_a_holder_who_overslept_can_neither_refresh_nor_release_the_new_lease(monkeypatch):
    first, second = RigLock("COM3", "Student 01"), RigLock("COM3", "Student 02")
    first.acquire()
    later(monkeypatch, 31)
    second.acquire()
    first.release()
    with pytest.raises(RigBusy, match="Student 02"):
        first.refresh()
    second.release()
    first.acquire()


@pytest.mark.parametrize(
    "content", [b"", b"\xff\xfe", b"[]", b'{"format": 1, "token": "", "user": "", "expires": 1e99}']
)
def test_a_damaged_lease_locks_nobody_out(content):
    lock = RigLock("COM3", "Student 01")
    lock.acquire()
    lock.path.write_bytes(content)
    RigLock("COM3", "Student 02").acquire()
    assert json.loads(lock.path.read_bytes())["user"] == "Student 02"


def test_a_newer_lease_is_respected():
    lock = RigLock("COM3", "Student 01")
    lock.acquire()
    lock.path.write_bytes(b'{"format": 2}')
    with pytest.raises(RigBusy, match="newer ivlab"):
        lock.acquire()
