"""Run a panel's queued measurements in the background, and keep their progress, failures and points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from pydantic import BaseModel, ValidationError

from hardware import measuring
from hardware.request import ManualStep, MeasurementRequest, manual_steps
from hardware.rig import Capability, Observer, Point, Reading, Rig, RigError, RigInfo
from hardware.sharing.session import Job
from solver.errors import DataError, IvlabError
from solver.measurements import Measurement

_PREVIOUS = "set up for"


class RigHandle(Protocol):
    """What a panel hands its jobs to: a `RigSession`, or a `SimulatorHandle`."""

    notes: dict[str, Any]
    reading: Reading | None

    @property
    def info(self) -> RigInfo: ...

    def submit(self, action: Callable[[Rig, Observer], Any]) -> Job: ...


class SimulatorHandle:
    """Runs each job at once: the simulator takes no time, so it needs no thread."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.notes: dict[str, Any] = {}
        self.reading: Reading | None = None

    @property
    def info(self) -> RigInfo:
        return self._rig.info

    def submit(self, action: Callable[[Rig, Observer], Any]) -> Job:
        job = Job(action)
        try:
            job.result = action(self._rig, Observer())
        except IvlabError as error:
            job.error = error
        job.finished.set()
        return job


class HandPoint(BaseModel, frozen=True, allow_inf_nan=False):
    """One point taken by hand, as it is stored between visits."""

    format: Literal[1] = 1
    simulated: bool
    request: MeasurementRequest
    load_ohm: float | None
    reading: Reading


@dataclass
class Work:
    """A panel's measurements. `queue[0]` is the current one, and `advance` runs it until the student is needed."""

    queue: list[MeasurementRequest] = field(default_factory=list)
    total: int = 0
    confirmed: bool = False
    by_hand: bool = False
    prepared: bool = False
    job: Job | None = None
    error: IvlabError | None = None
    partial: list[Point] = field(default_factory=list)
    hand_points: list[HandPoint] = field(default_factory=list)
    unsaved: Measurement | None = None
    last: Measurement | None = None
    serial: int = 0

    def restore(self, stored: Sequence[Any], info: RigInfo) -> None:
        """Carry on with points that were taken by hand before a reload."""
        try:
            points = [HandPoint.model_validate(point) for point in stored]
        except ValidationError:
            raise DataError(
                "The points that you took by hand cannot be read, perhaps because a newer ivlab saved them. "
                "Upgrade ivlab, or measure them again."
            ) from None
        if points and points[0].simulated == info.simulated:
            self.start([points[0].request], by_hand=True)
            self.hand_points, self.confirmed = points, True

    def stored_points(self) -> list[Any]:
        return [point.model_dump(mode="json") for point in self.hand_points]

    def start(self, requests: Sequence[MeasurementRequest], *, by_hand: bool = False) -> None:
        self.queue, self.total = list(requests), len(requests)
        self._clear()
        self.by_hand = by_hand

    def skip(self) -> None:
        del self.queue[:1]
        self._clear()

    def retry(self) -> None:
        self.error, self.partial, self.prepared = None, [], False

    def steps(self, handle: RigHandle) -> list[ManualStep]:
        """What the student still has to do before the current measurement."""
        if self.confirmed or (measuring.why_not(handle.info, self.queue[0]) and not self.is_by_hand(handle.info)):
            return []
        return manual_steps(handle.info, self.queue[0], handle.notes.get(_PREVIOUS))

    def confirm(self, handle: RigHandle, typed: dict[str, float | None]) -> None:
        self.queue[0] = self.queue[0].changed(**typed)
        self.confirmed, handle.notes[_PREVIOUS] = True, self.queue[0]

    def is_by_hand(self, info: RigInfo) -> bool:
        can, kind = info.capabilities, self.queue[0].kind
        if kind == "isc-voc":
            return Capability.SWEEP in can and Capability.LAMP not in can
        return kind == "light" and Capability.MANUAL_LOAD in can and (self.by_hand or Capability.SWEEP not in can)

    def take_point(self, handle: RigHandle, load_ohm: float | None) -> None:
        # The simulated lamp is set once and left to drift. A real rig may have been switched off since.
        request, prepared = self.queue[0], self.prepared and handle.info.simulated

        def read(rig: Rig, observer: Observer) -> HandPoint:
            if not prepared:
                measuring.prepare(rig, request, observer)
            is_level = request.kind == "isc-voc"
            reading = measuring.read_light_level(rig, observer) if is_level else measuring.read_point(rig, load_ohm)
            return HandPoint(simulated=rig.info.simulated, request=request, load_ohm=load_ohm, reading=reading)

        self._submit(handle, read)

    def finish_by_hand(self, info: RigInfo) -> None:
        self.unsaved = measuring.assemble(info, self.queue[0], [point.reading for point in self.hand_points])

    def keep_partial(self, info: RigInfo) -> None:
        self.unsaved = measuring.unfinished(info, self.queue[0], self.partial)

    def advance(self, handle: RigHandle, on_measured: Callable[[Measurement], object]) -> int:
        """Collect, deliver and start measurements until one needs time or the student. Returns how many were made."""
        made = 0
        while self.queue:
            if self.job is not None:
                if not self.job.finished.wait(0.15):
                    break
                self._collect(self.job)
            if (measurement := self.unsaved) is not None:
                on_measured(measurement)
                self.last, self.serial, made = measurement, self.serial + 1, made + 1
                self.skip()
            elif self.error is not None or self.steps(handle) or self.is_by_hand(handle.info):
                break
            else:
                self._measure(handle, self.queue[0])
        return made

    def _measure(self, handle: RigHandle, request: MeasurementRequest) -> None:
        self._submit(handle, lambda rig, observer: measuring.measure(rig, request, observer))

    def _submit(self, handle: RigHandle, action: Callable[[Rig, Observer], Any]) -> None:
        try:
            self.job, self.error = handle.submit(action), None
        except RigError as error:
            self.error = error

    def _collect(self, job: Job) -> None:
        self.job = None
        if job.error is not None:
            self.error, self.partial, self.prepared = job.error, job.points, False
        elif isinstance(job.result, HandPoint):
            self.hand_points.append(job.result)
            self.prepared = True
        else:
            self.unsaved = job.result

    def _clear(self) -> None:
        self.retry()
        self.confirmed = self.by_hand = False
        self.hand_points, self.unsaved = [], None
