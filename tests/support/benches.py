"""Every kind of rig, each with the true curve of its device and a handle on what stands in for its hardware."""

import tomllib
from collections.abc import Callable
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass

from hardware.drivers import build_rig
from hardware.profiles.format import default_profile, example_profiles
from hardware.rig import Capability, Rig
from hardware.simulator import SimulatedRig, device
from solver import fit_single_diode
from solver.single_diode import SingleDiode
from tests.support.emulated_uno import emulated_uno
from tests.support.fake_daqmx import fake_daqmx
from tests.support.fake_keithley import fake_keithley
from tests.support.fake_serial import fake_iv_swinger, relit
from tests.support.stand_in_relay import relayed

IN_BROWSER = " in a browser"
BROWSER_KINDS = ("arduino" + IN_BROWSER, "ivswinger" + IN_BROWSER)
REAL_KINDS = ("arduino", "nidaq", "ivswinger", "keithley", "keithley-2450")


def example(name, address, /, **changes):
    """A shipped profile at this address. A change to a table is merged into it."""
    data = tomllib.loads(example_profiles()[name].read_text(encoding="utf-8")) | {"address": address}
    for key, value in changes.items():
        data[key] = data.get(key, {}) | value if isinstance(value, dict) else value
    return type(default_profile(data["driver"], address)).model_validate(data)


def assert_accurate(curve, truth):
    """Pmp within 1 % and Rs within 10 %. `pytest -rP` shows the errors."""
    fit = fit_single_diode(curve.voltage, curve.current, cells_in_series=curve.conditions.cells_in_series)
    pmp = (curve.voltage * curve.current).max() / truth.key_points().pmp - 1
    rs = fit.resistance_series / truth.resistance_series - 1
    print(f"Pmp {pmp:+.2%}, Rs {rs:+.2%}")
    assert abs(pmp) < 0.01 and abs(rs) < 0.1


@dataclass
class Bench:
    rig: Rig
    truth: SingleDiode
    hardware: object = None
    set_polarity: Callable = None
    set_brightness: Callable = None

    def start(self):
        """Open the rig, and give its device one sun."""
        self.rig.open()
        self.light()
        if isinstance(self.rig, SimulatedRig):  # Only its device follows the room's temperature.
            self.truth = self.rig.true_model(temperature_c=self.rig.read().temperature_c)
        return self.rig

    def light(self):
        if Capability.LAMP in self.rig.info.capabilities:
            self.rig.set_irradiance(1000)


@contextmanager
def bench(kind, **changes):
    """The rig is not yet open."""
    kind, in_browser = kind.removesuffix(IN_BROWSER), kind.endswith(IN_BROWSER)
    if kind == "simulator":
        with closing(SimulatedRig(device("c-Si"), seed=0)) as rig:
            yield Bench(rig, rig.true_model())
    elif kind == "arduino":
        changes["lamp"] = {"settle_s": 0, "measured": True}
        with emulated_uno() as uno, _on_a_port(example("arduino-cell", uno.port, **changes), in_browser) as rig:
            yield Bench(
                rig,
                uno.cell,
                uno,
                lambda sign: uno.set(polarity=sign),
                lambda factor: uno.set(photocurrent=uno.cell.photocurrent * factor),
            )
    elif kind == "nidaq":
        changes |= {"lamp": {"settle_s": 0}, "load": {"settle_ms": 0}}
        with fake_daqmx() as daq, closing(build_rig(example("ni-elvis", "Dev1", **changes))) as rig:
            yield _over_model(rig, daq, daq.bench)
    elif kind == "ivswinger":
        with fake_iv_swinger() as board, _on_a_port(example("ivswinger", board.port, **changes), in_browser) as rig:
            yield _over_model(rig, board, board)
    else:
        with fake_keithley(**({"model": 2450, "language": "SCPI"} if kind == "keithley-2450" else {})) as meter:
            profile = example("keithley-2400", f"ASRL{meter.port}::INSTR", **changes)
            with closing(build_rig(profile)) as rig:
                yield _over_model(rig, meter, meter)


@contextmanager
def _on_a_port(profile, in_browser):
    link = relayed(profile.address) if in_browser else nullcontext((None, None))
    with link as (port, _), closing(build_rig(profile, port)) as rig:
        yield rig


def _over_model(rig, hardware, model):
    truth = model.cell
    return Bench(
        rig,
        truth,
        hardware,
        lambda sign: setattr(model, "polarity", sign),
        lambda factor: setattr(model, "cell", relit(truth, factor)),
    )
