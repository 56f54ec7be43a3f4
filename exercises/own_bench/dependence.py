"""What each of a lab's values rests on, and so which of them a bench cannot give."""

from exercises.bench import Bench
from exercises.lab import Answer, Lab, Value
from exercises.reference.formula import parse_formula
from exercises.reference.values import definitions

IRRADIANCE = "irradiance_w_m2"


class Dependence:
    def __init__(self, lab: Lab) -> None:
        self.values = {name: value for name, value in definitions(lab).items() if isinstance(value, Value)}

    def behind(self, name: str) -> set[str]:
        """The named value, and all the values that it is worked out from."""
        found, waiting = set(), [name]
        while waiting:
            if (one := waiting.pop()) in self.values and one not in found:
                found.add(one)
                waiting += self._used_by(self.values[one])
        return found

    def readings(self, name: str) -> list[Value]:
        """The values behind the named one that are taken straight from measurements."""
        return [value for one in self.behind(name) if (value := self.values[one]).of]

    def spans(self, name: str, need_id: str) -> bool:
        """Whether it compares levels of this series, and so is less certain when they lie closer together."""
        own = [value for value in self.readings(name) if need_id in value.of and value.quantity not in _NOT_READ]
        return any(not value.at for value in own) or len({tuple(value.at.items()) for value in own}) > 1

    def beyond(self, bench: Bench) -> dict[str, str]:
        """The values that this bench cannot give, each with the reason."""
        if bench.light == "irradiance":
            return {}
        reasons = {}
        for name, value in self.values.items():
            readings = self.readings(name)
            if any(map(is_irradiance, readings)):
                reasons[name] = "needs the light in W/m²"
            elif bench.light == "isc" and isinstance(value, Answer) and _is_ratio_of_isc(readings):
                reasons[name] = "is what measures the light here"
        return reasons

    def _used_by(self, value: Value) -> list[str]:
        if value.formula:
            return list(parse_formula(value.formula).names)
        if value.quantity == "standard_error":
            return [str(value.args["name"])]
        # A `name` is a key point's or a parameter's. Other arguments may name a value of the lab.
        given = (argument for key, argument in value.args.items() if key != "name")
        return [str(one) for argument in given for one in (argument if isinstance(argument, list) else [argument])]


_NOT_READ = ("area", "cells", "temperature", "angle", "setting")


def is_irradiance(value: Value) -> bool:
    return value.quantity == "setting" and value.args.get("name") == IRRADIANCE


def _is_ratio_of_isc(readings: list[Value]) -> bool:
    return len(readings) > 1 and all(v.args.get("name") == "isc" and IRRADIANCE in v.at for v in readings)
