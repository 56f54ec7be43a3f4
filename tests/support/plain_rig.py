"""The simulator posing as a real rig that can do only some things."""

from dataclasses import replace

from hardware.rig import Capability, Reading, RigError, RigInfo
from hardware.simulator import SimulatedRig, device


class PlainRig:
    """`bench` is the world around it: a test sets the light and the resistor there, as a student would."""

    def __init__(self, *capabilities, speed=None):
        self.bench = SimulatedRig(device("c-Si"), seed=1, speed=speed)
        self.info = RigInfo(name="Plain rig", capabilities=frozenset(capabilities))
        self.opened = 0
        self.is_open = self.unplugged = False
        self.unplug_after = None

    def __getattr__(self, name):
        if name not in ("set_irradiance", "set_temperature", "set_angle", "wait", "flash"):
            raise AttributeError(name)
        self._require_cable()
        return getattr(self.bench, name)

    def _require_cable(self, points=()):
        if self.unplugged:
            raise RigError("The rig was unplugged. Plug it in again.", points)

    def open(self):
        self._require_cable()
        self.bench.open()
        self.opened, self.is_open = self.opened + 1, True
        self.make_safe()

    def close(self):
        self.bench.close()
        self.is_open = False

    def make_safe(self):
        self.bench.make_safe()
        if self.is_open and Capability.LAMP not in self.info.capabilities:
            self.bench.set_irradiance(800)

    def read(self):
        self._require_cable()
        reading = self.bench.read()
        if Capability.SENSORS in self.info.capabilities:
            return reading
        return Reading(voltage=reading.voltage, current=reading.current)

    def sweep(self, **options):
        self._require_cable()
        curve = self.bench.sweep(**options)
        if self.unplug_after is not None:
            count, self.unplug_after, self.unplugged = self.unplug_after, None, True
            self._require_cable(list(zip(curve.voltage, curve.current, strict=True))[:count])
        return replace(curve, conditions=self.info.device, source=self.info.name)
