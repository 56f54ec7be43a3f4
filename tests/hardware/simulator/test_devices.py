import numpy as np
import pytest

from hardware.rig import RigError
from hardware.simulator import DEVICES, cec_names, device, simulated_rig

# Spataru et al. 2014, tables 1 to 3: Isc, Voc, the range of FF, and the coefficients of Isc, Voc and Pmp in %/K.
SOLARLAB = {
    "c-Si": (0.329, 0.584, (0.62, 0.69), (0.1516, -0.4269, -0.4636)),
    "mc-Si": (0.283, 0.571, (0.59, 0.66), (0.1845, -0.4263, -0.4546)),
    "a-Si": (7.57e-3, 2.38, (0.58, 0.58), (0.2244, -0.3128, -0.0482)),
    "GaAs": (34.7e-3, 2.33, (0.48, 0.50), (0.0371, -0.3382, -0.5903)),
}


@pytest.mark.parametrize("realistic", [False, True])
@pytest.mark.parametrize("cell", SOLARLAB)
def test_every_students_cell_matches_the_published_one(cell, realistic):
    isc, voc, (low, high), coefficients = SOLARLAB[cell]
    temperatures = np.arange(25, 66, 5)
    for seed in [None, *range(20)]:
        rig = simulated_rig(cell, seed, realistic=realistic)
        found = rig.true_key_points(1000, 27)
        assert found.isc == pytest.approx(isc, rel=0.03)
        assert found.voc == pytest.approx(voc, rel=0.03)
        assert low - 0.03 <= found.fill_factor <= high + 0.03
        points = [rig.true_key_points(1000, temperature) for temperature in temperatures]
        lines = [np.polyfit(temperatures - 25, [getattr(p, name) for p in points], 1) for name in ("isc", "voc", "pmp")]
        per_kelvin = [100 * slope / value for slope, value in lines]
        assert per_kelvin[:2] == pytest.approx(coefficients[:2], rel=0.05)
        assert per_kelvin[2] == pytest.approx(coefficients[2], abs=0.1)


@pytest.mark.parametrize(
    ("name", "temperature", "published"),
    [
        ("summhammer", 21, {"isc": 5.84, "voc": 49.8, "pmp": 226.25}),
        ("sadia", 25, {"isc": 0.312, "voc": 21.17, "pmp": 4.8138, "vmp": 16.95, "imp": 0.284}),
        ("iriza", 25, {"isc": 1.18, "voc": 21.6}),
        ("trina", 25, {"isc": 12.18, "voc": 40.1}),
        ("solarworld", 25, {"isc": 9.4, "voc": 39.4}),
        ("maysun", 25, {"isc": 9.8, "voc": 53.24}),
        ("chinalight", 25, {"isc": 8.3, "voc": 37.38}),
        ("sun-electronics", 25, {"isc": 12, "voc": 23.1}),
    ],
)
def test_the_papers_modules(name, temperature, published):
    found = simulated_rig(name, None).true_model(1000, temperature).key_points()
    assert {key: getattr(found, key) for key in published} == pytest.approx(published, rel=0.015)


@pytest.mark.parametrize(
    ("cell", "imp", "vmp"),
    [("c-Si", 0.0844, -0.5405), ("mc-Si", 0.0788, -0.5299), ("a-Si", 0.2398, -0.2636), ("GaAs", 0.0411, -0.5709)],
)
def test_the_peak_moves_with_temperature_as_in_the_papers_table_1(cell, imp, vmp):
    rig, temperatures = simulated_rig(cell, None, realistic=True), np.arange(25, 66, 5)
    points = [(p.imp, p.vmp) for p in (rig.true_key_points(1000, temperature) for temperature in temperatures)]
    slopes, at_25 = np.polyfit(temperatures - 25, points, 1)
    assert slopes[0] > 0
    assert 100 * slopes / at_25 == pytest.approx((imp, vmp), abs=0.075)


def test_a_cec_module_follows_pvlib():
    from pvlib.pvsystem import calcparams_cec, retrieve_sam

    name = "Canadian_Solar_Inc__CS5P_220M"
    row = retrieve_sam("CECMod")[name]
    keys = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")
    expected = calcparams_cec(400, 55, *(row[key] for key in keys))
    found = simulated_rig(f"cec:{name}", None).true_model(400, 55).to_pvlib()
    assert list(found.values()) == pytest.approx(expected, rel=1e-4, abs=0)
    assert device("CEC:canadian solar inc. CS5P-220M").id == f"cec:{name}"
    assert device(f"cec:{name}").nameplate.pmp == pytest.approx(row["STC"], rel=0.01)


def test_modules_from_all_over_the_cec_library_can_be_swept():
    for name in cec_names()[::500]:
        rig = simulated_rig(f"cec:{name}", 1)
        rig.set_irradiance(1000)
        curve = rig.sweep()
        assert max(curve.voltage * curve.current) == pytest.approx(rig.device.nameplate.pmp, rel=0.08)


@pytest.mark.parametrize(("name", "words"), [("perovskite", "c-Si, mc-Si"), ("cec:Trina", "modules like 'Trina'")])
def test_an_unknown_device_is_refused_with_the_choices(name, words):
    with pytest.raises(RigError, match=words):
        device(name)


def test_angle_losses_follow_pvlib_and_differ_by_cell():
    from pvlib.iam import martin_ruiz

    responses = {cell: DEVICES[cell].angle_response(75) for cell in SOLARLAB}
    for cell, response in responses.items():
        assert response == pytest.approx(np.cos(np.radians(75)) * martin_ruiz(75, DEVICES[cell].angular_loss))
    assert np.diff(sorted(responses.values())).min() > 0.015


def test_a_seed_is_one_specimen_whatever_the_run():
    mine = simulated_rig("c-Si", "student 01").true_model()
    assert simulated_rig("c-Si", "student 01", run=7).true_model() == mine
    assert simulated_rig("c-Si", "student 02").true_model() != mine
