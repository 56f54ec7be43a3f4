"""The labs that ship with ivlab, and those that an instructor adds."""

import os
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path

from exercises.lab import Lab
from exercises.lab_file.loading import LAB_FILE, LabError, load_lab
from hardware.data_folder import data_folder

FOLDERS_VARIABLE = "IVLAB_LABS"

Folders = Iterable[Path | str]


def all_labs(folders: Folders = ()) -> tuple[Lab, ...]:
    """In course order. An outside lab replaces a built-in one with its id, and a broken one is left out."""
    by_id = {lab.id: lab for lab in (*_built_in(), *own_labs(folders))}
    return tuple(sorted(by_id.values(), key=lambda lab: (lab.order, lab.id)))


def own_labs(folders: Folders = ()) -> tuple[Lab, ...]:
    """The labs that do not ship with ivlab."""
    return tuple(lab for lab in _outside(folders) if isinstance(lab, Lab))


def broken_labs(folders: Folders = ()) -> tuple[str, ...]:
    """What is wrong with each outside lab that does not load."""
    return tuple(message for message in _outside(folders) if isinstance(message, str))


def find_lab(lab_id: str, folders: Folders = ()) -> Lab:
    folders = tuple(folders)
    labs = {lab.id: lab for lab in all_labs(folders)}
    if lab_id not in labs:
        known = f"There is no lab called {lab_id[:60]!r}. The labs are {', '.join(labs)}."
        raise LabError(" ".join((known, *broken_labs(folders))))
    return labs[lab_id]


@cache
def _built_in() -> tuple[Lab, ...]:
    return tuple(load_lab(path.parent) for path in sorted((Path(__file__).parents[1] / "course").glob(f"*/{LAB_FILE}")))


def _outside(folders: Folders) -> Iterator[Lab | str]:
    named = [Path(f).expanduser() for f in (*os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep), *folders) if f]
    for root in dict.fromkeys((data_folder() / "labs", *named)):
        if root in named and not root.is_dir():
            yield f"The lab folder {root} does not exist."
        for path in sorted((*root.glob(LAB_FILE), *root.glob(f"*/{LAB_FILE}"))):
            yield _load_once(path.parent, tuple(p.stat().st_mtime_ns for p in path.parent.iterdir() if p.is_file()))


@lru_cache(maxsize=256)
def _load_once(folder: Path, change_times: tuple[int, ...]) -> Lab | str:
    try:
        return load_lab(folder)
    except LabError as error:
        return str(error)
