import pytest

from hardware.connect import lock_name
from hardware.rig import RigError
from hardware.sharing.lock import RigLock
from hardware.sharing.session import session_of
from labs.parts import visitor
from labs.parts.bench import connecting
from labs.parts.bench.connecting import RigAccess
from labs.server.bench_rig import start_with_rig
from tests.support.fake_daqmx import fake_daqmx

SPEC = "nidaq:Dev1"


@pytest.fixture(autouse=True)
def daq(monkeypatch):
    monkeypatch.setattr(connecting, "_always_offered", {})
    monkeypatch.setattr("hardware.sharing.session._sessions", {})
    with fake_daqmx("USB-6009", daylight=1, switched=False) as fake:
        yield fake


def test_one_person_finds_the_rig_connected():
    assert "Connected to NI-DAQ" in start_with_rig(SPEC, classroom=False)
    session = session_of(visitor.current().id)
    try:
        assert session.ended is None and session.reading.voltage == pytest.approx(0.59, abs=0.01)
        assert list(RigAccess.for_visitor(False).offered.values()) == [SPEC]
    finally:
        session.close()


def test_a_class_finds_the_rig_safe_free_and_on_offer(daq):
    start_with_rig(SPEC, classroom=True)
    assert daq.outputs_on() == set() and RigAccess.for_visitor(True, allowed=[]).allows(SPEC)
    RigLock(lock_name(SPEC), "Student 01").acquire()


@pytest.mark.parametrize("classroom", [False, True])
def test_a_rig_that_is_absent_is_refused(classroom):
    with pytest.raises(RigError, match="no NI device called Dev2"):
        start_with_rig("nidaq:Dev2", classroom=classroom)
    assert not RigAccess.for_visitor(classroom).offered
