"""A real LTI platform on a loopback port: Open edX's code, which has an environment of its own."""

import os
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
import requests

from tests.support.browser import free_port, wait_until_listening
from tests.support.outside import ROOT


@dataclass(frozen=True)
class OpenEdx:
    """Its host name differs from ivlab's, so that a browser takes the two for different sites."""

    url: str
    folder: Path

    def ask(self, what):
        with requests.Session() as session:
            session.trust_env = False
            return session.get(f"{self.url}/{what}", timeout=60).json()

    def scores(self):
        return {score["user_id"]: score["score_given"] for score in self.ask("scores")["scores"]}

    @contextmanager
    def down(self):
        (self.folder / "down").touch()
        yield
        (self.folder / "down").unlink()


@contextmanager
def open_edx(folder, tool_url):
    python = Path(os.environ.get("IVLAB_TEST_EDX", ROOT / ".venv" / "open-edx")) / "bin" / "python"
    if not python.exists():
        pytest.skip("needs Open edX's LTI code, which .ci/run installs")
    port = free_port()
    command = [python, "-I", Path(__file__).with_name("open_edx_site.py"), folder, str(port), tool_url]
    with subprocess.Popen(command, env={**os.environ, "NO_PROXY": "*"}, stdin=subprocess.DEVNULL) as process:
        try:
            assert wait_until_listening(process, port), "Open edX did not start"
            yield OpenEdx(f"http://localhost:{port}", folder)
        finally:
            process.kill()
