"""A classroom server that starts in a fraction of a second, as it is forked from a process that has imported it all."""

import importlib
import io
import os
import pkgutil
from contextlib import redirect_stdout
from datetime import timedelta

import labs.pages.classroom.review
import labs.pages.lab
from exercises.lab_file.catalogue import find_lab
from grading.lti import outbox
from grading.marking.grader import grade_handin
from grading.marking.selftest import worked_handin
from labs.server.launcher import launch

_LOADED_LATE = (
    *("labs.server.navigation", "labs.server.lti.routes", "streamlit.web.bootstrap", "uvicorn"),
    *("altair", "pandas", "pyarrow.compute", "PIL.Image", "scipy.cluster.hierarchy"),
)

for _name in _LOADED_LATE:
    importlib.import_module(_name)
for _module in pkgutil.iter_modules(labs.pages.lab.__path__, "labs.pages.lab."):
    importlib.import_module(_module.name)
grade_handin(worked_handin(find_lab("first-curve")))


def serve(folder: str, database: str, port: int) -> None:
    """Scores go out so often that kills also land in the middle of sending them."""
    os.environ.update(IVLAB_DATA_DIR=folder, IVLAB_DATABASE=database, NO_PROXY="*")
    vars(outbox).update(ROUND_S=0.2, LEASE=timedelta(seconds=2), FIRST_WAIT=timedelta(0))
    with redirect_stdout(io.StringIO()):
        launch(host="127.0.0.1", port=port, open_browser=False, classroom=True)
