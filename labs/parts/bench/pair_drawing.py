"""The parts of the bench's picture that show two devices: on the stage, and as a circuit beside it."""

from hardware.request import MeasurementRequest
from hardware.simulator import DeviceType

_BLUE, _CARD, _WIRE = "#1b3272", "#b98d57", "#c5ced8"


def pair_face(request: MeasurementRequest, device: DeviceType | None) -> str:
    """What lies on the stage. For repeated readings that is one cell at a time."""
    connection, rows = request.connection or "", device.model.cells_in_series if device else 1

    def panel(left: int) -> str:
        height = 84 / rows
        cells = "".join(f"M{left} {-42 + row * height:g}h52v{height - 2:g}h-52z" for row in range(rows))
        bars = f"M{left + 16} -42v82M{left + 36} -42v82"
        return f'<path d="{cells}" fill="{_BLUE}"/><path d="{bars}" stroke="#cdd6e2" stroke-width="1.2"/>'

    if request.method:
        stop = '<path d="M-30 46v-92h62" fill="none" stroke="#ffbe3d" stroke-width="6"/>'
        shutter = f'<path d="M32-50h30v100h-30z" fill="{_CARD}"/>'
        return panel(-26) + {"placed against a stop": stop, "shaded between readings": shutter}.get(request.method, "")
    card = f'<path d="M17-48h46v96h-46z" fill="{_CARD}"/>' if "shaded" in connection else ""
    return panel(-56) + panel(4) + card


def pair_diagram(request: MeasurementRequest) -> str:
    """The circuit between the two terminals, in the picture's upper right corner."""
    connection = request.connection or ""
    if connection.startswith("in series"):
        places, wires = {"A": (322, 62), "B": (362, 62)}, "M296 62h92"
    elif connection.startswith("in parallel"):
        places, wires = {"A": (342, 44), "B": (342, 80)}, "M296 62h16m60 0h16M312 44h60v36h-60z"
    else:
        places, wires = {connection[0]: (342, 62)}, "M296 62h92"
    if "bypassed" in connection:
        wires += "M342 62v32h13m14 0h13v-32M355 86v16m0-8l14-8v16z"
    boxes = "".join(
        f'<rect x="{x - 14}" y="{y - 14}" width="28" height="28" rx="3" stroke="{_WIRE}" '
        f'fill="{"#6b4d26" if name == "B" and "shaded" in connection else "#2f5cb8"}"/>'
        f'<text class="value" x="{x}" y="{y + 6}" text-anchor="middle">{name}</text>'
        for name, (x, y) in places.items()
    )
    return (
        f'<path d="{wires}" fill="none" stroke="{_WIRE}" stroke-width="1.8" stroke-linejoin="round"/>{boxes}'
        '<circle cx="294" cy="62" r="4" fill="#ef6351"/><circle cx="392" cy="62" r="4" fill="#7c8ba0"/>'
        '<text class="name" x="290" y="52">+</text><text class="name" x="388" y="52">−</text>'
    )
