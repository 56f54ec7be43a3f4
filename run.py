"""Set up ivlab in an environment of its own, then run it.

python run.py          open the app
python run.py test     run the tests; further words go to pytest
python run.py ...      any ivlab command, such as: python run.py analyze curve.csv
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def succeeds(*command: object) -> bool:
    """Set-up talks on standard error, so that a command's JSON stands alone on standard output."""
    try:
        return subprocess.run([str(word) for word in command], stdout=sys.stderr, check=False).returncode == 0
    except OSError:
        return False


def prepare(extra: str) -> None:
    """Install once, and again whenever the requirements change or the folder moves."""
    requirements = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(requirements + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extra or 'app'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Setting up ivlab. The first time takes a few minutes and needs the internet.", file=sys.stderr)
    has_pip = succeeds(PYTHON, "-c", "import importlib.util as u; raise SystemExit(not u.find_spec('pip'))")
    if not has_pip and not succeeds(sys.executable, "-m", "venv", "--clear", ENVIRONMENT):
        sys.exit("Python could not make an environment. On Debian or Ubuntu, install python3-venv and try again.")
    install = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    project = ("--editable", f"{ROOT}[{extra}]" if extra else ROOT)
    # A Python newer than the pinned versions has no wheels for some of them.
    pinned = ("--constraint", ROOT / "constraints.txt", "--only-binary", "numpy,scipy,pandas,pyarrow,h5py,pillow")
    if not succeeds(*install, *pinned, *project):
        print("The tested versions did not install. Trying the newest that fit.", file=sys.stderr)
        if not succeeds(*install, *project):
            sys.exit("The installation failed; pip's message is above. Check the connection and try again.")
    stamp.write_text(wanted, encoding="ascii")


def run(*words: str, folder: "Path | None" = None) -> int:
    command = [str(PYTHON), *words]
    if os.name != "nt":
        os.chdir(folder or Path.cwd())
        os.execv(command[0], command)
    process = subprocess.Popen(command, cwd=folder)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the child got Ctrl+C too, and needs time to switch a rig off


def main(words: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"ivlab needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if words[:1] == ["test"]:
        prepare("dev")
        return run("-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *words[1:], folder=ROOT)
    prepare("")
    return run("-P", "-m", "labs", *words)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
