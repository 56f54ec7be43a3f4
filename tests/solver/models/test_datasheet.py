import pytest
from pvlib.pvsystem import calcparams_desoto, retrieve_sam, singlediode

from solver.errors import DataError
from solver.models import from_datasheet

IRIZA = {"isc": 1.18, "voc": 21.6, "imp": 1.11, "vmp": 18.0, "cells_in_series": 36}


def corners(diode):
    points = singlediode(**diode.to_pvlib())
    return [points[name] for name in ("i_sc", "v_oc", "i_mp", "v_mp")]


def test_a_datasheet_made_by_pvlib_gives_its_parameters_back():
    def at(temperature):
        return singlediode(*calcparams_desoto(1000, temperature, 0.004, 1.62, 8, 1e-9, 300, 0.35))

    sheet = at(25)
    model = from_datasheet(
        isc=sheet["i_sc"],
        voc=sheet["v_oc"],
        imp=sheet["i_mp"],
        vmp=sheet["v_mp"],
        cells_in_series=60,
        alpha_isc=0.004,
        beta_voc=at(25.5)["v_oc"] - at(24.5)["v_oc"],
    )
    assert tuple(model.reference.to_pvlib().values()) == pytest.approx((8, 1e-9, 0.35, 300, 1.62), rel=1e-4, abs=0)


def test_real_datasheets_are_met():
    for _, sheet in retrieve_sam("CECMod").iloc[:, ::500].items():
        stated = {"isc": sheet.I_sc_ref, "voc": sheet.V_oc_ref, "imp": sheet.I_mp_ref, "vmp": sheet.V_mp_ref}
        model = from_datasheet(**stated, cells_in_series=sheet.N_s, alpha_isc=sheet.alpha_sc, beta_voc=sheet.beta_oc)
        points = model.reference.key_points()
        assert [getattr(points, name) for name in stated] == pytest.approx(list(stated.values()), rel=1e-8)
        assert model.voc_coefficient() == pytest.approx(sheet.beta_oc, rel=1e-4)


@pytest.mark.parametrize(("given", "expected"), [(None, 1.1), (0.9, 0.9)])
def test_without_a_voc_coefficient_the_ideality_is_given_or_typical(given, expected):
    model = from_datasheet(**IRIZA, ideality=given)
    assert model.ideality == pytest.approx(expected)
    assert corners(model.reference) == pytest.approx([1.18, 21.6, 1.11, 18.0], rel=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"imp": 1110}, "units"),
        ({"vmp": 9}, "over 50 %"),
        ({"voc": -21.6}, "positive"),
        ({"ideality": 3}, "Choose one from"),
        ({"beta_voc": 0.08}, "negative"),
        ({"alpha_isc": 0.05}, "not in %/K"),
    ],
)
def test_impossible_datasheets_are_refused(change, message):
    with pytest.raises(DataError, match=message):
        from_datasheet(**IRIZA | change)


LARGE = {"isc": 13.8, "voc": 49.5, "imp": 13.0, "vmp": 41.6, "cells_in_series": 72}


@pytest.mark.parametrize(
    ("alpha", "beta", "right"),
    [(0.038, -0.282, "0.005244 A/K"), (0.038, -0.14, "0.005244 A/K"), (0, -0.282, "-0.1396")],
)
def test_coefficients_in_per_cent_are_refused_with_the_right_value(alpha, beta, right):
    with pytest.raises(DataError, match=f"not in %/K.*{right}"):
        from_datasheet(**LARGE, alpha_isc=alpha, beta_voc=beta)


def test_an_odd_coefficient_is_taken_with_a_warning_if_it_does_not_set_the_ideality():
    with pytest.warns(UserWarning, match="not in %/K"):
        assert from_datasheet(**LARGE, beta_voc=-0.282, ideality=1).voc_coefficient() == pytest.approx(-0.282, rel=1e-3)
