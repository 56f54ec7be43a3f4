"""What is particular to the IV Swinger 2 and the Keithley 2400."""

import sys

import pytest

from hardware.rig import RigError
from tests.support.benches import bench


def test_the_iv_swinger_exchange_never_writes_its_eeprom():
    with bench("ivswinger") as made:
        rig = made.start()
        rig.sweep(points=50)
        rig.sweep(points=1000)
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
        assert {":SENS:CURR:PROT 1", ":SENS:VOLT:PROT 2", ":SYST:RSEN ON", ":OUTP:SMOD HIMP"} <= before
        levels = [float(line.split()[1]) for line in meter.heard if line.startswith(":SOUR:VOLT")]
        assert min(levels) == 0 and max(levels) <= made.truth.key_points().voc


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
