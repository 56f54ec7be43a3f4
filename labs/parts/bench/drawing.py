"""The bench as an SVG picture that follows the controls. It takes its light or dark colours from the page."""

import math
from dataclasses import dataclass
from html import escape

import numpy as np

from hardware.request import TRACER_TITLES, MeasurementRequest
from hardware.simulator import DeviceType
from labs.parts.bench.pair_drawing import pair_diagram, pair_face
from solver.curve import Array
from solver.notation import format_quantity

_PIVOT_X, _PIVOT_Y = 205, 178
_DEPTH_X, _DEPTH_Y = 0.5, -0.36  # where one unit into the picture is drawn
_FACES = {"mc-Si": "#2f5cb8", "a-Si": "#5b2a3c", "GaAs": "#33305f"}
_STYLE = (
    "<style>"
    ".iv-bench{width:100%;max-width:720px;display:block;margin-bottom:.8rem;font-size:13px;font-variant-numeric:tabular-nums}"
    ".iv-bench .moves{transition:transform .45s ease,opacity .45s,fill .45s}"
    ".iv-bench .value{fill:#f3f5f7;font-size:17px;font-weight:600}"
    ".iv-bench .name{fill:#a9b6c4;font-size:12px}"
    ".iv-bench .trace{stroke-dasharray:1;animation:iv-trace-0 .9s ease-out}"
    ".iv-bench .again{animation-name:iv-trace-1}"
    "@keyframes iv-trace-0{from{stroke-dashoffset:1}}@keyframes iv-trace-1{from{stroke-dashoffset:1}}"
    "@media(prefers-reduced-motion){.iv-bench .moves,.iv-bench .trace{transition:none;animation:none}}"
    "</style>"
)
_GRADIENTS = (
    '<defs><linearGradient id="iv-box" x2="0" y2="1"><stop stop-color="#16212e"/>'
    '<stop offset="1" stop-color="#24344a"/></linearGradient>'
    '<linearGradient id="iv-beam" x2="0" y2="1"><stop stop-color="#ffe9a8" stop-opacity=".85"/>'
    '<stop offset=".7" stop-color="#ffc94d" stop-opacity=".25"/>'
    '<stop offset="1" stop-color="#ffbe3d" stop-opacity=".04"/></linearGradient>'
    '<linearGradient id="iv-room" x2="0" y2="1"><stop stop-color="#cfe6ff" stop-opacity=".55"/>'
    '<stop offset="1" stop-color="#cfe6ff" stop-opacity="0"/></linearGradient>'
    '<radialGradient id="iv-glow"><stop stop-color="#fff6d6"/><stop offset=".35" stop-color="#ffd76e" '
    'stop-opacity=".55"/><stop offset="1" stop-color="#ffbe3d" stop-opacity="0"/></radialGradient></defs>'
)
_SYMBOLS = {
    "source-meter": "M0 0h8m20 0h8M18-10a10 10 0 1 0 .01 0M12 0h12M18-6v12",
    "resistor-box": "M0 0h7v-5h22v10h-22v-5m22 0h7M9 11l19-22m-6 1l6-1v6",
    "capacitor": "M0 0h14m0-10v20m8-20v20m0-10h14",
    "mosfet": "M0 6h11m0-13v14m5-17v20m0-17h12v-5m-12 19h12v5m0-5v-7h-12",
    "dc-dc": "M5-11h26v22h-26zm0 22l26-22M9-6h7m-7 3h7M21 4h7m-7 3h7",
}


@dataclass(frozen=True)
class Screen:
    """What the tracer's display shows. A new `serial` draws it afresh."""

    x: Array
    y: Array
    caption: str
    serial: int = 0


def bench_svg(request: MeasurementRequest, device: DeviceType | None, screen: Screen | None = None) -> str:
    """The set-up that `request` asks for. With no `device`, a plain cell stands for the one on a real rig."""
    title = device.title if device else "Your device"
    described = escape(f"The bench: {title}; {request.describe()}")
    parts = (
        '<rect y="262" width="640" height="9" rx="4" style="fill:light-dark(#d9c7a5,#4a4033)"/>',
        '<rect x="8" y="6" width="400" height="256" rx="14" fill="url(#iv-box)" stroke="#8896a655"/>',
        _room_light() if request.stray_light else "",
        _lamp(request),
        _wires(request),
        _stage(request, device),
        "" if request.method else _thermometer(request.temperature_c),
        _tracer(request, screen),
        f'<text x="208" y="288" text-anchor="middle" fill="currentColor" opacity=".75">{escape(title)}</text>',
    )
    return (
        f'<svg class="iv-bench" viewBox="0 0 640 294" role="img" aria-label="{described}" '
        f'xmlns="http://www.w3.org/2000/svg">{_STYLE}{_GRADIENTS}{"".join(f"<g>{part}</g>" for part in parts)}</svg>'
    )


def _readout(x: int, y: int, name: str, value: str) -> str:
    return f'<text class="name" x="{x}" y="{y}">{name}</text><text class="value" x="{x}" y="{y + 20}">{value}</text>'


def _room_light() -> str:
    return (
        '<path d="M300 6h84l-50 230h-170z" fill="url(#iv-room)"/>'
        '<path d="M300 6h84" stroke="#cfe6ff" stroke-width="5" stroke-linecap="round"/>'
        '<text class="name" x="312" y="30" style="fill:#e6f1ff">room light</text>'
    )


def _lamp(request: MeasurementRequest) -> str:
    irradiance = request.irradiance_w_m2 or 1000
    level = {"dark": 0.0, "flash": 1.0}.get(request.kind, min(1.0, 0.1 + 0.9 * (irradiance / 1200) ** 0.7))
    named = {"dark": "off", "flash": "flash", "isc-voc": f"≤ {irradiance:g} W/m²"}
    rays = "".join(f"M{_PIVOT_X + 9 * k} 70L{_PIVOT_X + 27 * k} 150" for k in range(-2, 3))
    bolt = '<path d="M209 72l-15 26h10l-5 22 18-30h-11z" fill="#fff"/>' if request.kind == "flash" else ""
    return (
        f'<g class="moves" style="opacity:{level:.2f}"><path d="M172 54h66l88 206h-242z" fill="url(#iv-beam)"/>'
        f'<path d="{rays}" stroke="#fff3c9" stroke-width="1.5" stroke-dasharray="9 11" stroke-linecap="round" '
        f'opacity=".6"/><ellipse cx="205" cy="58" rx="70" ry="46" fill="url(#iv-glow)"/></g>'
        '<path d="M205 7v14" stroke="#8d9aa8" stroke-width="5"/><circle cx="205" cy="54" r="11" fill="#566272"/>'
        f'<circle class="moves" cx="205" cy="54" r="11" fill="#fffbe8" style="opacity:{level**0.4:.2f}"/>'
        '<path d="M169 54q3-27 26-32v-4h20v4q23 5 26 32z" fill="#9aa7b5"/>'
        '<path d="M179 48q4-16 17-21" fill="none" stroke="#dbe2e9" stroke-width="2.5" stroke-linecap="round"/>'
        f'<rect x="166" y="52" width="78" height="4" rx="2" fill="#c5ced8"/>{bolt}'
        + _readout(26, 32, "Lamp", named.get(request.kind, f"{irradiance:g} W/m²"))
    )


def _stage(request: MeasurementRequest, device: DeviceType | None) -> str:
    angle = request.angle_deg or 0.0
    cosine, sine = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    warmth = min(1.0, max(0.0, ((request.temperature_c or 25) - 22) / 43))
    heater = f"rgb({112 + 143 * warmth:.0f},{126 - 26 * warmth:.0f},{142 - 92 * warmth:.0f})"

    def layer(below: float, content: str) -> str:
        x, y = _PIVOT_X - below * sine, _PIVOT_Y + below * cosine
        matrix = f"{cosine:.3f},{sine:.3f},{_DEPTH_X},{_DEPTH_Y},{x:.1f},{y:.1f}"
        return f'<g class="moves" style="transform:matrix({matrix})">{content}</g>'

    plate = '<rect class="moves" x="-62" y="-50" width="124" height="100" rx="5" style="fill:{}"/>'
    face = pair_face(request, device) if request.connection else _face(device)
    front_x, front_y = _PIVOT_X - 50 * _DEPTH_X, _PIVOT_Y - 50 * _DEPTH_Y
    return (
        '<path d="M199 186h12l5 66h-22z" fill="#5d6b7c"/><rect x="168" y="250" width="74" height="11" rx="4" '
        'fill="#76859a"/>'
        + "".join(layer(below, plate.format(heater)) for below in (9, 7, 5, 3))
        + layer(0, plate.format("#d5dce4") + face + (_leaf() if request.fault == "shade" else ""))
        + f'<g transform="translate({front_x:g} {front_y + 4:g})">'
        f'<g class="moves" style="transform:rotate({angle:g}deg)">'
        '<path d="M0 0h44" stroke="#ffbe3d" stroke-width="2" stroke-linecap="round"/></g>'
        '<circle r="6" fill="#c5ced8" stroke="#3c4858" stroke-width="2"/></g>'
        + (pair_diagram(request) if request.connection else _readout(26, 222, "Tilt", f"{angle:g}°"))
    )


def _face(device: DeviceType | None) -> str:
    colour = _FACES.get(device.id if device else "", "#1b3272")
    if device is not None and device.is_module:
        columns, rows = (9, 4) if device.model.cells_in_series <= 36 else (10, 6)
        width, height = 116 / columns, 90 / rows
        cells = "".join(
            f"M{-57.4 + c * width:.1f} {-44 + r * height:.1f}h{width - 1.2:.1f}v{height - 2:.1f}h{1.2 - width:.1f}z"
            for c in range(columns)
            for r in range(rows)
        )
        return f'<path d="{cells}" fill="{colour}"/>'
    wafer = f'<path d="M-48-42h96l7 9v66l-7 9h-96l-7-9v-66z" fill="{colour}"/>'
    if device is not None and device.id == "a-Si":
        return wafer + '<path d="M-18-42v84M18-42v84" stroke="#c9a9b3" stroke-width="1.2"/>'
    if device is not None and device.id == "mc-Si":
        wafer += (
            '<path d="M-50-30l26-9 9 30-28 13zM5-38l30 5-9 28-17-8zM-12 8l27-6 10 34-31 5zM33 3l19-12v39z" '
            'fill="#7fa6ee" opacity=".45"/>'
        )
    metal = "#e3c36b" if device is not None and device.id == "GaAs" else "#cdd6e2"
    fingers = "".join(f"M{x} -39v78" for x in range(-45, 46, 9))
    return (
        f'{wafer}<path d="{fingers}" stroke="{metal}" stroke-width=".7" opacity=".7"/>'
        f'<path d="M-55-19h110M-55 19h110" stroke="{metal}" stroke-width="3.5"/>'
    )


def _leaf() -> str:
    return (
        '<path d="M-54-34q-4 52 42 58q6-50-42-58z" fill="#58a558"/>'
        '<path d="M-58-42l42 60" stroke="#2c6535" stroke-width="2"/>'
    )


def _thermometer(temperature_c: float | None) -> str:
    share = min(1.0, max(0.05, (20 if temperature_c is None else temperature_c) / 75))
    return (
        '<rect x="27" y="98" width="12" height="70" rx="6" fill="#ffffff22" stroke="#a9b6c4"/>'
        f'<rect class="moves" x="-3" y="-68" width="6" height="68" rx="2" fill="#ff7a59" '
        f'style="transform:translate(33px,168px) scaleY({share:.2f})"/>'
        '<circle cx="33" cy="171" r="9" fill="#ff7a59" stroke="#a9b6c4"/>'
        + _readout(49, 122, "Device", "as it is" if temperature_c is None else f"{temperature_c:g} °C")
    )


def _wires(request: MeasurementRequest) -> str:
    wire = '<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-linecap="round"/>'
    parts = [
        wire.format("M212 196C250 200 262 212 300 212H436", "#ef6351", 3.5),
        wire.format("M212 204C244 212 258 244 300 244H436", "#7c8ba0", 3.5),
    ]
    if request.four_wire is not False:
        parts.append(wire.format("M372 212q4 11 18 11H436", "#f5a79d", 1.2))
        parts.append(wire.format("M372 244q4-11 18-11H436", "#aab6c6", 1.2))
    if request.added_resistance_ohm:
        parts.append(
            '<rect x="326" y="205" width="38" height="14" rx="6" fill="#e8cf9f"/>'
            '<path d="M335 205v14m8-14v14m8-14v14" stroke="#8a4b2d" stroke-width="3"/>'
            f'<text class="name" x="345" y="198" text-anchor="middle">'
            f"+{format_quantity(request.added_resistance_ohm, 'Ω', 3)}</text>"
        )
    if request.fault == "bad-contact":
        parts.append(
            '<path d="M302 200l3 8 9-3-6 7 6 7-9-3-3 8-3-8-9 3 6-7-6-7 9 3z" fill="#ffd76e"/>'
            '<text class="name" x="318" y="180" text-anchor="middle">bad contact</text>'
        )
    if request.fault == "shunt":
        parts.append(
            '<path d="M306 212v32" stroke="#e8cf9f" stroke-width="2"/>'
            '<rect x="301" y="218" width="10" height="20" rx="4" fill="#e8cf9f"/>'
            '<text class="name" x="316" y="235">shunt</text>'
        )
    return "".join(parts)


def _tracer(request: MeasurementRequest, screen: Screen | None) -> str:
    tracer = "resistor-box" if request.kind == "flash" else request.tracer or "source-meter"
    name = "oscilloscope" if request.kind == "flash" else TRACER_TITLES[request.tracer] if request.tracer else "tracer"
    wiring = {True: "four wires", False: "two wires", None: ""}[request.four_wire]
    if request.kind == "flash":
        wiring = f"{format_quantity(request.load_ohm, 'Ω')} load"
    grid = "".join(f"M{x} 58v136" for x in range(470, 620, 30)) + "".join(f"M440 {y}h180" for y in range(85, 190, 27))
    return (
        '<rect x="428" y="46" width="204" height="216" rx="12" stroke="#8896a677" '
        'style="fill:light-dark(#e9edf0,#2c3843)"/><rect x="440" y="58" width="180" height="136" rx="7" '
        f'fill="#0b1c20"/><path d="{grid}" stroke="#5fd6c722"/>{_display(screen)}'
        '<circle cx="438" cy="212" r="5" fill="#ef6351"/><circle cx="438" cy="244" r="5" fill="#5d6b7c"/>'
        f'<path d="{_SYMBOLS[tracer]}" transform="translate(456 228)" fill="none" stroke="currentColor" '
        'stroke-width="1.6" stroke-linejoin="round" opacity=".8"/>'
        f'<text x="502" y="{225 if wiring else 233}" fill="currentColor" font-weight="600">'
        f"{name[0].upper()}{name[1:]}</text>"
        f'<text x="502" y="242" fill="currentColor" opacity=".7" font-size="12">{wiring}</text>'
    )


def _display(screen: Screen | None) -> str:
    if screen is None or not screen.x.size:
        return '<text x="530" y="130" text-anchor="middle" fill="#5fd6c7" opacity=".8">ready</text>'
    keep = np.argsort(screen.x, kind="stable")[:: max(1, screen.x.size // 150)]

    def scaled(values: Array) -> Array:
        low = min(0.0, float(values.min()))
        return (values[keep] - low) / (float(values.max()) - low or 1.0)

    places = list(zip(450 + 160 * scaled(screen.x), 186 - 100 * scaled(screen.y), strict=True))
    line = " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
    dots = "".join(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="#b6fff3"/>' for x, y in places if len(places) < 30)
    return (
        f'<polyline class="trace{" again" if screen.serial % 2 else ""}" points="{line}" pathLength="1" fill="none" '
        f'stroke="#6ff0dc" stroke-width="2.2" stroke-linejoin="round"/>{dots}'
        f'<text x="612" y="74" text-anchor="end" fill="#6ff0dc" font-size="12">{escape(screen.caption)}</text>'
    )
