from dataclasses import replace

import numpy as np
import pytest

from exercises.work import DeviceData
from grading.classroom.submissions.similarity import matching_groups
from grading.handin import HandIn
from grading.store.fingerprints import fingerprints
from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.simulator import simulated_rig
from tests.support.course import LAB, enrol, hand_in, work


def groups(curves):
    return matching_groups(list(fingerprints([DeviceData(name="cell", measurements=tuple(curves))])))


def sweep(run, **request):
    return measure(simulated_rig("c-Si", 0, run=run), MeasurementRequest(**request))


@pytest.mark.parametrize(
    "settings",
    [
        *({"tracer": tracer} for tracer in ("source-meter", "resistor-box", "capacitor", "mosfet", "dc-dc")),
        *({"points": points} for points in (11, 21, 51)),
        *({"kind": kind} for kind in ("dark", "isc-voc")),
    ],
    ids=str,
)
def test_honest_measurements_of_the_very_same_cell_are_not_flagged(settings):
    assert groups(sweep(run, **settings) for run in range(15)) == []


@pytest.mark.parametrize(
    "disguise",
    [
        lambda v, i: (v, i),
        lambda v, i: (v[::-1], i[::-1]),
        lambda v, i: (0.98 * v, 1.07 * i),
        lambda v, i: (v + 0.002, i - 0.001),
        lambda v, i: (np.round(v, 6), np.round(0.93 * i, 6)),
    ],
    ids=["copied", "reversed", "rescaled", "shifted", "rescaled and rounded"],
)
def test_a_copy_is_found_among_honest_curves(disguise):
    honest = [sweep(run) for run in range(6)]
    voltage, current = disguise(honest[2].voltage, honest[2].current)
    assert groups([*honest, replace(honest[2], voltage=voltage, current=current)]) == [[2, 6]]


def test_flags_are_per_group_of_students_and_wait_for_a_person(classroom, staff):
    students = [classroom.workspace(enrol(classroom, f"s0{number}")) for number in range(6)]
    for workspace, seed in zip(students, (0, 0, 0, 1, 2), strict=False):
        hand_in(workspace, seed)
    hand_in(students[4], 2, isc="1 A")
    (device,) = work(1).devices_data()
    copy = replace(device, measurements=tuple(replace(m, current=1.1 * m.current) for m in device.measurements))
    students[5].import_handin(HandIn.from_work(LAB, "", [(copy, {})]))
    students[5].submit(LAB)

    flags = staff.similarity.flags(LAB)
    found = [(flag.kind, [one.student.username for one in flag.involved]) for flag in flags]
    assert found == [("identical", ["s00", "s01", "s02"]), ("rescaled", ["s03", "s05"])]
    staff.similarity.judge(LAB, flags[0].id, "harmless", "One bench")
    assert [(flag.verdict, flag.note) for flag in staff.similarity.flags(LAB)] == [
        (None, ""),
        ("harmless", "One bench"),
    ]
