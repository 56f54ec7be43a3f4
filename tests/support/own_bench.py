"""Benches that know their light in each way, and simulated work as if it had been measured on them."""

from dataclasses import replace
from functools import cache

from exercises.bench import Bench
from exercises.lab_file.catalogue import find_lab
from exercises.simulated_work import simulated_data

BENCHES = {
    "lux": Bench(light="lux", light_range=(24_000, 120_000)),
    "distance": Bench(light="distance", light_range=(20, 45)),
    "isc": Bench(light="isc", light_range=(20, 100)),
}


@cache
def simulated(lab_id):
    return simulated_data(find_lab(lab_id))


def as_measured(device, light):
    """The irradiance and every sign of the simulator are gone. A lamp gives 1000 W/m² or 120,000 lx at 20 cm."""

    def without_watts(measurement):
        labels = {key: text for key, text in measurement.labels.items() if key not in ("simulated", "device")}
        if watts := measurement.conditions.irradiance_w_m2:
            labels |= {"illuminance_lx": f"{120 * watts:.0f}"} if light == "lux" else {}
            labels |= {"lamp_distance_cm": f"{20 * (1000 / watts) ** 0.5:.1f}"} if light == "distance" else {}
        conditions = (
            measurement.conditions if light == "irradiance" else replace(measurement.conditions, irradiance_w_m2=None)
        )
        return replace(measurement, labels=labels, conditions=conditions)

    return replace(device, name="Our cell", measurements=tuple(map(without_watts, device.measurements)))
