import pytest

from hardware.connect import connect, lock_name, using
from hardware.rig import Rig, RigError
from hardware.sharing.lock import RigLock


@pytest.mark.parametrize("spec", ["simulated", " Simulated", "arduino:COM3", "ivswinger:COM4", "nidaq:Dev1"])
def test_a_spec_gives_a_rig_without_touching_it(spec):
    assert isinstance(connect(spec), Rig)


@pytest.mark.parametrize(
    ("spec", "words"), [("keithley", "no rig called 'keithley'"), ("arduino:", "Say where"), ("absent.toml", "absent")]
)
def test_a_bad_spec_is_refused(spec, words):
    with pytest.raises(RigError, match=words):
        connect(spec)


def test_a_rig_that_is_locked_is_not_opened_and_one_that_fails_is_not_kept(tmp_path):
    spec = f"arduino:{tmp_path / 'absent'}"
    with pytest.raises(RigError, match="absent"), using(spec):
        pass
    RigLock(lock_name(spec), "Student 01").acquire()
    with pytest.raises(RigError, match="in use by Student 01"), using(spec):
        pass
