import json
from xml.etree import ElementTree

import pytest
from streamlit.testing.v1 import AppTest

from hardware.data_folder import data_folder
from hardware.request import MeasurementRequest
from hardware.rig import Capability
from hardware.sharing.session import start_session
from hardware.simulator import DEVICES
from labs.parts.bench import RigAccess, Series
from labs.parts.bench.drawing import bench_svg
from tests.support.lab_page import release
from tests.support.outside import ROOT
from tests.support.plain_rig import PlainRig

LEVELS = Series("Three levels", [MeasurementRequest(irradiance_w_m2=level) for level in (200, 600, 1000)])


def script(options):
    from labs.parts.bench import measuring_panel

    measuring_panel("p", **options)


class Page:
    """The panel, with what a lab page would keep for it."""

    def __init__(self, user="s01", device_id="c-Si", **options):
        self.measured, self.draft = [], options.pop("initial", None)
        self.options = {"user": user, "device_id": device_id, "seed": 1, "series": [LEVELS], **options}
        self.reload()

    def reload(self):
        hooks = {"on_measured": self.measured.append, "on_change": lambda points: setattr(self, "draft", points)}
        options = {**self.options, **hooks, "initial": self.draft, "run": len(self.measured)}
        self.app = AppTest.from_function(script, args=(options,), default_timeout=60).run()
        assert not self.app.exception

    def press(self, label):
        (button,) = [button for button in self.app.button if button.label == label]
        button.click().run()
        while any(button.label == "Stop" for button in self.app.button):
            self.app.run()
        assert not self.app.exception

    @property
    def text(self):
        shown = (*self.app.markdown, *self.app.error, *self.app.info, *self.app.caption)
        return " ".join(element.value for element in shown).replace("\\", "").replace("\u2060", "")


@pytest.fixture
def real(request):
    sessions = []

    def real(*capabilities, **options):
        rig, user = PlainRig(*capabilities), request.node.name
        sessions.append(start_session(rig, spec="bench.toml", user=user))
        return rig, Page(user, None, access=RigAccess({"Bench": "bench.toml"}), **options)

    yield real
    for session in sessions:
        session.close()


def test_the_controls_drive_the_drawing_and_the_measurement():
    page = Page()
    page.app.slider(key="p:irradiance_w_m2").set_value(400.0).run()
    assert ">400 W/m²<" in page.text and not page.measured
    page.press("Measure")
    page.press("Three levels")
    assert [round(curve.conditions.irradiance_w_m2, -1) for curve in page.measured] == [400, 200, 600, 1000]
    assert page.app.slider(key="p:irradiance_w_m2").value == 400


def test_a_reload_gives_other_noise_on_the_same_device():
    page = Page()
    page.press("Measure")
    page.reload()
    page.press("Measure")
    first, second = (curve.current for curve in page.measured)
    assert first.tolist() != second.tolist() and first == pytest.approx(second, abs=5e-4)


def test_points_taken_by_hand_survive_a_reload():
    page = Page(controls=("irradiance_w_m2", "by_hand"))
    page.press("Point by point")
    for count, load in enumerate([0, 0.68, 1.2, 1.8, 4.7, None]):
        release(page.app, load=load)
        page.press("Record point")
        if count == 2:
            page.draft = json.loads(json.dumps(page.draft))
            page.reload()
    assert len(page.draft) == 6 and not page.measured
    page.press("Finish curve")
    (curve,) = page.measured
    assert curve.voltage[1:5] / curve.current[1:5] == pytest.approx([0.76, 1.28, 1.88, 4.78], rel=0.005)
    assert curve.labels["tracer"] == "resistor-box" and curve.conditions.area_cm2 == 9 and page.draft == []


def test_stored_points_of_version_one_are_read_and_newer_ones_refused():
    stored = json.loads((ROOT / "tests/fixtures/hand_points_v1.json").read_bytes())
    assert "Point 1: 413.4 mV, 181.3 mA" in Page(initial=stored).text
    assert "newer ivlab" in Page(initial=[{**stored[0], "format": 2}]).text


def test_a_refusal_can_be_skipped_and_the_series_goes_on():
    page = Page(series=[Series("Hot", [MeasurementRequest(temperature_c=value) for value in (30, 99, 40)])])
    page.press("Hot")
    assert "2 of 3" in page.text and "from 20 to 65 °C" in page.text
    page.press("Skip this one")
    assert [curve.name for curve in page.measured] == ["30 °C", "40 °C"]


def test_a_rig_with_no_lamp_asks_for_each_value_and_keeps_its_place_over_a_reload(real):
    _, page = real(Capability.SWEEP)
    page.press("Three levels")
    for place, typed in enumerate((210, 590, 980), 1):
        assert f"{place} of 3" in page.text and "Set the light to about" in page.text
        page.app.number_input[0].set_value(typed)
        page.app.number_input[1].set_value(23.5)
        page.press("Done, measure")
        page.reload()
    assert [(c.conditions.irradiance_w_m2, c.conditions.temperature_c) for c in page.measured] == [
        (210, 23.5),
        (590, 23.5),
        (980, 23.5),
    ]


def test_a_rig_with_no_load_is_read_point_by_point(real):
    rig, page = real(Capability.MANUAL_LOAD, Capability.SENSORS)
    page.press("Measure")
    page.press("Done, measure")
    for load in (0, 1, 2, 4, 10, None):
        rig.bench.set_load(load)
        page.press("Record point")
    page.press("Undo")
    page.press("Finish curve")
    (curve,) = page.measured
    assert len(curve) == 5 and curve.conditions.irradiance_w_m2 == pytest.approx(800, rel=0.02)


def test_light_levels_can_be_set_by_hand(real):
    rig, page = real(Capability.SWEEP, Capability.SENSORS, controls=(), defaults=MeasurementRequest(kind="isc-voc"))
    page.press("Measure")
    for level in (100, 300, 900):
        rig.bench.set_irradiance(level)
        page.press("Record this level")
    page.press("Finish series")
    assert page.measured[0].isc / page.measured[0].isc[0] == pytest.approx([1, 3, 9], rel=0.01)


def test_after_a_fault_the_points_can_be_kept_or_the_sweep_tried_again(real):
    rig, page = real(Capability.SWEEP, Capability.LAMP, Capability.SENSORS, controls=())
    rig.unplug_after = 60
    page.press("Three levels")
    assert "unplugged" in page.text
    page.press("Keep these points")
    assert len(page.measured[0]) == 60 and "cut short" in page.measured[0].warnings[0]
    rig.unplugged = False
    page.press("Try again")
    assert [len(curve) for curve in page.measured] == [60, 101, 101]


def test_a_class_is_offered_the_servers_profiles_and_can_type_nothing():
    (data_folder() / "rigs").mkdir()
    (data_folder() / "rigs" / "Bench 1.toml").write_bytes(b"")
    access = RigAccess.for_visitor(classroom=True)
    page = Page("in a class", None, access=access)
    assert page.app.selectbox[0].options[0] == "Bench 1" and not page.app.text_input
    assert list(access.offered) == ["Bench 1"] and access.allows("arduino:browser")
    assert not access.allows("arduino:COM3")


def test_a_rig_that_a_lab_does_not_offer_is_not_used_even_if_connected(real, request):
    real(Capability.SWEEP)
    page = Page(request.node.name, None, access=RigAccess({"Other": "other.toml"}))
    assert [button.label for button in page.app.button] == ["Connect"]


@pytest.mark.parametrize(
    "change",
    [
        {"irradiance_w_m2": 300},
        {"temperature_c": 60},
        {"angle_deg": 45},
        {"kind": "dark"},
        {"tracer": "capacitor"},
        {"added_resistance_ohm": 1},
        {"four_wire": False},
        {"fault": "shade"},
        {"fault": "shunt"},
        {"fault": "bad-contact"},
        {"stray_light": True},
    ],
)
def test_every_control_changes_the_shapes_of_the_drawing(change):
    def shapes(request):
        picture = ElementTree.fromstring(bench_svg(request, DEVICES["c-Si"]))
        return [part.attrib for part in picture.iter() if part.tag.endswith(("}g", "}path", "}rect"))]

    assert shapes(MeasurementRequest(**change)) != shapes(MeasurementRequest())


def test_a_real_rig_stops_before_each_repeated_reading(real):
    asked = MeasurementRequest(connection="B alone", method="first method", repeats=2)
    controls = ("connection", "method", "repeats")
    _, page = real(Capability.SWEEP, Capability.LAMP, Capability.SENSORS, controls=controls, defaults=asked)
    page.press("Measure")
    for count in range(2):
        assert len(page.measured) == count and "Take the device out" in page.text
        page.press("Done, measure")
    assert [(curve.kind, curve.labels["connection"]) for curve in page.measured] == [("light", "B alone")] * 2
