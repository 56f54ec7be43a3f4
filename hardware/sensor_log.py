"""The light and the temperatures at each point of a slow curve, kept among the curve's labels."""

from collections.abc import Mapping, Sequence

from hardware.rig import Reading

LOGGED = ("illuminance_lx", "temperature_c", "ambient_c")
_MOST_READINGS = 30


def log_labels(readings: Sequence[Reading]) -> dict[str, str]:
    """A label for each sensor that answered every time. A long log is thinned evenly."""
    kept = readings[:: 1 + (len(readings) - 1) // _MOST_READINGS]
    columns = {name: [getattr(reading, name) for reading in kept] for name in LOGGED}
    return {
        f"log_{name}": " ".join(f"{value:.5g}" for value in values)
        for name, values in columns.items()
        if None not in values
    }


def listed(labels: Mapping[str, str], name: str) -> list[float]:
    """The numbers in a label; none if it is missing or holds something else."""
    try:
        return [float(word) for word in labels.get(name, "").split()]
    except ValueError:
        return []
