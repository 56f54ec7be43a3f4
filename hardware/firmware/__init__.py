"""The Arduino Uno sketch, shipped with the package."""

from pathlib import Path

from solver.errors import IvlabError

SKETCH = Path(__file__).with_name("ivlab_rig")


def write_sketch(folder: Path, *, overwrite: bool = False) -> Path:
    """Copy the sketch to `folder`/ivlab_rig, the name that the Arduino IDE insists on. Returns the file to open."""
    target = folder if folder.name == SKETCH.name else folder / SKETCH.name
    files = {
        target / source.name: source.read_bytes() for source in SKETCH.iterdir() if source.suffix in {".ino", ".h"}
    }
    try:
        for path, content in files.items():
            if not overwrite and path.exists() and path.read_bytes() != content:
                raise IvlabError(f"{path} exists and differs from ivlab's. Choose another folder, or add --overwrite.")
        target.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise IvlabError(
            f"The sketch cannot be written to {target}: {error.strerror}. Choose another folder."
        ) from None
    return target / f"{SKETCH.name}.ino"
