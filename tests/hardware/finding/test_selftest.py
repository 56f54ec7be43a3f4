import pytest

from hardware.finding import selftest
from tests.support.benches import bench


@pytest.mark.parametrize(
    ("fault", "failed"),
    [
        (lambda made: setattr(made.hardware.bench, "heating_rate", 0), ["Heater"]),
        (lambda made: made.set_brightness(0), ["Lamp", "Sweep"]),
        (lambda made: made.set_polarity(-1), ["Sweep"]),
        (lambda made: made.hardware.unplug(), ["Readings"]),
    ],
    ids=["dead heater", "dead lamp", "reversed", "unplugged"],
)
def test_it_fails_the_part_at_fault_and_no_other(monkeypatch, fault, failed):
    monkeypatch.setattr(selftest, "_HEATER_WAIT_S", 2)
    with bench("nidaq") as made:
        made.rig.open()
        fault(made)
        checks = selftest.self_test(made.rig)
        assert [check.name for check in checks if check.status == "fail"] == failed
        assert made.hardware.outputs_on() == set()
