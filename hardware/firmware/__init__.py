"""The Arduino sketch, and the image that it compiles to for an Uno or Nano."""

from pathlib import Path

from solver.errors import IvlabError

SKETCH = Path(__file__).with_name("ivlab_rig")
IMAGE = SKETCH.with_suffix(".hex")


def read_hex(text: str) -> bytes:
    """The flash memory that an Intel HEX file of at most 64 KiB describes, from address zero."""
    memory = bytearray()
    for line in text.split():
        record = bytes.fromhex(line.removeprefix(":"))
        if sum(record) % 256:
            raise IvlabError("The sketch's image is damaged. Install ivlab again.")
        address, is_data, data = int.from_bytes(record[1:3]), record[3] == 0, record[4:-1]
        if is_data:
            memory = memory.ljust(address, b"\xff")
            memory[address : address + len(data)] = data
    return bytes(memory)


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
