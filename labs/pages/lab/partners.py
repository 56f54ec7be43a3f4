"""The student's group: who is in it, forming one, and what the partners do while this page is open."""

from contextlib import suppress

import streamlit as st

from grading.classroom import Classroom
from grading.classroom.accounts.groups import OwnGroup
from grading.store import Team
from labs.pages.lab.saving import guarded, reload_widgets
from labs.parts.messages import plain
from labs.parts.notebook.work import Notebook
from labs.parts.visitor import store
from solver.errors import IvlabError

LOOK_EVERY_S = 3

_TERMS = {
    "shared": "Your group shares its measurements in this lab. Your answers are your own, and each of you submits.",
    "joint": "Your group shares its measurements and answers in this lab. Whoever submits does so for all of you.",
}


def show_group_menu(notebook: Notebook) -> None:
    """Nothing in self-study, or in a lab that is done alone."""
    if notebook.rules.teamwork == "alone":
        return
    workspace, team = notebook.workspace, notebook.workspace.team(notebook.lab.id)
    label = plain(team.name) if team else "No group"
    with st.popover(label, icon=":material/group:", key="group", on_change="rerun") as menu:
        if menu.open:
            with st.container(width=340, gap="xsmall"):
                _show_group(notebook, team, Classroom(store()).own_group(workspace.user))


def _show_group(notebook: Notebook, team: Team | None, own: OwnGroup) -> None:
    group, size = own.group(), own.largest_size()
    if team:
        st.markdown("  \n".join(f":material/person: {plain(member.name)}" for member in team.members))
        st.caption(_TERMS[notebook.rules.teamwork])
    elif group:
        st.caption(plain(f"You are in {group.name}, but go on alone in this lab, as you have handed it in before."))
    else:
        how = "Start one, or join your partner's." if size else "Your instructor forms them."
        st.caption(f"This lab is done in groups. {how} Until then you work alone.")
    if size is None:
        return
    if group:
        st.markdown(f"A partner joins with the code `{group.code}`. A group has up to {size} students.")
        st.button("Leave the group", on_click=guarded(own.leave), help="You keep your marks, and a copy of the work.")
    else:

        def start() -> None:
            own.start()
            st.session_state["group"] = True  # The menu takes the group's name, which would close it over the code.

        st.button("Start a group", type="primary", on_click=guarded(start))
        with st.form("join-group", border=False):
            st.text_input("Or type your partner's code", key="group-code", max_chars=20)
            st.form_submit_button("Join", on_click=guarded(lambda: own.join(st.session_state["group-code"])))


def follow_partners(notebook: Notebook) -> None:
    """Say what the partners have done, and draw the page again whenever they do more."""
    if notebook.rules.teamwork == "alone":
        return
    workspace, lab_id = notebook.workspace, notebook.lab.id
    known = st.session_state.get(f"{lab_id}/partners", notebook.partner_news)
    st.session_state[f"{lab_id}/partners"] = notebook.partner_news
    counts = {news.partner.id: news.changes for news in known}
    for news in notebook.partner_news:
        if news.partner.id not in counts:
            st.toast(plain(f"{news.partner.name} is your partner in this lab."), icon=":material/group:")
        elif news.latest and news.changes != counts[news.partner.id]:
            st.toast(plain(f"{news.partner.name} {news.latest}."), icon=":material/group:")
    if count := workspace.unshared_measurements(lab_id):

        def share() -> None:
            workspace.share_measurements(lab_id)
            reload_widgets()

        with st.container(horizontal=True, vertical_alignment="center", key="card-unshared"):
            st.markdown(f"Measurements that you took before this group, and that it does not have: {count}.")
            st.button("Share them with the group", on_click=guarded(share))
    _look_for_news(notebook)


@st.fragment(run_every=LOOK_EVERY_S)
def _look_for_news(notebook: Notebook) -> None:
    # A database that is away, or a sign-in that has ended, is reported at the student's next click.
    with suppress(IvlabError):
        if notebook.workspace.partner_news(notebook.lab.id) != notebook.partner_news:
            st.rerun()
