import os
import socket
import subprocess
import sys
from importlib.metadata import version

import pytest

from labs.parts.site import Site, is_loopback
from labs.server import launcher
from labs.server.launcher import LaunchError, choose_port, streamlit_options
from tests.support.outside import ROOT


def ivlab(*arguments, **env):
    return subprocess.run(
        [sys.executable, "-m", "labs", *arguments],
        env={**os.environ, "PYTHONPATH": str(ROOT), **env},
        capture_output=True,
        timeout=120,
        check=False,
    )


@pytest.fixture
def busy_port():
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        holder.listen()
        yield holder.getsockname()[1]


def test_version():
    assert ivlab("--version").stdout.decode().strip() == f"ivlab {version('ivlab')}"


def test_the_command_starts_without_the_slow_libraries():
    code = "import sys, labs.cli.main; print(*{'streamlit', 'pandas', 'pvlib', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_refusal_is_one_message_in_any_console_encoding(tmp_path):
    done = ivlab("analyze", str(tmp_path / "5 Ω.csv"), PYTHONIOENCODING="cp1252")
    assert (done.returncode, done.stdout) == (2, b"")
    assert b"5 ohm.csv" in done.stderr
    assert b"Traceback" not in done.stderr


def test_a_data_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    done = ivlab("serve", "--headless", "--data-dir", str(tmp_path / "file" / "data"))
    assert done.returncode == 2
    assert b"Traceback" not in done.stderr


def test_beyond_loopback_needs_classroom(monkeypatch):
    monkeypatch.setattr(launcher, "choose_port", lambda *_: pytest.fail("must be refused before anything is bound"))
    with pytest.raises(LaunchError, match="--classroom"):
        launcher.launch(host="0.0.0.0", port=None, open_browser=False, classroom=False)


def test_what_counts_as_loopback():
    assert all(map(is_loopback, ["localhost", "127.0.0.1", "::1"]))
    assert not any(map(is_loopback, ["", "0.0.0.0", "::", "localhost.example"]))


def test_a_busy_default_port_gives_way_to_the_next(busy_port, monkeypatch):
    monkeypatch.setattr(launcher, "DEFAULT_PORTS", [busy_port, 0])
    assert choose_port("127.0.0.1", None) == 0


def test_a_busy_chosen_port_is_refused(busy_port):
    with pytest.raises(LaunchError, match=f"port {busy_port}"):
        choose_port("127.0.0.1", busy_port)


def test_streamlits_defaults_are_replaced():
    options = streamlit_options(Site("127.0.0.1"), 8501)
    assert options["server.address"] == options["browser.serverAddress"] == "127.0.0.1"
    assert not options["browser.gatherUsageStats"]
    assert not options["server.showEmailPrompt"]
    assert options["client.showErrorDetails"] == "none"
    assert options["server.maxUploadSize"] <= 50
