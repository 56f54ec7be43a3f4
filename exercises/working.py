"""A student's working on a lab's panels: the points picked, the ranges of lines, and where the controls stand."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, ValidationError

ShortText = Annotated[str, Field(max_length=200)]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


class ChartMarks(_Entry):
    """Picked `points`, or a line through the `series` from x = `low` to `high`. All are in the units of the axes."""

    series: ShortText | None = None
    points: Annotated[tuple[tuple[float, float], ...], Field(max_length=100)] = ()
    low: float | None = None
    high: float | None = None

    @property
    def window(self) -> tuple[float, float] | None:
        return None if self.low is None or self.high is None else (min(self.low, self.high), max(self.low, self.high))


class PanelWorking(_Entry):
    """`charts` is keyed by a chart's position among the parts that the panel's view returns, from 0."""

    controls: Annotated[dict[ShortText, bool | float | ShortText], Field(max_length=100)] = {}
    charts: Annotated[dict[int, ChartMarks], Field(max_length=100)] = {}


Working: TypeAlias = Mapping[str, PanelWorking]  # by panel id


def scratch_key(device: str, panel_id: str) -> str:
    """Where a draft's scratch pad keeps a panel's controls. The marks on its chart n are under `<key>/<n>`."""
    return f"panel/{device}/{panel_id}"


def working_in(scratch: Mapping[str, Any], device: str) -> dict[str, PanelWorking]:
    """A device's working, gathered from a draft's scratch pad. The page's own notes there are left out."""
    prefix, found = scratch_key(device, ""), dict[str, PanelWorking]()
    for key, saved in sorted(scratch.items()):
        if not key.startswith(prefix) or not isinstance(saved, dict):
            continue
        panel_id, _, chart = key.removeprefix(prefix).partition("/")
        so_far = found.get(panel_id, PanelWorking())
        with suppress(ValidationError):
            if not chart and (controls := {name: value for name, value in saved.items() if not name.startswith("#")}):
                found[panel_id] = PanelWorking(controls=controls, charts=so_far.charts)
            elif chart.isdecimal() and ((marks := ChartMarks.model_validate(saved)).points or marks.window):
                found[panel_id] = PanelWorking(controls=so_far.controls, charts={**so_far.charts, int(chart): marks})
    return found


def as_scratch(working: Working, device: str) -> dict[str, Any]:
    """The entries of a scratch pad from which `working_in` gathers this working again."""
    entries: dict[str, Any] = {}
    for panel_id, panel in working.items():
        key = scratch_key(device, panel_id)
        entries |= {key: dict(panel.controls)} if panel.controls else {}
        entries |= {
            f"{key}/{n}": marks.model_dump(mode="json", exclude_defaults=True) for n, marks in panel.charts.items()
        }
    return entries
