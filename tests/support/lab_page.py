"""A lab's page under Streamlit's AppTest."""

import json

from streamlit.testing.v1 import AppTest

from exercises.reference.values import PLACEHOLDER
from exercises.working import as_scratch
from grading.marking.selftest import right_answers, right_responses, right_working
from labs.parts import visitor


def _script(lab_id, workspace):
    import streamlit as st

    from labs.pages.lab import page

    only = st.Page(lambda: page.show(workspace, lab_id, onward=only), title="Lab", url_path="lab")
    st.navigation([only]).run()


def scene_of(app):
    """What the page's live scene was sent: its `scene` and its `positions`."""
    return json.loads(app.get("bidi_component")[0].proto.json)


def release(app, **moved):
    """Report to the page what the browser does when a slider of its live scene is let go. AppTest has no way to."""
    states = app._tree.get_widget_states()
    sent = {"positions": scene_of(app)["positions"] | moved}
    states.widgets.add(id=app.get("bidi_component")[0].proto.id, json_value=json.dumps(sent))
    app._run(states)
    assert not app.exception


class LabPage:
    def __init__(self, lab_id, step="aim", workspace=None):
        self.workspace = workspace or visitor.current().workspace
        self.lab = self.workspace.lab(lab_id)
        self.app = AppTest.from_function(_script, args=(lab_id, self.workspace), default_timeout=300)
        self.app.query_params["step"] = step
        self.run()

    def run(self):
        self.app.run()
        assert not self.app.exception, [*self.app.exception[0].stack_trace, self.app.exception[0].message]
        assert not PLACEHOLDER.search(self.text)

    @property
    def draft(self):
        return self.workspace.draft(self.lab.id)

    @property
    def text(self):
        """All that is written on the page, without the escapes that keep it from being read as Markdown."""
        kinds = ("title", "header", "subheader", "markdown", "caption", "info", "success", "warning", "error")
        written = [element.value for kind in kinds for element in getattr(self.app, kind)]
        written += [element.proto.body for element in self.app.get("html")]
        return "\n".join(written).replace("\\", "").replace("\u2060", "")

    def buttons(self, label):
        return [b for b in self.app.button if b.label.replace("\\", "").replace("\u2060", "") == label]

    def press(self, label):
        self.buttons(label)[-1].click()
        self.run()

    def go(self, step):
        self.app.button(key=f"to-{step}").click()
        self.run()

    def open_task(self, panel_id):
        self.app.button(key=f"open-{panel_id}").click()
        self.run()

    def field(self, *parts):
        """The input whose key has these parts."""
        inputs = [*self.app.text_input, *self.app.text_area, *self.app.radio, *self.app.number_input, *self.app.slider]
        return next(widget for widget in inputs if set(parts) <= set((widget.key or "").split("/")))

    def enter(self, value, *parts):
        self.field(*parts).set_value(value)
        self.run()

    def measure_everything(self):
        self.go("measure")
        for need in self.lab.measurements:
            if self.buttons(need.title):
                self.press(need.title)
                continue
            for request in need.series:
                for name in {need.vary, "wait_s"} & set(self.lab.bench.controls):
                    field = next(one for one in self.app.number_input if one.key.endswith(f":{name}-typed"))
                    field.set_value(float(getattr(request, name) or field.max))
                self.press("Measure")

    def answer_rightly(self):
        device = self.draft.devices[0]
        for key, positions in as_scratch(right_working(self.lab, device.data()), device.name).items():
            self.workspace.save_scratch(self.lab.id, key, positions)
        self.go("answer")
        for answer_id, text in right_answers(self.lab, self.draft.devices[0].data()).items():
            self.field("answer", answer_id).set_value(text)
        responses = right_responses(self.lab)
        for question in self.lab.questions:
            self.field("response", question.id).set_value(responses[question.id])
        self.run()
