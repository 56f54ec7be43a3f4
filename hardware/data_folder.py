"""Where ivlab keeps a user's work, rig profiles and locks."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    """`IVLAB_DATA_DIR` if it is set, else the system's folder for application data."""
    chosen = os.environ.get("IVLAB_DATA_DIR")
    return Path(chosen).expanduser().absolute() if chosen else user_data_path("ivlab", appauthor=False)
