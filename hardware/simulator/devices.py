"""The devices that the simulator can mount, each given by physical parameters.

docs/simulator.md says which values come from a paper and which are assumptions.
"""

import difflib
import math
import re
from dataclasses import replace
from functools import cache
from typing import Any

from hardware.rig import RigError
from hardware.simulator.device_type import DeviceType
from hardware.simulator.network import Imperfections
from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C, thermal_voltage
from solver.flash import SUMMHAMMER_DYNAMIC, Capacitance
from solver.models import DeviceModel
from solver.single_diode import SingleDiode

CEC_PREFIX = "cec:"
_SOLARLAB_C = 27.0


def _solarlab_cell(
    *, iph: float, i0: float, n: float, rs: float, rsh: float, alpha: float, gap: float, delta: float, cells: int = 1
) -> DeviceModel:
    """`alpha` is the photocurrent's share per kelvin, and `gap` the activation energy of recombination in eV."""
    reference = SingleDiode(
        photocurrent=iph,
        saturation_current=i0,
        nNsVth=n * cells * thermal_voltage(_SOLARLAB_C),
        resistance_series=rs,
        resistance_shunt=rsh,
    )
    return DeviceModel(
        reference=reference,
        cells_in_series=cells,
        alpha_isc=alpha * iph,
        band_gap_ev=gap,
        gap_over_ideality=True,
        delta=delta,
        reference_temperature_c=_SOLARLAB_C,
    )


def _silicon(reference: SingleDiode, cells: int, temperature_c: float, alpha: float = 5e-4) -> DeviceModel:
    return DeviceModel(
        reference=reference,
        cells_in_series=cells,
        alpha_isc=alpha * reference.photocurrent,
        band_gap_ev=1.17,
        gap_over_ideality=True,
        reference_temperature_c=temperature_c,
    )


def _module(*, isc: float, voc: float, cells: int, n: float, rs: float, rsh: float, alpha: float = 5e-4) -> DeviceModel:
    """The silicon module with these two ends of its curve at 1000 W/m² and 25 °C."""
    photocurrent, a = isc * (1 + rs / rsh), n * cells * thermal_voltage(STC_TEMPERATURE_C)
    reference = SingleDiode(
        photocurrent=photocurrent,
        saturation_current=(photocurrent - voc / rsh) / math.expm1(voc / a),
        nNsVth=a,
        resistance_series=rs,
        resistance_shunt=rsh,
    )
    return _silicon(reference, cells, STC_TEMPERATURE_C, alpha)


_SILICON = Imperfections(idealities=(1.0, 2.0), distributed_share=0.4)
_AGED_SILICON = replace(_SILICON, idealities=(1.7, 2.6))
_CATALOGUE = (
    DeviceType(
        id="c-Si",
        title="Monocrystalline silicon cell",
        model=_solarlab_cell(iph=0.3292, i0=2.256e-6, n=1.9, rs=0.13, rsh=250, alpha=1.511e-3, gap=1.208, delta=-5e-3),
        area_cm2=9.0,
        is_module=False,
        bypass_diodes=0,
        angular_loss=0.16,
        imperfections=Imperfections(idealities=(1.3, 2.6)),
    ),
    DeviceType(
        id="mc-Si",
        title="Multicrystalline silicon cell",
        model=_solarlab_cell(iph=0.2833, i0=1.226e-5, n=2.2, rs=0.146, rsh=150, alpha=1.84e-3, gap=1.163, delta=-5e-3),
        area_cm2=9.0,
        is_module=False,
        bypass_diodes=0,
        angular_loss=0.21,
        lifetime_s=50e-6,
        imperfections=Imperfections(idealities=(1.4, 2.9)),
    ),
    DeviceType(
        id="a-Si",
        title="Amorphous silicon cell",
        model=_solarlab_cell(
            iph=7.659e-3, i0=1.144e-7, n=2.8, rs=25, rsh=2136, alpha=1.985e-3, gap=1.423, delta=-0.0182, cells=3
        ),
        area_cm2=1.9,
        is_module=False,
        bypass_diodes=0,
        angular_loss=0.12,
        shunt_coefficient=0.0182,  # Warmth frees trapped carriers, so fewer recombine before they are collected.
        lifetime_s=1e-6,
        imperfections=Imperfections(idealities=(1.8, 3.2), drift_length=6, leak_share=0.6),
    ),
    DeviceType(
        id="GaAs",
        title="Gallium arsenide multi-junction cell",
        model=_solarlab_cell(
            iph=0.03535, i0=1.944e-7, n=2.58, rs=3.3, rsh=175, alpha=5.848e-4, gap=1.287, delta=0.0, cells=3
        ),
        area_cm2=2.4,
        is_module=False,
        bypass_diodes=0,
        angular_loss=0.28,
        shunt_coefficient=-9.52e-3,  # Leakage that grows with warmth.
        lifetime_s=1e-8,
        imperfections=Imperfections(idealities=(2.0, 3.2), distributed_share=0.3),
    ),
    DeviceType(
        id="iriza",
        title="Low-light module, 36 cells (Iriza)",
        short_title="Iriza's module",
        model=_module(isc=1.18, voc=21.6, cells=36, n=1.65, rs=0.4, rsh=50.2e3, alpha=0.401e-3 / 1.18),
        area_cm2=1400.0,
        imperfections=Imperfections(idealities=(1.5, 1.8)),
        bypass_diodes=2,
    ),
    DeviceType(
        id="summhammer",
        title="Flash-tested module, 82 cells (Summhammer)",
        short_title="Summhammer's module",
        model=_silicon(SUMMHAMMER_DYNAMIC.at(STC_IRRADIANCE_W_M2), 82, 21.0),
        area_cm2=82 * 175.5,
        # The plain device takes one cell's Cj0 for the whole module's. Stored work depends on it, so it must stay.
        measured_capacitance=Capacitance(junction_f=43.41e-6, lifetime_s=152.21e-6, built_in_v=82 * 0.85),
    ),
    DeviceType(
        id="trina",
        title="Trina TSM-400DE09.08 (Nyanamah)",
        short_title="Trina",
        model=_module(isc=12.18, voc=40.1, cells=60, n=1.21, rs=0.29, rsh=306),
        area_cm2=120 * 147.0,
        imperfections=_SILICON,
        lifetime_s=500e-6,
    ),
    DeviceType(
        id="solarworld",
        title="SolarWorld Plus SW 290 Mono (Nyanamah)",
        short_title="SolarWorld",
        model=_module(isc=9.4, voc=39.4, cells=60, n=1.34, rs=0.47, rsh=305),
        area_cm2=14789.0,
        imperfections=_SILICON,
    ),
    DeviceType(
        id="maysun",
        title="Maysun MS410MB-40H (Nyanamah)",
        short_title="Maysun",
        model=_module(isc=9.8, voc=53.24, cells=80, n=1.18, rs=0.52, rsh=637),
        area_cm2=80 * 220.5,
        imperfections=_SILICON,
        lifetime_s=500e-6,
    ),
    DeviceType(
        id="chinalight",
        title="Chinalight CLS-230P, aged (Nyanamah)",
        short_title="Chinalight",
        model=_module(isc=8.3, voc=37.38, cells=60, n=2.05, rs=2.06 / 240.3 * 60, rsh=57.8),
        area_cm2=60 * 240.3,
        lifetime_s=30e-6,
        imperfections=_AGED_SILICON,
    ),
    DeviceType(
        id="sun-electronics",
        title="Sun Electronics SV-X-210, aged (Nyanamah)",
        short_title="Sun Electronics",
        model=_module(isc=12.0, voc=23.1, cells=38, n=2.16, rs=1.47 / 120 * 38 / 3, rsh=50.1),
        area_cm2=114 * 120.0,
        bypass_diodes=2,
        lifetime_s=30e-6,
        imperfections=_AGED_SILICON,
    ),
    DeviceType(
        id="sadia",
        title="5 W module M-4, 36 cells (Sadia et al.)",
        short_title="Sadia's module",
        model=_module(isc=0.312, voc=21.17, cells=36, n=1.2, rs=4.14, rsh=1960),
        area_cm2=360.0,
        imperfections=_SILICON,
        bypass_diodes=2,
    ),
    DeviceType(
        id="mystery",
        title="Mystery module, 60 cells",
        short_title="Mystery module",
        model=_module(isc=8.9, voc=37.8, cells=60, n=1.1, rs=0.3, rsh=450),
        area_cm2=60 * 243.0,
        hides_fault=True,
        imperfections=_SILICON,
    ),
)
DEVICES = {entry.id: entry for entry in _CATALOGUE}
_CELL = DEVICES["c-Si"]
_PANEL_MODEL = _solarlab_cell(
    iph=0.3292, i0=2.256e-6, n=1.9, rs=6 * 0.13, rsh=6 * 250, alpha=1.511e-3, gap=1.208, delta=-5e-3, cells=6
)
PAIRS = (
    replace(_CELL, id="cell-pair", title="Two silicon cells", short_title="Two cells", is_pair=True),
    replace(
        _CELL,
        id="panel-pair",
        title="Two small panels of six cells each",
        short_title="Two panels",
        model=_PANEL_MODEL,
        area_cm2=6 * _CELL.area_cm2,
        is_pair=True,
    ),
)
# Where a realistic specimen has other parameters than a plain one, besides its imperfections.
REALISTIC = {
    "summhammer": replace(DEVICES["summhammer"], measured_capacitance=SUMMHAMMER_DYNAMIC.capacitance),
    # The paper's sample loses Vmp and no Imp as it warms, which takes a growing Rs and not a growing leak.
    "GaAs": replace(
        DEVICES["GaAs"],
        model=replace(DEVICES["GaAs"].model, alpha_isc=1.765e-3 * 0.03535, delta=0.0316, band_gap_ev=1.408),
        shunt_coefficient=-4.53e-3,
    ),
}


def device(device_id: str) -> DeviceType:
    """A device of `DEVICES` or `PAIRS`, or `cec:NAME` for a module of the CEC library. Letter case does not matter."""
    wanted = device_id.strip()
    if wanted.lower().startswith(CEC_PREFIX):
        return _cec_module(wanted[len(CEC_PREFIX) :])
    for entry in (*_CATALOGUE, *PAIRS):
        if entry.id.lower() == wanted.lower():
            return entry
    raise RigError(
        f"The simulator has no device called {device_id!r}. Choose from {', '.join(DEVICES)}, "
        "or cec:NAME for a module of the CEC library."
    )


def short_title(name: str) -> str:
    """What to call a device in a legend or a heading. A name that is no simulated device's stays as it is."""
    return next((entry.short_title for entry in (*_CATALOGUE, *PAIRS) if entry.id == name), "") or name


def cec_names(search: str = "") -> list[str]:
    """The modules of pvlib's CEC library whose names hold every word of `search`."""
    words = _words(search)
    return [name for name in _cec_library().columns if all(word in name.lower() for word in words)]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


@cache
def _cec_library() -> Any:
    from pvlib.pvsystem import retrieve_sam

    return retrieve_sam("CECMod")


@cache
def _cec_module(wanted: str) -> DeviceType:
    name = wanted if wanted in _cec_library().columns else _cec_name_like(wanted)
    row = _cec_library()[name]
    reference = SingleDiode(
        photocurrent=float(row["I_L_ref"]),
        saturation_current=float(row["I_o_ref"]),
        nNsVth=float(row["a_ref"]),
        resistance_series=float(row["R_s"]),
        resistance_shunt=float(row["R_sh_ref"]),
    )
    alpha = float(row["alpha_sc"] * (1 - row["Adjust"] / 100))
    model = DeviceModel.de_soto(reference, cells_in_series=int(row["N_s"]), alpha_isc=alpha)
    return DeviceType(
        id=CEC_PREFIX + name,
        title=" ".join(name.replace("_", " ").split()),
        model=model,
        imperfections=replace(_SILICON, idealities=(0.9 * model.ideality, 1.8 * model.ideality)),
        area_cm2=round(float(row["A_c"]) * 1e4, 1),
        lifetime_s=150e-6 if "c-Si" in row["Technology"] else 1e-6,
    )


def _cec_name_like(wanted: str) -> str:
    candidates = cec_names(wanted)
    exact = [name for name in candidates if _words(name) == _words(wanted)]
    if exact or len(candidates) == 1:
        return (exact or candidates)[0]
    near = candidates[:3] or difflib.get_close_matches(wanted, cec_names(), cutoff=0.7)
    found = f"{len(candidates)} modules" if candidates else "no module"
    advice = f"Give a full name, such as {', '.join(near)}." if near else "Search for one on the rig page."
    raise RigError(f"The CEC library has {found} like {wanted!r}. {advice}")
