"""The netlist that is kept with the wiring diagrams."""

import re
import subprocess

from tests.support.outside import ROOT, system_tool


def test_the_load_keeps_60_degrees_of_phase_margin_over_the_spread_of_its_parts(tmp_path):
    command = [system_tool("ngspice"), "-b", ROOT / "docs/wiring/load.cir"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True)
    assert "Error" not in done.stdout + done.stderr
    found = re.findall(r"(\w+): least phase margin (\S+) degrees, and 0 operating points missed", done.stdout)
    margins = {variant: float(degrees) for variant, degrees in found}
    assert 60 < margins["cell"] < 90 and 60 < margins["module"] < 90
    assert margins["earlier"] < 20  # The same analysis does find the fault of the uncompensated circuit.
