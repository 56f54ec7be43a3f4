"""Who may overwrite a board, and whose board a profile reaches."""

from contextlib import closing

import pytest

from hardware.data_folder import data_folder
from hardware.rig import RigError
from hardware.sharing.session import session_of
from labs.parts.bench.connecting import RigAccess, start
from tests.labs.parts.bench.test_panel import Page
from tests.support.emulated_uno import emulated_uno
from tests.support.stand_in_relay import relayed


def test_a_blank_board_is_overwritten_only_on_request_and_never_a_class_s_shared_one(monkeypatch, tmp_path):
    with emulated_uno(bootloader="optiboot", parts={"ina219"}) as uno:
        profile = tmp_path / "bench.toml"
        profile.write_text(f'format = 1\ndriver = "arduino"\naddress = "{uno.port}"\ntimeout_s = 1\n', encoding="utf-8")
        with monkeypatch.context() as impatient:
            impatient.setattr("hardware.drivers.arduino_protocol._BOOT_S", 0)
            in_class = Page("in class", None, access=RigAccess({"Bench": str(profile)}))
            in_class.press("Connect")
            assert "does not answer" in in_class.text and "erases" not in in_class.text
            alone = Page("alone", None, access=RigAccess({"Bench": str(profile)}, free_choice=True))
            alone.press("Connect")
            assert "erases the program" in alone.text
        alone.press("Overwrite the board")
        with closing(session_of("alone")) as session:
            assert session.info.details["parts"] == "ina219"


def test_a_kit_with_two_wires_starts_so_and_asks_for_no_rewiring():
    with emulated_uno(parts={"ina219"}) as uno:
        access = RigAccess({"Kit": f"arduino:{uno.port}"})
        page = Page("beginner", None, access=access, controls=("four_wire",))
        page.press("Connect")
        with closing(session_of("beginner")):
            assert [toggle.value for toggle in page.app.toggle if toggle.label == "Four wires"] == [False]
            page.press("Measure")
            assert "two wires" in page.text and "Connect the voltmeter" not in page.text


def test_a_class_s_kit_profile_leads_each_student_to_their_own_board():
    kit = data_folder() / "rigs" / "kit.toml"
    kit.parent.mkdir()
    kit.write_text('format = 1\ndriver = "arduino"\naddress = "browser"\n', encoding="utf-8")
    access = RigAccess.for_visitor(classroom=True)
    with emulated_uno(parts={"ina219"}) as uno, relayed(uno.port, "kit01"):
        start(str(kit), "kit01", access)
        with closing(session_of("kit01")) as session:
            with pytest.raises(RigError, match="browser is not connected"):
                start(str(kit), "kit02", access)
            with pytest.raises(RigError, match="does not offer"):
                start(f"arduino:{uno.port}", "kit02", access)
            assert session.submit(lambda rig, observer: rig.read()).outcome().current == pytest.approx(0, abs=1e-3)
