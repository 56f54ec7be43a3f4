import pytest
from streamlit.testing.v1 import AppTest

from exercises.lab_file.catalogue import all_labs
from grading.marking.selftest import worked_handin
from labs.parts import visitor
from labs.parts.messages import plain
from labs.server.launcher import SCRIPT


def home():
    app = AppTest.from_file(SCRIPT, default_timeout=300).run()
    assert not app.exception
    return app


def links(app):
    return [link.proto.label for link in app.get("page_link")]


def test_a_newcomer_sees_every_lab_under_its_chapter():
    app = home()
    assert links(app)[0] == "Trace your first curve"
    assert [heading.value for heading in app.header] == list(dict.fromkeys(plain(lab.chapter) for lab in all_labs()))
    assert all(any(link.endswith(plain(lab.title)) for link in links(app)) for lab in all_labs())


def test_progress_leads_on():
    workspace, (first, second, third, *_) = visitor.current().workspace, all_labs()
    workspace.import_handin(worked_handin(first))
    workspace.submit(first.id)
    app = home()
    assert links(app)[0] == f"Next: {plain(second.title)}"
    assert any(f"{first.automatic_score:g} of {first.automatic_score:g} marks" in text.value for text in app.markdown)

    workspace.save_step(third.id, "analyse")
    app = home()
    assert links(app)[0] == f"Continue: {plain(third.title)}"
    assert any("At step: Analyse" in text.value for text in app.markdown)


@pytest.mark.parametrize(
    ("text", "markdown"),
    [
        ("Short-circuit current (mA)", "Short-circuit current (mA)"),
        ("1. a\n- b\n    1.5 V", "1\\. a  \n\\- b  \n1.5 V"),
        ("# $x$ <b>", "\\# \\$x\\$ \\<b\\>"),
    ],
)
def test_plain_escapes_markup_and_no_more(text, markdown):
    assert plain(text) == markdown
