"""Run a lab's measurement plan on the simulator."""

from exercises.lab import Lab
from exercises.work import DeviceData
from hardware.measuring import measure
from hardware.simulator import Seed, simulated_rig
from hardware.simulator import device as simulated_device


def simulated_facts(lab: Lab, device_id: str) -> dict[str, float]:
    """The lab's facts that a simulated device's nameplate states."""
    nameplate = simulated_device(device_id).nameplate
    return {fact.id: float(f"{getattr(nameplate, fact.nameplate):.4g}") for fact in lab.facts if fact.nameplate}


def simulated_data(lab: Lab, device_id: str | None = None, seed: Seed = 0, *, realistic: bool = True) -> DeviceData:
    """Every series of the lab, each request once, on the simulated device of this seed."""
    lab = lab.as_written or lab
    device_id = device_id or lab.bench.devices[0]
    requests = dict.fromkeys(request for need in lab.measurements for request in need.series)
    rig = simulated_rig(device_id, seed, realistic=realistic)
    try:
        measurements = tuple(measure(rig, request) for request in requests)
    finally:
        rig.close()
    nameplate = simulated_device(device_id).nameplate
    return DeviceData(
        name=device_id,
        measurements=measurements,
        cells_in_series=nameplate.cells_in_series,
        area_cm2=nameplate.area_cm2,
        facts=simulated_facts(lab, device_id),
    )
