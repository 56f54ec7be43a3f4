from streamlit.testing.v1 import AppTest

from solver.curve import Conditions
from solver.files import read_bytes
from tests.solver.files.samples import AMPS, DARK, V, assert_curve, lines

CLEAN = "Temperature: 31 °C\nV (V),I (mA)\n" + lines("{0},{2}")


def page(typed, keywords):
    import streamlit as st

    from labs.parts.upload import paste_step, upload_step

    if typed:
        added = paste_step("t", st.session_state.get("draft", ""), lambda text: st.session_state.update(draft=text))
    else:
        added = upload_step("u", **keywords)
    if added:
        st.session_state["added"] = added
        st.rerun()


def start(*texts, typed=False, **keywords):
    app = AppTest.from_function(page, args=(typed, keywords), default_timeout=120).run()
    if texts:
        app.file_uploader[0].set_value([(f"{n}.csv", text.encode(), "text/csv") for n, text in enumerate(texts)]).run()
    assert not app.exception
    return app


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def add(app):
    labelled(app.button, "Add to my data").click().run()
    assert not app.exception
    for upload in app.session_state["added"]:
        again = read_bytes(upload.data, upload.file_name, upload.options, upload.conditions).measurements[upload.index]
        assert_curve(again, upload.measurement.voltage, upload.measurement.current, upload.measurement.kind)
        assert again.conditions == upload.measurement.conditions
    return app.session_state["added"]


def test_a_clean_file_needs_one_click_and_the_step_then_clears():
    app = start(CLEAN, ask=["temperature_c"])
    assert not (app.warning or app.error or app.info)
    (upload,) = add(app)
    assert_curve(upload.measurement)
    assert (upload.data, upload.conditions, upload.measurement.conditions.temperature_c) == (
        CLEAN.encode(),
        Conditions(),
        31,
    )
    assert not app.button


def test_typed_conditions_win_and_required_ones_block():
    app = start(CLEAN, ask=["temperature_c", "area_cm2"], required=["irradiance_w_m2"], defaults=Conditions(area_cm2=9))
    assert labelled(app.button, "Add").disabled
    labelled(app.number_input, "Irradiance").set_value(800.0)
    labelled(app.number_input, "Temperature").set_value(40.0).run()
    assert add(app)[0].measurement.conditions == Conditions(irradiance_w_m2=800, temperature_c=40, area_cm2=9)


def test_an_impossible_condition_is_refused():
    app = start(CLEAN, ask=["irradiance_w_m2"])
    labelled(app.number_input, "Irradiance").set_value(-5.0).run()
    assert "cannot be negative" in app.error[0].value
    assert not [button for button in app.button if button.label.startswith("Add")]


def test_a_question_is_answered_by_a_click_and_can_be_corrected_and_undone():
    app = start("V,I\n" + lines("{0},{2}"))
    assert "which unit" in app.info[0].value
    labelled(app.button, "It is in A").click().run()
    assert labelled(app.selectbox, "Current unit").value == "A"
    labelled(app.button, "Undo").click().run()
    assert app.info
    labelled(app.selectbox, "Current unit").select("mA").run()
    (upload,) = add(app)
    assert upload.options.to_dict() == {"current_unit": "mA"}
    assert_curve(upload.measurement)


def test_curves_are_chosen_and_other_kinds_and_bad_files_are_left_out():
    three = "V,a (A),b (A),c (A)\n" + lines("{},{},{},{}", V, DARK, AMPS, AMPS / 2)
    app = start(three, "just words", "V,I (A)\n" + lines("{},{}", V, DARK), kinds=["light"])
    assert ["no table" in app.error[0].value, "dark I-V curve" in app.error[1].value] == [True, True]
    labelled(app.multiselect, "Curves").set_value([2]).run()
    (upload,) = add(app)
    assert_curve(upload.measurement, amps=AMPS / 2)


def test_a_pasted_table_is_kept_and_read():
    app = start(typed=True)
    pasted = "U (V)\tI (mA)\n" + lines("{0}\t{2}").replace(".", ",")
    app.text_area[0].set_value(pasted).run()
    assert app.session_state["draft"] == pasted
    assert_curve(add(app)[0].measurement)
