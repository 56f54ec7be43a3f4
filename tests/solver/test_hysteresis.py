import numpy as np
import pytest

from solver.hysteresis import scan_pairs
from tests.solver.files.samples import AMPS, V, current, lines, read

HEAD = "Voltage (V),Current (A)\n"


@pytest.mark.parametrize("sign", [1, -1])
def test_scans_are_named_by_the_device_whatever_the_instruments_signs(sign):
    text = HEAD + lines("{},{}", sign * np.r_[V[::-1], V], np.r_[AMPS[::-1], 0.95 * AMPS])
    (pair,) = scan_pairs(read(text).curves)
    assert (pair.forward.name, pair.reverse.name) == ("forward scan", "reverse scan")
    assert pair.index == pytest.approx(0.05, abs=1e-4)


def test_scans_that_share_their_voltages_are_paired_by_name():
    head = "V (V),I1 fwd (A),I2 fwd (A),I1 rev (A),I2 rev (A)\n"
    curves = read(head + lines("{},{},{},{},{}", V, 0.9 * AMPS, 1.02 * AMPS, AMPS, AMPS)).curves
    assert [(p.reverse.name, round(p.index, 3)) for p in scan_pairs(curves)] == [("I1 rev", 0.1), ("I2 rev", -0.02)]


def test_scans_in_two_files_are_paired_by_name_only():
    def curves(*names):
        texts = lines("{},{}", V, 0.95 * AMPS), lines("{},{}", V[::-1], AMPS[::-1])
        return [read(HEAD + text, name).curves[0] for text, name in zip(texts, names, strict=True)]

    assert len(scan_pairs(curves("a_fw.csv", "a_rv.csv"))) == 1
    assert not scan_pairs(curves("a.csv", "b.csv"))


def test_a_sweep_back_in_other_light_is_no_pair():
    assert not scan_pairs(read(HEAD + lines("{},{}", np.r_[V, V[::-1]], np.r_[AMPS, current(isc=0.02)[::-1]])).curves)


def test_noise_is_not_hysteresis():
    rng = np.random.default_rng(0)
    noisy = (np.r_[AMPS, AMPS[::-1]] + rng.normal(0, 0.02 * AMPS[0], 50) for _ in range(50))
    assert sum(len(read(HEAD + lines("{},{}", np.r_[V, V[::-1]], amps)).curves) > 1 for amps in noisy) <= 1
