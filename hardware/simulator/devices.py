"""The devices that the simulator can mount, each given by physical parameters.

docs/simulator.md says which values come from a paper and which are assumptions.
"""

import difflib
import math
import re
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq

from hardware.rig import RigError
from hardware.simulator.network import Imperfections, Network
from hardware.simulator.surroundings import ROOM_C
from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C, thermal_voltage
from solver.flash import SUMMHAMMER_DYNAMIC, Capacitance
from solver.models import DeviceModel
from solver.single_diode import SingleDiode

CEC_PREFIX = "cec:"
_SOLARLAB_C = 27.0


@dataclass(frozen=True, kw_only=True)
class Nameplate:
    """The datasheet: nominal values at 1000 W/m² and 25 °C, in SI. The coefficients are shares per kelvin."""

    cells_in_series: int
    area_cm2: float
    isc: float
    voc: float
    imp: float
    vmp: float
    pmp: float
    isc_coefficient: float
    voc_coefficient: float
    pmp_coefficient: float


@dataclass(frozen=True, kw_only=True)
class DeviceType:
    """A type of device. `area_cm2` is the whole of it.

    `angular_loss` is Martin and Ruiz's a_r. Rsh changes as exp(`shunt_coefficient`·(T − T_ref)). `lifetime_s` sizes
    the diffusion capacitance, unless a `measured_capacitance` is known. Only a realistic specimen has the
    `imperfections`.
    """

    id: str
    title: str
    short_title: str = ""
    model: DeviceModel
    area_cm2: float
    is_module: bool = True
    bypass_diodes: int = 3
    angular_loss: float = 0.16
    shunt_coefficient: float = 0.0
    lifetime_s: float = 150e-6
    measured_capacitance: Capacitance | None = None
    hides_fault: bool = False
    imperfections: Imperfections | None = None

    @property
    def temperature_range_c(self) -> tuple[float, float]:
        """Cells sit on SolarLab's heater, and modules in a climate chamber."""
        return (0.0, 75.0) if self.is_module else (ROOM_C, 65.0)

    def at(self, irradiance_w_m2: float, temperature_c: float, model: DeviceModel | None = None) -> SingleDiode:
        """The nominal device under these conditions, or the specimen of it that has `model`."""
        diode = (model or self.model).at(irradiance_w_m2, temperature_c)
        warming = temperature_c - self.model.reference_temperature_c
        return replace(diode, resistance_shunt=diode.resistance_shunt * math.exp(self.shunt_coefficient * warming))

    def angle_response(self, angle_deg: float) -> float:
        """The share of a beam that a tilted device takes in: the cosine law, less reflection (Martin and Ruiz 2001)."""
        cosine = math.cos(math.radians(angle_deg))
        return cosine * math.expm1(-cosine / self.angular_loss) / math.expm1(-1 / self.angular_loss)

    @cached_property
    def network(self) -> Network | None:
        """The nominal realistic device, with the second diode that gives it the single diode's maximum power."""
        if self.imperfections is None:
            return None
        diode = self.model.reference
        network = Network(
            full_sun=diode, ideality=self.model.ideality, imperfections=self.imperfections, second_share=0
        )
        pmp = diode.key_points().pmp

        def excess(share: float) -> float:
            return replace(network, second_share=share).curve(diode).key_points().pmp - pmp

        return replace(network, second_share=brentq(excess, 0, 1, xtol=1e-6)) if excess(0) > 0 else network

    @cached_property
    def capacitance(self) -> Capacitance:
        cells = self.model.cells_in_series
        return self.measured_capacitance or Capacitance(
            junction_f=50e-9 * self.area_cm2 / cells**2, lifetime_s=self.lifetime_s, built_in_v=1.4 * self.nameplate.voc
        )

    @cached_property
    def nameplate(self) -> Nameplate:
        warming = np.linspace(0, 40, 5)
        points = [self.at(STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C + kelvin).key_points() for kelvin in warming]
        values = {name: float(f"{getattr(points[0], name):.4g}") for name in ("isc", "voc", "imp", "vmp", "pmp")}
        for name in ("isc", "voc", "pmp"):
            slope, at_stc = np.polyfit(warming, [getattr(point, name) for point in points], 1)
            values[f"{name}_coefficient"] = float(f"{slope / at_stc:.3g}")
        return Nameplate(cells_in_series=self.model.cells_in_series, area_cm2=self.area_cm2, **values)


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
        measured_capacitance=SUMMHAMMER_DYNAMIC.capacitance,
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
        model=_module(isc=8.9, voc=37.8, cells=60, n=1.1, rs=0.3, rsh=450),
        area_cm2=60 * 243.0,
        hides_fault=True,
        imperfections=_SILICON,
    ),
)
DEVICES = {entry.id: entry for entry in _CATALOGUE}


def device(device_id: str) -> DeviceType:
    """A device of `DEVICES`, or `cec:NAME` for a module of the CEC library. Letter case does not matter."""
    wanted = device_id.strip()
    if wanted.lower().startswith(CEC_PREFIX):
        return _cec_module(wanted[len(CEC_PREFIX) :])
    for entry in _CATALOGUE:
        if entry.id.lower() == wanted.lower():
            return entry
    raise RigError(
        f"The simulator has no device called {device_id!r}. Choose from {', '.join(DEVICES)}, "
        "or cec:NAME for a module of the CEC library."
    )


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
