"""What tests need from outside the project. Each skips, with the reason, when it is absent."""

import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def reference_file(relative):
    """A public reference file, such as `data/literature/RTFrance.csv`, from the folder beside the project."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs the reference file ../shared/{relative}")
    return path


def system_tool(*names):
    """The first of these programs that is on the PATH."""
    for name in names:
        if found := shutil.which(name):
            return found
    pytest.skip(f"needs {names[0]} on the PATH")
