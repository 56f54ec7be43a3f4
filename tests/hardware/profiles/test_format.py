import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.drivers import build_rig
from hardware.profiles.format import DRIVERS, ProfileError, default_profile, example_profiles, load_profile
from hardware.profiles.tables import Lamp, Thermistor
from tests.support.outside import ROOT

ARDUINO = 'format = 1\ndriver = "arduino"\n'
NI = 'format = 1\ndriver = "nidaq"\n'


def test_every_driver_has_an_example_that_builds():
    profiles = [load_profile(path) for path in example_profiles().values()]
    assert {profile.driver for profile in profiles} == set(DRIVERS)
    assert [build_rig(profile).info.name for profile in profiles] == [profile.name for profile in profiles]


@pytest.mark.parametrize(("driver", "amperes"), [("arduino", 1), ("nidaq", 1), ("ivswinger", 10), ("visa", 1)])
def test_format_1_is_still_read(driver, amperes):
    profile = load_profile(ROOT / f"tests/fixtures/rigs/{driver}-v1.toml")
    assert (profile.driver, profile.limits.max_current_a) == (driver, amperes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_it_reads_as_people_save_it(tmp_path, encoding, ending):
    path = tmp_path / "rig.toml"
    path.write_bytes(f'{ARDUINO}name = "Bänk 1"\n[wiring]\nshunt_ohm = 2'.replace("\n", ending).encode(encoding))
    profile = load_profile(path)
    assert (profile.name, profile.address, profile.wiring.shunt_ohm) == ("Bänk 1", "auto", 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "format = 1"),
        ('format = 2\ndriver = "laser"', "format 2.*Upgrade"),
        ("format = 1", "driver is missing"),
        ("format = 1\ndriver = [1]", "must be one of arduino"),
        (ARDUINO + "[wiring]\nshunt_ohm = 0,1", "line 4"),
        (ARDUINO + "address = “COM3”", "line 3.*straight quotes"),
        (ARDUINO + "address = 3", "address is 3"),
        (ARDUINO + "[wiring]\nshunt_ohms = 1", r"no key wiring\.shunt_ohms\. Did you mean shunt_ohm\?"),
        (ARDUINO + "[wiring]\nshunt_ohm = 0", r"wiring\.shunt_ohm is 0\. It should be greater than 0"),
        (ARDUINO + "[wiring]\nshunt_ohm = nan", r"wiring\.shunt_ohm is nan"),
        (ARDUINO + '[wiring]\nload = "relay"', r"wiring\.load.*'pwm'"),
        (ARDUINO + "limits = 3", "limits must be a table"),
        (ARDUINO + "[limits]\nmax_temperature_c = 200", r"limits\.max_temperature_c.*80"),
        (ARDUINO + "[lamp]\ntable = [[0.5, 300], [1, 200]]", r"\[lamp\].*must rise"),
        (ARDUINO + "[thermistor]\na = 1.02", "powers of ten"),
        (NI + '[wiring.lines]\nheater = "port0/line0"', "heater needs a temperature input"),
        (NI + '[wiring]\nirradiance = { channel = "ai0" }', "ai0 is used twice"),
        (NI + '[wiring]\nirradiance = { channel = "ai2", range = 1 }', "Did you mean range_v"),
        (NI + "[wiring]\nlamp = {}", r"wiring\.lamp\.channel is missing"),
        (NI + "[flash]", "needs a .wiring.irradiance"),
        ('format = 1\ndriver = "visa"\naddress = "ASRL1"\n[limits]\nmax_current_a = 3', "1.05 A"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, message):
    path = tmp_path / "rig.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(ProfileError, match=f"rig.toml.*{message}"):
        load_profile(path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ProfileError, match=r"absent\.toml cannot be read"):
        load_profile(tmp_path / "absent.toml")


def test_the_default_thermistor_follows_its_beta():
    assert Thermistor().temperature_c(0.5) == pytest.approx(25, abs=0.01)
    assert Thermistor().temperature_c(10_000 / 12_486) == pytest.approx(60, abs=0.02)


@given(st.floats(-10, 90))
def test_a_thermistor_s_conversions_undo_each_other(celsius):
    thermistor = Thermistor(a=1.129148e-3, b=2.34125e-4, c=8.76741e-8)
    assert thermistor.temperature_c(thermistor.share(celsius)) == pytest.approx(celsius, abs=1e-6)


def test_a_lamp_that_follows_a_power_law_needs_only_two_rows():
    assert Lamp(table=[[0.1, 10], [1, 1000]]).drive(250) == pytest.approx(0.5)


def test_a_short_name_has_the_limits_of_its_instrument():
    assert default_profile("ivswinger", "COM3").limits.max_voltage_v == 80
