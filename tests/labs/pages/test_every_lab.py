from io import BytesIO

import pytest
from pypdf import PdfReader

from exercises.lab_file.catalogue import all_labs
from labs.parts.notebook.work import Notebook
from labs.report import pdf_report
from tests.support.lab_page import LabPage


def connect_and_measure(page):
    page.go("measure")
    for request in (request for need in page.lab.measurements for request in need.series):
        state, key = page.app.session_state, page.buttons("Measure")[-1].key.removesuffix(":measure")
        state[f"{key}:connection"] = request.connection.partition(",")[0]
        state[f"{key}:method"] = request.method
        for switch in ("shaded", "bypassed"):
            state[f"{key}:{switch}"] = switch in request.connection
        page.press("Measure")


@pytest.mark.parametrize("lab_id", [lab.id for lab in all_labs()])
def test_completed_to_full_automatic_marks(lab_id):
    page = LabPage(lab_id)
    lab = page.lab
    for answer in lab.answers:
        page.workspace.use_hint(lab_id, answer.id, len(answer.hints))
    page.go("theory")
    if lab.prediction:
        page.enter(lab.prediction.correct, "response", lab.prediction.id)
    if "connection" in lab.bench.controls:
        connect_and_measure(page)
    else:
        page.measure_everything()
    assert "You have all that you need" in page.text

    page.go("analyse")
    for following in (*(panel.title for panel in lab.analysis[1:]), "give your answers"):
        assert not [*page.app.error, *page.app.info, *page.app.warning], page.text
        page.press(f"Next: {following}")
    page.answer_rightly()
    assert "{{" not in page.text
    page.press("Submit")
    assert "{{" not in page.text

    result = page.workspace.results(lab_id)[0]
    assert [(i.id, i.feedback) for i in result.items if i.kind != "written" and i.verdict != "correct"] == []
    assert page.app.metric[0].value == f"{lab.automatic_score:g} of {lab.automatic_score:g}"

    report = PdfReader(BytesIO(pdf_report(Notebook(page.workspace, lab))))
    printed = " ".join(" ".join(sheet.extract_text() for sheet in report.pages).split())
    assert f"{lab.automatic_score:g} of {lab.automatic_score:g} marks" in printed
    assert "{{" not in printed
