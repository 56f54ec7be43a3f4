"""Optional packages: the command that installs them into the environment that ivlab runs in."""

import sys

PACKAGES = {"postgres": '"psycopg[binary]"', "visa": "pyvisa pyvisa-py", "oidc": "authlib requests"}


def install_command(extra: str) -> str:
    """A plain `pip` would miss the environment that `run.py` made."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {PACKAGES[extra]}"
