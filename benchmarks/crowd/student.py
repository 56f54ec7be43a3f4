"""A simulated student's way through a lab, with a record of each write that the page acknowledged."""

import json
import random
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from benchmarks.crowd.tab import PageError, Tab, Widget
from exercises.lab import Lab, Question
from exercises.lab_file.catalogue import find_lab
from grading.marking.selftest import worked_handin
from grading.store import Workspace
from labs.parts.charts.vega import SELECTION

# Between them: picking points, sliders over a fitted model, and a series of five curves.
LABS = ("first-curve", "curve-fit", "illumination")
WRITTEN = "The diode hardly conducts at low voltage, so nearly all the photocurrent reaches the load."

Action = tuple[str, Callable[[], Awaitable[None]]]


@cache
def typical_answers(lab_id: str) -> dict[str, str]:
    """Right for another specimen of the same device, so that the grader meets both hits and misses."""
    return dict(worked_handin(find_lab(lab_id)).devices[0].answers)


@dataclass
class Acknowledged:
    """What the page said it had saved of one lab."""

    step: str | None = None
    measurements: int = 0
    picks: list[str] = field(default_factory=list)
    slides: list[tuple[str, str, float]] = field(default_factory=list)
    answers: dict[str, str] = field(default_factory=dict)
    responses: dict[str, str] = field(default_factory=dict)
    submissions: list[dict[str, str]] = field(default_factory=list)

    def found(self, workspace: Workspace, lab_id: str) -> list[bool]:
        """For each write, whether the database has it."""
        draft = workspace.draft(lab_id)
        answers = draft.devices[0].answers if draft.devices else {}
        measurements = sum(len(device.measurements) for device in draft.devices)
        handed_in = [workspace.submitted_handin(result.id).devices[0].answers for result in workspace.results(lab_id)]
        return [
            *([draft.step == self.step] if self.step else []),
            *(number < measurements for number in range(self.measurements)),
            *(bool(draft.scratch.get(place, {}).get("points")) for place in self.picks),
            *(draft.scratch.get(place, {}).get(control) == value for place, control, value in self.slides),
            *(answers.get(name) == text for name, text in self.answers.items()),
            *(draft.responses.get(name) == text for name, text in self.responses.items()),
            *(any(sent.items() <= kept.items() for kept in handed_in) for sent in self.submissions),
        ]


class Journey:
    def __init__(self, tab: Tab, lab: Lab, chance: random.Random) -> None:
        self.lab = lab
        self.saved = Acknowledged()
        self._tab = tab
        self._chance = chance

    def actions(self) -> Iterator[Action]:
        """Each is chosen from what the one before left on the page."""
        yield "open a lab", partial(self._tab.open, self.lab.id)
        yield "change step", partial(self.go, "theory")
        yield "change step", partial(self.go, "measure")
        for need in self.lab.measurements:
            if self._tab.find_all("button", ".*:series:.*") and not need.decide_first:
                yield "measure", partial(self.measure, ":series:0", len(need.series))
                continue
            for request in need.series:
                if need.vary:
                    yield "pick or slide", partial(self.set_bench, need.vary, getattr(request, need.vary))
                yield "measure", partial(self.measure, ":measure", 1)
        yield "change step", partial(self.go, "analyse")
        for panel in self.lab.analysis:
            yield from self._turn_to(panel.id)
            for chart in self._tab.find_all("vega_lite_chart", rf".*/{panel.id}/\d+/chart\d+/\d+"):
                yield "pick or slide", partial(self.pick, chart)
            for scene in self._tab.find_all("bidi_component", f".*/{panel.id}/scene/.*"):
                for control in json.loads(scene.proto.json)["scene"]["controls"]:
                    if not isinstance(control["default"], bool):
                        yield "pick or slide", partial(self.slide, scene.key, control)
        yield "change step", partial(self.go, "answer")
        for answer in self.lab.answers:
            yield from self._turn_to(answer.panel)
            yield "answer", partial(self.answer, answer.id, typical_answers(self.lab.id)[answer.id])
        for question in self.lab.questions:
            yield "answer", partial(self.respond, question)
        yield "submit", self.submit

    def _turn_to(self, task: str | None) -> Iterator[Action]:
        for button in self._tab.find_all("button", f"open-{task}"):
            if button.proto.type == "tertiary":  # as those are that are not open
                yield "change task", partial(self._tab.click, button.key)

    async def go(self, step: str) -> None:
        await self._tab.click(f"to-{step}")
        self.saved.step = step

    async def set_bench(self, setting: str, value: float) -> None:
        await self._tab.set(self._tab.find("slider", f".*:{setting}"), double_array_value={"data": [value]})

    async def measure(self, button: str, count: int) -> None:
        await self._tab.click(f".*{button}")
        self.saved.measurements += count

    async def pick(self, chart: Widget) -> None:
        place = "/".join(chart.key.split("/")[1:-2])
        click = {"x": self._chance.uniform(0, 0.6), "y": self._chance.uniform(0, 300)}
        await self._tab.set(chart, string_value=json.dumps({"selection": {SELECTION: [click]}}))
        self.saved.picks.append(place)

    async def slide(self, key: str, control: dict[str, Any]) -> None:
        """The release of a slider in a live scene. The drag itself sends nothing."""
        scene = self._tab.find("bidi_component", key)
        moved = {control["id"]: self._chance.uniform(control["low"], control["high"])}
        await self._tab.set(
            scene, json_value=json.dumps({"positions": json.loads(scene.proto.json)["positions"] | moved})
        )
        self.saved.slides.append(("/".join(key.split("/")[1:-2]), control["id"], moved[control["id"]]))

    async def answer(self, name: str, text: str) -> None:
        await self._tab.set(self._tab.find("text_input", rf".*/answer/.*/{name}/\d+"), string_value=text)
        self.saved.answers[name] = text

    async def respond(self, question: Question) -> None:
        key = rf".*/response/{question.id}/\d+"
        if question.is_written:
            response = WRITTEN
            await self._tab.set(self._tab.find("text_area", key), string_value=response)
        else:
            response = self._chance.choice(list(question.options))
            await self._tab.set(self._tab.find("radio", key), string_value=question.options[response])
        self.saved.responses[question.id] = response

    async def submit(self) -> None:
        await self._tab.click("submit")
        if self._tab.query != "step=result":
            raise PageError("Submit did not lead to the result")
        self.saved.submissions.append(dict(self.saved.answers))
        self.saved.step = "result"
