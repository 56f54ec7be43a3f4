import contextlib
import io
import json
import os
import stat
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grading.handin import HandInError, parse_handin, read_handin
from grading.handin.archive import MAX_FILE_BYTES
from grading.handin.contents import safe_filename
from grading.handin.reading import find_handins
from tests.support.course import work

CURVE = b"V (V),I (mA)\n0,300\n0.1,299\n0.2,298\n0.3,295\n0.4,280\n0.5,200\n0.55,100\n0.58,0\n"


def manifest(file="a.csv", curve=(), device=(), **top):
    curves = [{"file": file, "irradiance_w_m2": 1000, "temperature_c": 27, **dict(curve)}]
    first = {"name": "c-Si", "area_cm2": 9.0, "curves": curves, "answers": {"resistance_shunt": "0.25 kΩ"}}
    content = {"format": 1, "lab": "curve-fit", "student": "s001", "devices": [first | dict(device)], **top}
    return json.dumps(content, ensure_ascii=False)


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def handin_of(text, name="a.csv", content=CURVE):
    return parse_handin(zipped({"submission.json": text, name: content}))


def test_conditions_of_the_manifest_win_over_the_file():
    entry = {"angle_deg": 30, "name": "Tilted", "labels": {"tracer": "mosfet"}}
    (device,) = handin_of(manifest(curve=entry), content=b"Temperature: 50 C\n" + CURVE).devices_data()
    (curve,) = device.measurements
    assert curve.conditions.known() == {"irradiance_w_m2": 1000, "temperature_c": 27, "angle_deg": 30, "area_cm2": 9}
    assert (curve.name, curve.labels["tracer"], curve.current[0]) == ("Tilted", "mosfet", pytest.approx(0.3))


def test_index_and_options_pick_one_curve_of_a_file():
    rows = "".join(f"{v},{i},{i / 2}\n" for v, i in [(0, 30), (0.2, 29), (0.3, 28), (0.4, 26), (0.5, 18), (0.58, 0)])
    content = f"V,I1,I2\n{rows}".encode()
    options = {"current_unit": "mA"}
    (device,) = handin_of(manifest(curve={"index": 1, "options": options}), content=content).devices_data()
    assert [curve.current[0] for curve in device.measurements] == [pytest.approx(0.015)]
    (device,) = handin_of(manifest(curve={"index": 2, "options": options}), content=content).devices_data()
    assert "index 2" in device.problems[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_manifest_in_any_unicode_encoding(encoding):
    assert handin_of(manifest().encode(encoding)).devices[0].answers == {"resistance_shunt": "0.25 kΩ"}


def test_numbers_as_answers_nulls_and_unknown_keys():
    device = {"answers": {"ideality": 1.9, "i0": 2.4e-6, "none": None}, "cells_in_series": None, "colour": "blue"}
    handin = handin_of(manifest(device=device, student=1234, score=10, seed=7, responses=None))
    assert handin.devices[0].answers == {"ideality": "1.9", "i0": "2.4e-06", "none": ""}
    assert handin.student == "1234"
    assert not {"score", "seed"} & set(json.loads(handin.submission.to_json()))


def test_zip_as_a_desktop_makes_it():
    members = {
        "Lab 1\\submission.json": manifest(".\\Data\\A.CSV"),
        "Lab 1\\data\\a.csv": CURVE,
        "__MACOSX/Lab 1/._submission.json": b"\0\5",
        "__MACOSX/submission.json": b"\0\5",
    }
    assert list(parse_handin(zipped(members)).files.values()) == [CURVE]


def test_folder_zip_and_manifest_path_agree(tmp_path):
    folder = tmp_path / "work"
    folder.mkdir()
    (folder / "submission.json").write_text(manifest(), encoding="utf-8")
    (folder / "a.csv").write_bytes(CURVE)
    (tmp_path / "work.zip").write_bytes(read_handin(folder).to_zip())
    assert read_handin(folder) == read_handin(tmp_path / "work.zip") == read_handin(folder / "submission.json")


def test_writing_is_exact_and_repeatable():
    handin = work()
    again = parse_handin(handin.to_zip())
    assert again.to_zip() == handin.to_zip()
    first, second = (one.devices_data()[0].measurements[0] for one in (handin, again))
    assert np.array_equal(first.current, second.current)
    assert {member.date_time[0] for member in zipfile.ZipFile(io.BytesIO(handin.to_zip())).infolist()} == {1980}


def test_digest_follows_the_work_and_not_its_wrapping():
    plain = handin_of(manifest()).digest()
    assert handin_of(manifest("b.csv", student="other", hints={"isc": 1}), "b.csv").digest() == plain
    assert handin_of(manifest(device={"answers": {"resistance_shunt": "1"}})).digest() != plain
    assert handin_of(manifest(), content=CURVE.replace(b"299", b"298")).digest() != plain
    assert handin_of(manifest(curve={"temperature_c": 28})).digest() != plain


@pytest.mark.parametrize("path", ["../a.csv", "/a.csv", "C:\\a.csv", "x/../../a.csv", "..\\a.csv", "\\\\host\\a.csv"])
def test_no_path_leaves_the_hand_in(path):
    with pytest.raises(HandInError, match="outside the hand-in"):
        handin_of(manifest(path), path)


def test_a_link_in_a_zip_is_not_a_file():
    link = zipfile.ZipInfo("a.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    assert handin_of(manifest(), link, b"../elsewhere.csv").files == {}


@pytest.mark.skipif(os.name != "posix", reason="making links needs a privilege on Windows")
@pytest.mark.parametrize("listed", ["a.csv", "linked/private.csv"])
def test_a_link_out_of_a_folder_is_not_followed(tmp_path, listed):
    (tmp_path / "private.csv").write_bytes(CURVE)
    folder = tmp_path / "work"
    folder.mkdir()
    (folder / "a.csv").symlink_to(tmp_path / "private.csv")
    (folder / "linked").symlink_to(tmp_path)
    (folder / "submission.json").write_text(manifest(listed), encoding="utf-8")
    (device,) = read_handin(folder).devices_data()
    assert device.measurements == ()
    assert "not in the hand-in" in device.problems[0]


@pytest.mark.skipif(os.name != "posix", reason="making links needs a privilege on Windows")
def test_a_link_to_another_students_folder_is_not_followed(tmp_path):
    for name in ("copier", "owner"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "submission.json").write_text(manifest(), encoding="utf-8")
    (tmp_path / "owner" / "a.csv").write_bytes(CURVE)
    (tmp_path / "copier" / "a.csv").symlink_to(tmp_path / "owner" / "a.csv")
    assert [found.read().files for found in find_handins(tmp_path)] == [{}, {"a.csv": CURVE}]


def test_a_small_zip_that_unpacks_too_large_is_refused():
    with pytest.raises(HandInError, match="too large"):
        handin_of(manifest(), content=bytes(MAX_FILE_BYTES + 1))
    with pytest.raises(HandInError, match="ordinary zip"):
        parse_handin(zipped({"submission.json": manifest()}, zipfile.ZIP_BZIP2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not valid JSON"),
        ('{"lab": "x",}', "line 1"),
        ("[]", "one object"),
        ("[" * 100_000, "nested too deeply"),
        ('{"format": 1}', "lab: This key is missing"),
        (manifest(format=2), "format 2.*Upgrade"),
        (manifest(device={"area_cm2": -1}), r"devices\[0\].*above zero"),
        (manifest(curve={"temperature_c": float("nan")}), r"curves\[0\].temperature_c"),
        (manifest(devices=[{"name": "a"}, {"name": "a"}]), "name of its own"),
        ('{"lab": "µ"}'.encode("cp1252"), "UTF-8"),
    ],
    ids=range(10),
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(HandInError, match=cause):
        handin_of(text)


def test_what_is_no_hand_in(tmp_path):
    two = zipped({"a/submission.json": manifest(), "b/submission.json": manifest()})
    for data, cause in [(b"", "empty"), (CURVE, "not a zip"), (zipped({"a.csv": CURVE}), "no submission"), (two, "2")]:
        with pytest.raises(HandInError, match=cause):
            parse_handin(data)
    with pytest.raises(HandInError, match="no such file"):
        read_handin(tmp_path / "absent.zip")


def test_an_unreadable_file_is_a_problem_of_its_device():
    curves = [{"file": "prose.txt"}, {"file": "a.csv"}, {"file": "a.csv", "options": {"colour": "red"}}]
    data = zipped({"submission.json": manifest(device={"curves": curves}), "a.csv": CURVE, "prose.txt": "Dear all"})
    (device,) = parse_handin(data).devices_data()
    assert len(device.measurements) == 1
    assert "prose.txt" in device.problems[0]
    assert "colour" in device.problems[1]


def test_damage_to_any_byte_raises_only_our_own_error():
    whole = zipped({"submission.json": manifest(), "a.csv": CURVE})
    refused = 0
    for position in range(len(whole)):
        for flipped in (0xFF, 0x01, 0x40):
            try:
                parse_handin(whole[:position] + bytes([whole[position] ^ flipped]) + whole[position + 1 :])
            except HandInError:
                refused += 1
    assert refused > len(whole)


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=8),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(st.characters(), max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.sampled_from(["name", "answers", "facts", "area_cm2", "cells_in_series", "options", "labels"]), json_values)
def test_whatever_is_accepted_can_be_written_and_read_again(key, value):
    text = json.dumps(json.loads(manifest(curve={key: value}, device={key: value})))
    accepted = None
    with contextlib.suppress(HandInError):
        accepted = handin_of(text)
    if accepted:
        accepted.devices_data()
        assert parse_handin(accepted.to_zip()).digest() == accepted.digest()


@given(st.text(st.characters(), max_size=120) | st.sampled_from(["submission.json", "CON.csv", "._a", "a/..", "C:x"]))
def test_any_file_name_survives_the_zip(name):
    safe = safe_filename(name)
    assert handin_of(manifest(safe), safe).files == {safe: CURVE}
