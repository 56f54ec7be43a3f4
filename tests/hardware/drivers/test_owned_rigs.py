"""What is particular to the IV Swinger 2 and the Keithley source meters."""

import sys
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from hardware.drivers import build_rig
from hardware.profiles.format import default_profile
from hardware.rig import RigError
from tests.support.benches import assert_accurate, bench, example
from tests.support.emulated_uno import CELL, MODULE
from tests.support.fake_keithley import fake_keithley
from tests.support.fake_serial import relit

METERS = [{}, {"model": 2450, "language": "SCPI"}]


@contextmanager
def source_meter(cell, limits=None, **meter):
    with fake_keithley(cell, **meter) as fake:
        address = f"ASRL{fake.port}::INSTR"
        device = {"cells_in_series": 36}
        profile = example("keithley-2400", address, limits=limits, device=device) if limits else None
        with closing(build_rig(profile or default_profile("visa", address))) as rig:
            yield fake, rig


def test_the_iv_swinger_exchange_never_writes_its_eeprom():
    with bench("ivswinger") as made:
        rig = made.start()
        rig.sweep(points=50)
        assert rig.sweep(points=1000).voltage.min() < 2  # The capacitor has had time to empty.
        assert made.hardware.heard == [
            *("Config: CLK_DIV 5", "Config: DUMP_EEPROM", "Ready"),
            *("Config: MIN_ISC_ADC 100", "Config: MAX_IV_POINTS 50", "Go"),
            *("Config: MIN_ISC_ADC 100", "Config: MAX_IV_POINTS 275", "Go"),
        ]


def test_a_blank_eeprom_leaves_the_profile_s_values():
    with bench("ivswinger", wiring={"r1_ohm": 140e3, "shunt_ohm": 0.0048, "reference_v": 4.8}) as made:
        made.hardware.eeprom = {}
        curve = made.start().sweep()
        assert made.rig.info.details["calibration"] == "profile"
    assert (curve.voltage * curve.current).max() == pytest.approx(made.truth.key_points().pmp, rel=0.005)
    assert curve.warnings == ()


def test_an_uncalibrated_iv_swinger_says_how_far_off_it_may_be():
    with bench("ivswinger") as made:
        made.hardware.eeprom[56] = 0
        curve = made.start().sweep()
    assert (curve.voltage * curve.current).max() == pytest.approx(1.085 * made.truth.key_points().pmp, rel=0.005)
    assert "not calibrated" in curve.warnings[0] and "8.5 % high" in curve.warnings[0]


def test_the_eeprom_s_slope_and_intercept_are_applied():
    with bench("ivswinger") as made:
        made.hardware.eeprom |= {28: 1.1e6, 48: 0.5e6, 32: 0.9e6, 52: -0.2e6}
        curve, truth = made.start().sweep(), made.truth.key_points()
    assert curve.voltage[-1] == pytest.approx(1.1 * truth.voc + 0.5, rel=0.002)
    assert curve.current[0] == pytest.approx(0.9 * truth.isc - 0.2, rel=0.002)


def test_a_failed_sweep_that_still_prints_points_is_refused():
    with bench("ivswinger") as made:
        made.set_brightness(0.02)
        with pytest.raises(RigError, match="no steady Isc"):
            made.start().sweep()


def test_a_lost_line_is_noticed():
    with bench("ivswinger") as made:
        made.hardware.skip_point = 20
        with pytest.raises(RigError, match="garbled"):
            made.start().sweep()


def test_a_sagging_usb_supply_is_reported():
    with bench("ivswinger") as made:
        made.hardware.sag = 0.02
        assert "overshoots Voc" in made.start().sweep().warnings[0]


def test_the_keithley_gets_its_limits_before_its_output_goes_on():
    with bench("keithley") as made:
        made.start().sweep(points=10)
        meter = made.hardware
        assert meter.outputs_on() == set() and meter.errors == []
        before = set(meter.heard[: meter.heard.index(":OUTP ON")])
        assert {":SENS:CURR:PROT 1", ":SYST:RSEN ON", ":OUTP:SMOD HIMP"} <= before
        levels = [float(line.split()[1]) for line in meter.heard if line.startswith(":SOUR:VOLT")]
        assert min(levels) == 0 and max(levels) <= made.truth.key_points().voc


@pytest.mark.parametrize("meter", METERS)
@pytest.mark.parametrize("dark", [False, True])
def test_a_module_above_the_voltage_limit_is_refused_and_never_above_the_compliance(meter, dark):
    with source_meter(MODULE, **meter) as (fake, rig):
        rig.open()
        with pytest.raises(RigError, match=r"gives 21\.6 V.*at most 0\.105 A"):
            rig.sweep(dark=dark)
        assert (fake.outputs_on(), fake.harmed, fake.errors) == (set(), set(), [])


@pytest.mark.parametrize("meter", METERS)
def test_a_module_is_swept_above_21_volts_within_the_meter_s_envelope(meter):
    module = replace(relit(MODULE, 0.08), nNsVth=2.0, resistance_series=9.0)
    with source_meter(module, {"max_voltage_v": 30, "max_current_a": 0.105}, **meter) as (fake, rig):
        rig.open()
        assert_accurate(rig.sweep(), module)
        assert (fake.outputs_on(), fake.harmed, fake.errors) == (set(), set(), [])


@pytest.mark.parametrize("meter", [*METERS, {"model": 2450, "language": "SCPI2400"}, {"model": 2401}])
def test_each_model_is_named_and_gets_only_commands_that_it_takes(meter):
    with source_meter(relit(CELL, 0), **meter) as (fake, rig):
        rig.open()
        curve = rig.sweep(points=10, dark=True)
        rig.read()
        assert curve.current.min() == pytest.approx(-0.3, rel=0.01) and f"Keithley {fake.model}" in curve.source
        assert (fake.harmed, fake.errors) == (set(), [])


def test_a_2450_that_speaks_tsp_is_told_which_setting_to_change():
    with source_meter(CELL, model=2450, language="TSP") as (fake, rig):
        with pytest.raises(RigError, match="Command Set, SCPI"):
            rig.open()
        assert fake.errors == []


def test_another_instrument_is_sent_no_settings():
    with bench("keithley") as made:
        made.hardware.identity = "ACME,POWER SUPPLY,1,1"
        with pytest.raises(RigError, match="not a Keithley 2400"):
            made.rig.open()
        assert made.hardware.heard == ["", "*IDN?"]


def test_light_in_a_dark_sweep_is_reported():
    with bench("keithley") as made:
        assert "Light reached" in made.start().sweep(dark=True, points=20).warnings[0]


def test_without_pyvisa_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvisa", None)
    with bench("keithley") as made, pytest.raises(RigError, match="-m pip install pyvisa"):
        made.rig.open()
