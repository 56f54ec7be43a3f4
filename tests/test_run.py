"""The set-up script, with stand-ins for the installers. `benchmarks.first_start` runs the real ones."""

import os
import subprocess
import sys

import pytest

import run


def test_uv_is_given_the_index_that_pip_uses(tmp_path):
    settings = tmp_path / "pip.conf"
    settings.write_text("[global]\nindex-url = https://old.example/pypi\ntrusted-host = a.example\n  b.example\n")
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}

    def options(**variables):
        env = {**clean, "PIP_CONFIG_FILE": str(settings), **variables}
        listed = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], env=env, text=True)
        return " ".join(run.index_options(listed))

    hosts = "--allow-insecure-host a.example --allow-insecure-host b.example"
    assert options() == f"--default-index https://old.example/pypi {hosts}"
    assert options(PIP_INDEX_URL="https://new.example/?a=b") == f"--default-index https://new.example/?a=b {hosts}"
    assert run.index_options("") == []


@pytest.mark.parametrize("works", ["uv", "pinned pip", "newest pip", "nothing"])
def test_each_installer_is_tried_in_turn_and_only_success_is_remembered(works, tmp_path, monkeypatch):
    tried = []

    def attempt(name):
        tried.append(name)
        return name == works

    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(run, "PYTHON", tmp_path)
    monkeypatch.setattr(run, "install_with_uv", lambda _: attempt("uv"))
    monkeypatch.setattr(
        run, "install_with_pip", lambda words: attempt("pinned pip" if "--constraint" in words else "newest pip")
    )
    order = ["uv", "pinned pip", "newest pip"]
    if works == "nothing":
        with pytest.raises(SystemExit, match="installation failed"):
            run.prepare("")
        assert tried == order and not list(tmp_path.iterdir())
    else:
        run.prepare("")
        run.prepare("")
        assert tried == order[: order.index(works) + 1]
