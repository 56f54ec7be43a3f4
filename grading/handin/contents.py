"""A hand-in in memory."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Self

from exercises.work import DeviceData
from exercises.working import Working
from grading.handin.archive import write_zip
from grading.handin.manifest import MANIFEST, CurveEntry, DeviceEntry, Manifest, storable
from grading.handin.parsing import device_data, measurement_file

_RESERVED = re.compile(rf"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?|{MANIFEST}|thumbs\.db|__macosx")


def safe_filename(name: str) -> str:
    """The last part of a path, in a form that every system can unpack."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", storable(name)))[-1]
    path = PureWindowsPath(re.sub(r'[<>:"|?*\x00-\x1f]', "_", last).strip().strip(". ") or "curve.csv")
    safe = path.stem[:80] + path.suffix[:12]
    return f"_{safe}" if _RESERVED.fullmatch(safe) else safe


class FileNames:
    """Collects files. One whose name is taken goes into a numbered folder, and so keeps the name it is read by."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self._paths: dict[tuple[str, bytes], str] = {}
        self._uses: dict[str, int] = {}

    def add(self, name: str, content: bytes) -> str:
        if (name, content) not in self._paths:
            uses = self._uses[name.casefold()] = self._uses.get(name.casefold(), 0) + 1
            path = self._paths[name, content] = name if uses == 1 else f"{uses}/{name}"
            self.files[path] = content
        return self._paths[name, content]


@dataclass(frozen=True)
class HandIn:
    """`submission` is the content of `submission.json`, and `files` are the raw files that it lists."""

    submission: Manifest
    files: Mapping[str, bytes] = field(repr=False)

    @classmethod
    def from_work(
        cls,
        lab_id: str,
        student: str,
        work: Iterable[tuple[DeviceData, Mapping[str, str]]],
        responses: Mapping[str, str] | None = None,
        *,
        lab_revision: int = 1,
        working: Mapping[str, Working] | None = None,
    ) -> Self:
        """Build one from devices and their answers, with each measurement as an ivlab curve file.

        `working` is by device.
        """
        names = FileNames()
        devices = []
        for device, answers in work:
            files = (measurement_file(measurement) for measurement in device.measurements)
            origins = {m.labels.get("device") for m in device.measurements if m.labels.get("simulated") == "yes"}
            entry = DeviceEntry(
                name=device.name,
                cells_in_series=device.cells_in_series,
                area_cm2=device.area_cm2,
                simulated=origins.pop() if len(origins) == 1 else None,
                facts=dict(device.facts),
                curves=[CurveEntry(file=names.add(safe_filename(name), content)) for name, content in files],
                answers=dict(answers),
                working=dict((working or {}).get(device.name, {})),
            )
            devices.append(entry)
        manifest = Manifest(
            lab=lab_id, lab_revision=lab_revision, student=student, devices=devices, responses=dict(responses or {})
        )
        return cls(manifest, names.files)

    @property
    def lab(self) -> str:
        return self.submission.lab

    @property
    def student(self) -> str:
        return self.submission.student

    @property
    def devices(self) -> list[DeviceEntry]:
        return self.submission.devices

    @property
    def responses(self) -> Mapping[str, str]:
        return self.submission.responses

    @property
    def hints(self) -> Mapping[str, int]:
        return self.submission.hints

    def for_student(self, student: str) -> "HandIn":
        return HandIn(Manifest.model_validate({**dict(self.submission), "student": student}), self.files)

    def devices_data(self) -> list[DeviceData]:
        """A file that cannot be read becomes one of its device's `problems`."""
        return [
            device_data(device, [(curve, self.files.get(curve.file)) for curve in device.curves])
            for device in self.devices
        ]

    def to_zip(self) -> bytes:
        return write_zip({**self.files, MANIFEST: self.submission.to_json().encode("utf-8")})

    def digest(self) -> str:
        """Equal for the same data and answers, whatever the files are called and whoever hands them in."""
        devices = [
            device.model_dump(mode="json", exclude={"curves", "answers"}, exclude_defaults=True)
            | {"answers": _given(device.answers), "curves": [self._identity(curve) for curve in device.curves]}
            for device in self.devices
            if device.curves or _given(device.answers)
        ]
        return hashlib.sha256(
            json.dumps([self.lab, devices, _given(self.responses)], sort_keys=True).encode()
        ).hexdigest()

    def _identity(self, curve: CurveEntry) -> dict[str, object]:
        content = hashlib.sha256(self.files.get(curve.file, b"")).hexdigest()
        return curve.model_dump(mode="json", exclude_defaults=True) | {"file": content}


def _given(texts: Mapping[str, str]) -> dict[str, str]:
    return {key: text.strip() for key, text in texts.items() if text.strip()}
