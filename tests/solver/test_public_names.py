"""Public functions explain themselves, and the notebook page names only what exists."""

import inspect
import re
from pathlib import Path

import pytest

import solver
from solver import flash, methods, models

PACKAGES = (solver, methods, models, flash)
PUBLIC = {name: getattr(package, name) for package in PACKAGES for name in package.__all__}


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if inspect.isfunction(value)])
def test_a_public_function_documents_each_argument_and_its_result(name):
    text = inspect.getdoc(PUBLIC[name])
    assert [arg for arg in inspect.signature(PUBLIC[name]).parameters if not re.search(rf"\b{arg}\b.*:", text)] == []
    assert "Returns" in text or inspect.signature(PUBLIC[name]).return_annotation is None


def test_the_notebook_page_lists_public_names():
    page = (Path(__file__).parents[2] / "docs/notebook.md").read_text(encoding="utf-8").split("## Results")[0]
    cells = [line.split("|")[2] for line in page.splitlines() if line.startswith("| ")]
    listed = set(re.findall(r"`(\w+)`", " ".join(cells)))
    assert len(listed) > 20
    assert listed <= PUBLIC.keys()
