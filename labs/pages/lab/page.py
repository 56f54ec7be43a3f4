"""The frame of a lab: its title, where the student is, the step itself, and what comes next."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

import streamlit as st

from exercises.lab import Panel
from grading.store import Workspace
from labs.pages.lab.exports import show_files_menu
from labs.pages.lab.partners import follow_partners, show_group_menu
from labs.pages.lab.saving import show_last_refusal
from labs.pages.lab.steps import STEPS, go_to
from labs.pages.lab.submitting import submit_if_pressed
from labs.pages.lab.tasks import TASK_FRAGMENT, current_task, open_task
from labs.pages.lab.theory import offer_theory
from labs.parts.deadlines import describe_rules
from labs.parts.messages import plain, refusals
from labs.parts.notebook.work import Notebook

_SCRIPT = Path(__file__).with_name("page.js").read_text(encoding="utf-8")
_LAB_FRAGMENT = "lab"
_COMING = {
    "theory": "read the theory",
    "measure": "take your measurements",
    "analyse": "analyse your data",
    "answer": "give your answers",
}


@st.fragment(key=_LAB_FRAGMENT)
def show(workspace: Workspace, lab_id: str, onward: st.Page) -> None:
    """`onward` is the page that follows this lab. As a fragment, the lab is redrawn without the menus around it."""
    submit_if_pressed(lab_id)
    with refusals():
        with workspace.at_one_moment():
            notebook = Notebook(workspace, workspace.lab(lab_id))
        _show_lab(notebook, onward)


def _show_lab(notebook: Notebook, onward: st.Page) -> None:
    workspace, lab = notebook.workspace, notebook.lab
    step = next(step for step in (st.query_params.get("step"), notebook.draft.step, "aim") if step in STEPS)
    if st.query_params.get("step") != step:
        go_to(step)

    with st.container(horizontal=True, vertical_alignment="center", key="lab-head"):
        st.title(plain(lab.title), anchor=False, width="content")
        st.caption(plain(" · ".join([lab.chapter, f"about {lab.minutes} minutes", *describe_rules(notebook.rules)])))
        if step in ("analyse", "answer"):
            with st.container(width="content"):
                offer_theory(lab)
        show_group_menu(notebook)
        show_files_menu(notebook)
    _show_stepper(notebook, step)
    with st.container(key="notices"):
        show_last_refusal()
        if step != notebook.draft.step:
            with refusals():
                workspace.save_step(lab.id, step)
        follow_partners(notebook)
    # Going from task to task changes nothing else on the page.
    (_show_task if step == "analyse" and notebook.worked else _show_step)(notebook, step, onward)


def _show_step(notebook: Notebook, step: str, onward: st.Page) -> None:
    with st.container(key=f"step-{step}"), refusals():
        # Each step is a module, loaded when first needed: measuring brings in the drivers and the file readers.
        import_module(f"labs.pages.lab.{step}").show(notebook)
    _show_way_on(notebook, step, onward)
    task = _next_task(notebook) if step == "analyse" else None
    st.html(
        f"<script>/* {notebook.lab.id} {step} {task and task.id} */{_SCRIPT}</script>", unsafe_allow_javascript=True
    )


_show_task = st.fragment(_show_step, key=TASK_FRAGMENT)


def _turn_to(step: str) -> None:
    """Go to a step. The whole lab is redrawn, even if the tap came with a change in one of its smaller fragments."""
    go_to(step)
    st.rerun(_LAB_FRAGMENT)


def _show_stepper(notebook: Notebook, current: str) -> None:
    worked = notebook.worked
    submitted = worked is not None and notebook.rules.attempts_used > 0
    reached = list(STEPS).index(current)
    measured = worked is not None and worked.is_complete
    done = {
        "aim": reached > 0 or worked is not None,
        "theory": reached > 1 or worked is not None,
        "measure": measured,
        "analyse": submitted or (measured and reached > 3),
        "answer": submitted,
        "result": False,
    }
    with st.container(horizontal=True, gap=None, key="stepper"):
        for number, (step, title) in enumerate(STEPS.items(), 1):
            st.button(
                title,
                key=f"to-{step}",
                icon=":material/check_circle:" if done[step] and step != current else f":material/counter_{number}:",
                type="primary" if step == current else "tertiary",
                width="stretch",
                on_click=_turn_to,
                args=(step,),
            )


def _show_way_on(notebook: Notebook, step: str, onward: st.Page) -> None:
    order = list(STEPS)
    place = order.index(step)
    with st.container(horizontal=True, vertical_alignment="center", key="way-on"):
        if place:
            back = order[place - 1]
            st.button(
                f"Back to {STEPS[back].lower()}",
                key="back",
                type="tertiary",
                icon=":material/arrow_back:",
                on_click=_turn_to,
                args=(back,),
            )
        st.space("stretch")
        if step == "result":
            st.page_link(
                onward, label=f"Next: {plain(onward.title)}", icon=":material/arrow_forward:", icon_position="right"
            )
        elif step == "analyse" and (task := _next_task(notebook)):
            _offer_next(plain(task.title), partial(open_task, notebook, step, task))
        elif step != "answer":  # There, Submit is the way on.
            following = order[place + 1]
            _offer_next(_COMING[following], partial(_turn_to, following))


def _next_task(notebook: Notebook) -> Panel | None:
    tasks = notebook.lab.analysis
    if not tasks or notebook.worked is None:
        return None
    following = tasks.index(current_task(notebook, "analyse", tasks)) + 1
    return tasks[following] if following < len(tasks) else None


def _offer_next(what: str, go: Callable[[], None]) -> None:
    arrow = ":material/arrow_forward:"
    st.button(f"Next: {what}", key="next", type="primary", icon=arrow, icon_position="right", on_click=go)
