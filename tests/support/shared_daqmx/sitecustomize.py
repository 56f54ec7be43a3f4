"""With this folder on PYTHONPATH, every Python process finds a fake NI device, and logs its outputs to one file."""

import json
import os
import sys
import types
from functools import cache
from pathlib import Path


@cache
def _device():
    from tests.support.fake_daqmx import CELL, Bench, FakeDaqmx

    def logged(write):
        def write_and_log(*arguments):
            count = write(*arguments)
            with Path(os.environ["FAKE_DAQMX_LOG"]).open("a", encoding="utf-8") as log:
                print(json.dumps({"pid": os.getpid(), "on": sorted(device.outputs_on())}), file=log)
            return count

        return write_and_log

    device = FakeDaqmx("ELVIS II", Bench(CELL, daylight=0.0, switched=True))
    device.bench.heating_rate = 0.01
    device.write_analog_f64 = logged(device.write_analog_f64)
    device.write_digital_lines = logged(device.write_digital_lines)
    return device


class LibraryInterpreter:
    def __new__(cls):
        return _device()


sys.modules["nidaqmx._library_interpreter"] = module = types.ModuleType("nidaqmx._library_interpreter")
module.LibraryInterpreter = LibraryInterpreter
