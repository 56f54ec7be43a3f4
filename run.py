"""Set up ivlab in an environment of its own, then run it.

python run.py          open the app
python run.py test     run the tests; further words go to pytest
python run.py ...      any ivlab command, such as: python run.py analyze curve.csv
"""

import ast
import hashlib
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent
CONSTRAINTS = ROOT / "constraints.txt"
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def succeeds(*command: object) -> bool:
    """Set-up talks on standard error, so that a command's JSON stands alone on standard output."""
    try:
        return subprocess.run([str(word) for word in command], stdout=sys.stderr, check=False).returncode == 0
    except OSError:
        return False


def has_pip(python: object) -> bool:
    return succeeds(python, "-c", "import importlib.util as u; raise SystemExit(not u.find_spec('pip'))")


def make_environment(*options: str) -> None:
    if not succeeds(sys.executable, "-m", "venv", "--clear", *options, ENVIRONMENT):
        sys.exit("Python could not make an environment. On Debian or Ubuntu, install python3-venv and try again.")


def index_options(pip_settings: str) -> "list[str]":
    """What `pip config list` says of the package index, as options for uv, which does not read pip's settings."""
    settings = dict(line.partition("=")[::2] for line in pip_settings.splitlines())
    options = []
    for name, option in (("index-url", "--default-index"), ("trusted-host", "--allow-insecure-host")):
        given = [settings[key] for scope in (":env:", "install", "global") if (key := f"{scope}.{name}") in settings]
        for value in ast.literal_eval(given[0]).split() if given else []:
            options += [option, value]
    return options


def install_with_uv(project: "Sequence[object]") -> bool:
    """uv is several times as fast as pip. It is fetched by pip, and so from the index that the user has set."""
    if not succeeds(PYTHON, "-c", ""):
        make_environment(*(["--without-pip"] if has_pip(sys.executable) else []))
    pip = [str(PYTHON if has_pip(PYTHON) else sys.executable), "-m", "pip", "--disable-pip-version-check"]
    folder = ENVIRONMENT / "installer"
    if not any(folder.glob("*/uv*")):
        fetch = ("install", "--quiet", "--no-compile", "--only-binary=uv", "--no-user", "--target", folder)
        succeeds(*pip, *fetch, "--constraint", CONSTRAINTS, "uv")
    uv = next((path for path in folder.glob("*/uv*") if path.name in ("uv", "uv.exe")), None)
    settings = subprocess.run([*pip, "config", "list"], capture_output=True, text=True, errors="replace", check=False)
    print("Step 2 of 2: downloading and installing about 80 packages.", file=sys.stderr)
    # The environment gets pip too: it is how a user adds an extra later.
    install = ("pip", "install", "--python", PYTHON, "--system-certs", *index_options(settings.stdout), "pip")
    # A relative path, because uv splits this one at spaces.
    return uv is not None and succeeds(uv, "--directory", ROOT, *install, "--constraint", CONSTRAINTS.name, *project)


def install_with_pip(project: "Sequence[object]") -> bool:
    if not has_pip(PYTHON):
        make_environment()
    return succeeds(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", *project)


def prepare(extra: str) -> None:
    """Install once, and again whenever the requirements change or the folder moves."""
    requirements = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    wanted = hashlib.sha256(requirements + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extra or 'app'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Setting up ivlab. This happens once, and needs the internet.", file=sys.stderr)
    print("Step 1 of 2: fetching the installer.", file=sys.stderr)
    project = ("--editable", f"{ROOT}[{extra}]" if extra else ROOT)
    # A Python newer than the pinned versions has no wheels for some of them.
    wheels = [f"--only-binary={name}" for name in ("numpy", "scipy", "pandas", "pyarrow", "h5py", "pillow")]
    if not install_with_uv([*wheels, *project]):
        print("The quick installer did not get through. Trying pip, which takes a minute or two.", file=sys.stderr)
        if not install_with_pip(["--constraint", CONSTRAINTS, *wheels, *project]):
            print("The tested versions did not install. Trying the newest that fit.", file=sys.stderr)
            if not install_with_pip(project):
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
        # Browser tests mostly wait, so four workers pay even on two cores. One that is done takes over from another.
        return run("-m", "pytest", "--numprocesses=4", "--dist=worksteal", *words[1:], folder=ROOT)
    prepare("")
    return run("-P", "-m", "labs", *words)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
