"""The lab report. Its content reaches Typst as JSON data, never as source, so a student's text stays text."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from exercises.units import show
from exercises.views.result import Control, Shown
from grading.handin.attachments import in_words
from grading.store import Result
from hardware.simulator.devices import short_title
from labs.parts.charts.cells import cell_text
from labs.parts.charts.export import to_pdf
from labs.parts.charts.overview import describe, overview
from labs.parts.notebook.drawings import MeasuredDevice, compared_answers, comparison
from labs.parts.notebook.marks import measured_labels, with_marks
from labs.parts.notebook.work import Notebook, panel_key
from labs.parts.verdicts import VERDICTS, blank_written, given_answer, marks, question_prompt
from labs.report.markup import Run, runs
from solver.curve import Conditions
from solver.errors import DataError
from solver.figures import Figure, Table

TEMPLATE = Path(__file__).with_name("report.typ")


def _text(text: str, style: str = "") -> list[Run]:
    # Only a zero-width space lets a very long word wrap instead of running off the page.
    return [(re.sub(r"\S{40}(?=\S)", "\\g<0>\u200b", text), style)]


class _Document:
    def __init__(self) -> None:
        self.blocks: list[dict[str, Any]] = []
        self.files: dict[str, bytes] = {}

    def add(self, kind: str, **content: object) -> None:
        self.blocks.append({"kind": kind, **content})

    def table(self, title: str, headings: Iterable[str], rows: Iterable[Iterable[list[Run]]]) -> None:
        self.add("table", title=title, headings=list(headings), rows=[list(row) for row in rows])

    def parts(self, parts: Iterable[Shown]) -> None:
        for part in parts:
            if isinstance(part, str):
                self.add("paragraph", runs=_text(part))
            elif isinstance(part, Table):
                self.table(part.title, part.headings, ([_text(cell_text(cell)) for cell in row] for row in part.rows))
            else:
                name = f"chart{len(self.files)}.pdf"
                self.files[name] = to_pdf(part, width=340, height=220)
                if self.blocks[-1]["kind"] != "charts":
                    self.add("charts", charts=[])
                self.blocks[-1]["charts"].append({"file": name, "alt": part.title})


def _add_measurements(document: _Document, notebook: Notebook) -> None:
    document.add("heading", text="Measurements")
    rows, parts = [], list[Shown]()
    for measured in notebook.measured_devices:
        data = measured.data
        name = f"{short_title(measured.name)} (simulated)" if measured.device.simulated else measured.name
        known = data.measurements[0].conditions if data.measurements else Conditions()
        rows.append((name, known.cells_in_series, known.area_cm2, len(data.measurements)))
        parts += [replace(part, title=f"{name}: {part.title}") for part in overview(data.measurements)]
        parts += data.problems
    document.parts([Table("", ("Device", "Cells in series", "Area (cm²)", "Measurements"), tuple(rows)), *parts])


def _setting(control: Control, value: float | str | bool) -> str:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    return f"{control.label}: {value if isinstance(value, str) else show(value, control.unit)}"


def _add_analysis(document: _Document, notebook: Notebook, worked: MeasuredDevice) -> None:
    document.add("heading", text=f"Analysis of {short_title(worked.name)}")
    listed = ([_text(m.name), _text(describe(m, notebook.lab.asked_settings))] for m in worked.data.measurements)
    document.table("", ["Measurement", "As recorded"], listed)
    for panel in notebook.lab.analysis:
        place = panel_key(worked, panel)
        chosen: dict[str, Any] = {}
        try:
            stored = notebook.scratch.get(place) or {}
            chosen = {control.id: control.accept(stored.get(control.id)) for control in worked.controls(panel)}
            parts = list(worked.draw(panel, chosen).parts)
        except DataError as error:
            parts = [str(error)]
        shown, readings = list[Shown](), list[Shown]()
        for number, part in enumerate(parts):
            shown.append(part)
            if isinstance(part, Figure) and measured_labels(part):
                with suppress(DataError):
                    marked = with_marks(part, notebook.scratch.get(f"{place}/{number}") or {})
                    shown[-1] = marked.figure
                    shown += [replace(marked.residuals, title="Residuals of the line")] if marked.residuals else []
                    readings += [marked.reading] if marked.reading else []
        if parts:
            document.add("subheading", text=panel.title)
            if chosen:
                settings = (_setting(control, chosen[control.id]) for control in worked.controls(panel))
                document.add("lead-in", runs=_text(" · ".join(settings), "emph"))
            document.parts([*shown, *readings])


def _add_answers(document: _Document, notebook: Notebook, worked: MeasuredDevice) -> None:
    lab, typed = notebook.lab, worked.device.answers

    def given(text: str, options: dict[str, str]) -> list[Run]:
        return runs(options[text]) if text in options else _text(text) if text.strip() else _text("no answer", "emph")

    document.add("heading", text="Answers")
    rows = []
    for answer in lab.answers:
        prompt = [*_text("\n"), *runs(worked.fill(answer.prompt))] if answer.prompt else []
        rows.append([[*_text(answer.label, "strong"), *prompt], given(typed.get(answer.id, ""), answer.options)])
    document.table("", ["Quantity", "Answer"], rows)
    if notebook.settled and notebook.rules.show_comparisons:
        _add_comparison(document, notebook, worked)
    if lab.prediction or lab.questions:
        document.add("heading", text="Questions")
    for question in (lab.prediction, *lab.questions) if lab.prediction else lab.questions:
        prompt = [*(_text("Prediction. ", "strong") if question is lab.prediction else []), *runs(question.prompt)]
        response = given(in_words(notebook.draft.responses.get(question.id, "")), question.options)
        if ticked := notebook.ticked(question, notebook.draft.responses.get(question.id, "")):
            earned = question.points_for(ticked)
            response += _text(f"\nBy the learner's own check: {marks(earned, question.max_points)}.", "emph")
        document.add("question", prompt=prompt, response=response)


def _add_comparison(document: _Document, notebook: Notebook, worked: MeasuredDevice) -> None:
    """The student's device is on every chart. Its exact values are in the tables only once solutions are shown."""
    devices = notebook.measured_devices
    is_solved = bool(notebook.results) and notebook.rules.show_solution
    in_tables = devices if is_solved else tuple(measured for measured in devices if measured != worked)
    document.add("heading", text="Comparison of the devices")
    with suppress(DataError):
        document.parts([compared_answers(devices, {worked.name: worked.device.answers})])
    for position, panel in enumerate(notebook.lab.comparison):
        with suppress(DataError):
            parts: list[Shown] = [part for part in comparison(devices, position).parts if isinstance(part, Figure)]
            if in_tables:
                parts += [part for part in comparison(in_tables, position).parts if not isinstance(part, Figure)]
            document.add("subheading", text=panel.title)
            document.parts(parts)


def _has_changed(notebook: Notebook, result: Result) -> bool:
    """Devices that were measured since, only to be compared, are no change."""
    submitted, draft = notebook.workspace.submitted_handin(result.id), notebook.draft
    names = {device.name for device in submitted.devices} | {notebook.worked and notebook.worked.name}
    same_devices = replace(draft, devices=tuple(device for device in draft.devices if device.name in names))
    return submitted.digest() != same_devices.handin(notebook.lab.revision).digest()


def _add_result(document: _Document, notebook: Notebook) -> None:
    result = notebook.results[0]
    document.add("heading", text="Result")
    sentence = f"Attempt {result.attempt}, submitted {notebook.rules.local(result.submitted_at)}"
    sentence += "." if result.score is None else f": {marks(result.score, result.max_score)} marks."
    if not notebook.workspace.in_class:
        own, written = notebook.own_marks(result)
        if blank_written(result):
            sentence += " It is not complete: a written answer is blank."
        elif own:
            sentence += f" The writing has {marks(own, written)} by the learner's own check."
    if _has_changed(notebook, result):
        sentence += " The work above has changed since then."
    document.add("lead-in", runs=_text(sentence))
    rows = []
    for item in result.items:
        if item.kind == "written" and not notebook.workspace.in_class:
            continue
        prompt, (answer, is_option) = question_prompt(notebook.lab, item), given_answer(notebook.lab, item)
        what = runs(prompt) if prompt else _text(f"{item.title}: {answer}" if answer and not is_option else item.title)
        remarks = [item.feedback if item.verdict not in ("correct", "needs_review") else "", item.comment]
        what += [run for remark in remarks if remark for run in _text(f"\n{remark}", "emph")]
        rows.append([what, _text(VERDICTS[item.verdict][0]), _text(marks(item.points, item.max_points))])
    if rows:
        document.table("", ["Item", "Verdict", "Marks"], rows)


def pdf_report(notebook: Notebook) -> bytes:
    """It shows what the page would show this student, and no reference value of the device that they work."""
    import typst

    document = _Document()
    document.add("paragraph", runs=runs(notebook.lab.aim))
    if worked := notebook.worked:
        _add_measurements(document, notebook)
        _add_analysis(document, notebook, worked)
        _add_answers(document, notebook, worked)
    if notebook.results:
        _add_result(document, notebook)
    partners = notebook.team.partners_of(notebook.workspace.user) if notebook.team else []
    content = {
        "title": notebook.lab.title,
        "student": (notebook.student_name or "Name: " + "_" * 24)
        + "".join(f", with {other.name}" for other in partners),
        "date": date.today().isoformat(),
        "blocks": document.blocks,
    }
    files = {"report.typ": TEMPLATE.read_bytes(), "report.json": json.dumps(content).encode(), **document.files}
    with TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        return typst.compile(str(Path(folder, "report.typ")), root=folder)
