"""From a clean clone to the home page in Chromium, for this commit and the first release, with empty caches."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from labs.cli.output import print_table

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "5153302"


def first_start(browser: Browser, commit: str) -> tuple[float, float]:
    """Seconds until the server listens, and until the home page shows its labs."""
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        clone = Path(folder, "my ivlab")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "-C", clone, "checkout", "--quiet", commit], check=True)
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        env |= {name: str(Path(folder, name)) for name in ("PIP_CACHE_DIR", "UV_CACHE_DIR", "IVLAB_DATA_DIR")}
        outer_python = getattr(sys, "_base_executable", sys.executable)
        command = [outer_python, "run.py", "serve", "--headless", "--port", str(port)]
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=clone, env=env, stdout=subprocess.PIPE, text=True) as server:
            try:
                if not any("is running" in line for line in server.stdout or ()):
                    raise SystemExit(f"Commit {commit} did not start.")
                listening = time.perf_counter() - start
                page = browser.new_page()
                page.goto(f"http://127.0.0.1:{port}")
                page.get_by_text("Your first I-V curve").filter(visible=True).first.wait_for(timeout=300_000)
                return listening, time.perf_counter() - start
            finally:
                server.terminate()


def main() -> None:
    head = subprocess.check_output(["git", "-C", ROOT, "rev-parse", "--short", "HEAD"], text=True).strip()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        times = {commit: first_start(browser, commit) for commit in (head, RELEASE)}
    rows = [
        (commit, f"{listening:.1f}", f"{home:.1f}", f"{home / times[RELEASE][1]:.2f}")
        for commit, (listening, home) in times.items()
    ]
    print_table("First start", ("Commit", "Server up (s)", "Home page (s)", "Against the release"), rows)


if __name__ == "__main__":
    main()
