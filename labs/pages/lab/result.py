"""The marks, with feedback on each, and the worked solution where the rules allow it."""

import streamlit as st

from grading.store import Result, ResultItem
from labs.pages.lab import second_look, self_check
from labs.pages.lab.comparison import is_comparable, offer_other_devices, show_comparison
from labs.pages.lab.exports import show_downloads
from labs.pages.lab.saving import guarded, reload_widgets
from labs.pages.lab.steps import button_to, go_to
from labs.parts.messages import plain, show_warnings
from labs.parts.notebook.work import Notebook
from labs.parts.verdicts import KINDS, VERDICTS, blank_written, given_answer, marks, question_prompt


def show(notebook: Notebook) -> None:
    if not notebook.results:
        st.info("Your marks and feedback appear here once you have submitted.", icon=":material/info:")
        button_to("answer", "Go to the answers")
        return
    receipt = st.session_state.pop("receipt", None)
    if receipt and receipt.repeated:
        st.info("Nothing has changed since your last submission, so no attempt was used.", icon=":material/info:")
    if receipt and receipt.left_out:
        show_warnings([f"This does not count for {', '.join(receipt.left_out)}, who can no longer submit this lab."])
    # The side comes first, as it does on a phone. On a wide screen the style sheet puts it on the right.
    side, main = st.container(key="result").columns([1, 2], gap="large")
    with side:
        with st.container(key="card-score"):
            summary = st.container(gap="xsmall")
            result = _choose_attempt(notebook)
            with summary:
                _show_score(notebook, result)
        _offer_solutions(notebook)
        _offer_practice(notebook)
        _show_prediction(notebook)
        with st.container(key="card-downloads", gap="xsmall"):
            st.markdown("**Take it with you**")
            show_downloads(notebook, "result")
    with main:
        if result.score is None:
            st.success("Your work is handed in. Your instructor decides when marks and feedback are shown.")
        is_student = notebook.workspace.user.role == "student"
        looks = {look.item: look for look in notebook.workspace.second_looks(notebook.lab.id)} if is_student else {}
        for kind, title in KINDS.items():
            if items := [item for item in result.items if item.kind == kind]:
                st.header(title, anchor=False)
                with st.container(gap=None):
                    for number, item in enumerate(items):
                        with st.container(key=f"mark-{kind}-{item.id}-{number}", gap="xsmall"):
                            _show_item(notebook, item)
                            if item.id in looks:
                                second_look.show_exchange(looks[item.id])
                            elif is_student:
                                second_look.offer(notebook, result, item)
    if is_comparable(notebook):
        _show_comparison(notebook, result)


def _choose_attempt(notebook: Notebook) -> Result:
    results = notebook.results
    if len(results) == 1:
        return results[0]
    labels = [
        f"Attempt {result.attempt}{' (counts)' * result.counts}, {notebook.rules.local(result.submitted_at)}"
        for result in results
    ]
    return results[labels.index(st.selectbox("Attempt", labels, label_visibility="collapsed"))]


def _show_score(notebook: Notebook, result: Result) -> None:
    in_class = notebook.workspace.in_class
    if result.score is None:
        st.markdown(f"**Handed in** {plain(notebook.rules.local(result.submitted_at))}")
        return
    points, out_of = result.score, result.max_score
    st.metric("Your marks", marks(points, out_of))
    st.progress(min(1.0, max(0.0, points / out_of)) if out_of else 1.0)
    counting = next((one for one in notebook.results if one.counts), None)
    if counting and len(notebook.results) > 1:
        other = (
            f"Attempt {counting.attempt} is the one that counts, with {marks(counting.score or 0, counting.max_score)}."
        )
        st.caption("This is the attempt that counts." if counting is result else other)
    if result.late_penalty:
        st.caption(f"Handed in late: {result.late_penalty * 100:.0f} % has been taken off.")
    if result.pending and in_class:
        st.caption("Some marks wait for your instructor.")
    if blank_written(result) and not in_class:
        st.markdown(":orange[:material/edit_note: **Not complete yet.**] A written answer is still blank.")
        button_to("answer", "Finish my answers")
        return
    own, written = (0.0, 0.0) if in_class else notebook.own_marks(result)
    if own:
        st.markdown(f":blue[:material/checklist:] And **{marks(own, written)}** for your writing, by your own check.")
    elif written:
        st.markdown(":orange[:material/checklist: **Not complete yet.**] Check your written answer, further down.")
    if _all_right(result):
        st.markdown(":green[:material/verified:] Everything that can be checked automatically is right.")
    elif notebook.rules.can_submit:
        button_to("answer", "Improve my answers")


def _offer_solutions(notebook: Notebook) -> None:
    if not notebook.rules.solutions_on_request:
        return
    whose = "your group's" if notebook.rules.teamwork == "joint" and notebook.partner_news else "your"
    with st.container(key="card-solutions", gap="xsmall"):
        st.markdown("The due date has passed. You can still submit late, or see the solutions instead.")
        with st.popover("Show the solutions", icon=":material/visibility:"):
            st.markdown(f"This ends {whose} attempts in this lab.")
            ask = guarded(notebook.workspace.ask_for_solutions)
            st.button("End the attempts and show them", type="primary", on_click=ask, args=(notebook.lab.id,))


def _offer_practice(notebook: Notebook) -> None:
    """Offer a new specimen, since one whose solution has been seen has nothing more to teach."""
    rules, devices = notebook.rules, notebook.draft.devices
    is_simulated = bool(devices) and all(device.simulated for device in devices)
    if not (rules.show_solution and rules.can_submit and is_simulated) or notebook.team:
        return

    def practise() -> None:
        notebook.practise()
        reload_widgets()
        go_to("measure")

    with st.container(key="card-practice", gap="xsmall"):
        st.button("Try again with a new cell", key="practise", icon=":material/autorenew:", on_click=guarded(practise))
        st.caption("Its values differ. Your measurements and numbers are cleared, and what you submitted stays.")


def _all_right(result: Result) -> bool:
    return bool(result.items) and all(item.verdict == "correct" for item in result.items if item.kind != "written")


def _show_item(notebook: Notebook, item: ResultItem) -> None:
    word, colour, icon = VERDICTS[item.verdict]
    to_check_oneself = item.kind == "written" and not notebook.workspace.in_class
    question = next((question for question in notebook.lab.questions if question.id == item.id), None)
    with st.container(horizontal=True, wrap=False, vertical_alignment="top"):
        st.markdown(question_prompt(notebook.lab, item) or f"**{plain(item.title)}**", width="stretch")
        if to_check_oneself and question:
            self_check.show_badge(notebook, question, item)
        elif not to_check_oneself:
            st.badge(f"{word} · {marks(item.points, item.max_points)}", color=colour, icon=f":material/{icon}:")
    given, is_option = given_answer(notebook.lab, item)
    lines = [f":gray[Your answer:] {given if is_option else plain(given)}"] if given.strip() else []
    repeats_the_badge = item.verdict == "correct" and " " not in item.feedback
    lines += [] if repeats_the_badge or to_check_oneself else [plain(item.feedback)]
    lines += [f":blue[:material/chat: Your instructor:] {plain(item.comment)}"] if item.comment else []
    if lines:
        st.markdown("  \n".join(lines))
    if to_check_oneself and not given.strip():
        return  # With the model answer in view there would be nothing left to think about.
    if to_check_oneself and question:
        self_check.show_rubric(notebook, question, item)
    if item.solution:
        title = {"answer": "Worked solution", "written": "Model answer"}.get(item.kind, "Explanation")
        with st.expander(title, type="compact"):
            st.markdown(item.solution)


def _show_prediction(notebook: Notebook) -> None:
    prediction = notebook.lab.prediction
    if prediction is None or not notebook.rules.show_feedback:
        return
    chosen = notebook.draft.responses.get(prediction.id)
    if chosen not in prediction.options and not notebook.rules.show_solution:
        return
    with st.container(key="card-prediction", gap="xsmall"):
        st.markdown(":orange[:material/lightbulb:] **The prediction**")
        st.markdown(prediction.prompt)
        if chosen in prediction.options:
            outcome = ":green[It came true.]" if chosen == prediction.correct else ":orange[It turned out otherwise.]"
            st.markdown(f":gray[You said:] {prediction.options[chosen]}  \n{outcome}")
        if notebook.rules.show_solution:
            st.markdown(prediction.explanation or prediction.options.get(prediction.correct or "", ""))


def _show_comparison(notebook: Notebook, result: Result) -> None:
    with st.container(key="task-comparison"):
        st.header("Compare the devices", anchor=False)
        offer_other_devices(notebook)
        revealed = (
            notebook.settled
            and notebook.rules.show_solution
            and (_all_right(result) or st.toggle("Include my own device, which shows the solution", key="reveal"))
        )
        show_comparison(notebook, hiding=None if revealed else notebook.worked)
