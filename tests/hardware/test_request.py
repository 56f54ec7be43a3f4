import pytest

from hardware.request import MeasurementRequest, manual_steps
from hardware.rig import Capability, RigInfo
from hardware.simulator import simulated_rig
from solver.errors import DataError

BARE = RigInfo(name="Bare", capabilities=frozenset({Capability.SWEEP}))
EVERYTHING = MeasurementRequest(
    irradiance_w_m2=600,
    temperature_c=40,
    angle_deg=30,
    tracer="mosfet",
    added_resistance_ohm=0.22,
    four_wire=False,
    fault="shade",
    stray_light=True,
)


def test_a_request_is_a_value_that_survives_json():
    assert {MeasurementRequest.model_validate_json(EVERYTHING.model_dump_json())} == {EVERYTHING}
    assert (
        EVERYTHING.describe() == "600 W/m², 40 °C, 30°, MOSFET load, +220 mΩ, two wires, partial shade, room light on"
    )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"irradiance_w_m2": -5}, "irradiance_w_m2 is -5, but it should be greater than 0"),
        ({"temperature_c": float("nan")}, "finite"),
        ({"kind": "flash"}, "needs load_ohm"),
        ({"tracer": "magic"}, "'source-meter'"),
        ({"points": 3}, "points is 3"),
    ],
)
def test_an_impossible_request_is_refused_in_words(values, words):
    with pytest.raises(DataError, match=words):
        MeasurementRequest().changed(**values)


def test_the_simulator_needs_no_hands_and_a_bare_rig_needs_them_for_everything():
    assert manual_steps(simulated_rig().info, EVERYTHING) == []
    steps = manual_steps(BARE, EVERYTHING)
    assert {step.field for step in steps} == EVERYTHING.model_fields_set
    typed = {step.field: step.value for step in steps if step.label}
    assert typed == {"irradiance_w_m2": 600, "temperature_c": 40, "angle_deg": 30, "added_resistance_ohm": 0.22}


def test_what_was_set_by_hand_is_undone_by_hand():
    before = MeasurementRequest(kind="dark", added_resistance_ohm=1, angle_deg=40)
    texts = [step.text for step in manual_steps(BARE, MeasurementRequest(angle_deg=0), before)]
    assert texts == ["Uncover the device.", "Tilt the device to 0° from the beam.", "Take the added resistor out."]
    assert manual_steps(BARE, MeasurementRequest(angle_deg=0)) == []
