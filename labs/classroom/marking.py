"""Marks by hand: written answers against their rubric, doubtful values, and overrides."""

from dataclasses import dataclass

import streamlit as st

from exercises.lab import Question
from grading.classroom import Staff
from grading.classroom.review import Comment, SubmissionView
from grading.evidence import rubric_points
from grading.results import Item
from grading.store.results import Mark, key_of
from labs.classroom.frame import done
from labs.classroom.tables import styled
from labs.classroom.wording import item_title
from labs.messages import plain, refusals, show_refusal
from labs.verdicts import marks
from solver.errors import IvlabError


def show(staff: Staff, view: SubmissionView) -> None:
    questions = {question.id: question for question in view.lab.questions if question.is_written}
    for number, item in enumerate(view.automatic.items):
        if item.verdict == "needs_review":
            with st.container(key=f"card-mark-{number}", gap="xsmall"):
                _Card(staff, view, item, questions.get(item.id) if item.kind == "written" else None).show()
        elif item.kind == "written":
            st.caption(plain(f"Not answered: {item_title(item.title)}"))
    with st.container(key="card-mark-override", gap="xsmall"):
        _show_overrides(staff, view)


@dataclass(frozen=True)
class _Card:
    """An item that waits for a person. Each change is saved at once, so that Next can lose nothing."""

    staff: Staff
    view: SubmissionView
    item: Item
    question: Question | None

    @property
    def mark(self) -> Mark | None:
        return self.view.marks.get(key_of(self.item))

    def key(self, part: object) -> str:
        return f"by-hand/{self.view.result.id}/{self.item.device}/{self.item.id}/{part}"

    def show(self) -> None:
        item, state = self.item, st.session_state
        points = self.mark.points if self.mark else None
        if self.key("refusal") not in state:  # The store is the truth, unless it has just refused what was typed.
            self._follow_store("points", None if points is None else min(points, item.max_points))
            self._follow_store("comment", self.mark.comment if self.mark else "")
        st.markdown(self.question.prompt if self.question else f"**{plain(item.title)}**: {plain(item.feedback)}")
        st.html(styled("iv-answer", item.typed, tag="div").markup)
        for position, criterion in enumerate(self.question.rubric if self.question else ()):
            state.setdefault(self.key(position), points is not None and points >= item.max_points)
            st.checkbox(criterion.text, key=self.key(position), on_change=self._add_up)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label = f"Marks, of {item.max_points:.3g}"
            st.number_input(
                label, 0.0, step=0.5, value=None, format="%g", key=self.key("points"), on_change=self._save, width=100
            )
            st.button("None", key=self.key("none"), on_click=self._give, args=(False,))
            st.button("Full", key=self.key("full"), on_click=self._give, args=(True,))
            if points is not None and self.key("refusal") not in state:
                st.markdown(":green-badge[:material/check: Saved]")
        st.text_area("Comment for the student", key=self.key("comment"), on_change=self._save, height=68)
        if refusal := state.get(self.key("refusal")):
            show_refusal(refusal)
            st.button("Save again", key=self.key("again"), on_click=self._save)
        self._show_kept_comments()
        if item.solution:
            with st.expander("Model answer" if self.question else "Worked solution", type="compact"):
                st.markdown(item.solution)

    def _follow_store(self, part: str, stored: object) -> None:
        """Setting a field to the value it already has would wipe what is being typed into it."""
        if self.key(part) not in st.session_state or st.session_state[self.key(part)] != stored:
            st.session_state[self.key(part)] = stored

    def _show_kept_comments(self) -> None:
        review, text = self.staff.review, st.session_state[self.key("comment")].strip()
        kept = review.comments(self.view.lab.id, self.item.id)
        for comment in kept:
            label = plain(" ".join(comment.text.split())) + (
                "" if comment.points is None else f" ({comment.points:.3g})"
            )
            with st.container(horizontal=True, wrap=False, horizontal_alignment="distribute", gap="xsmall"):
                use, forget = self.key(f"use-{comment.id}"), self.key(f"forget-{comment.id}")
                st.button(
                    label, key=use, type="tertiary", icon=":material/add_comment:", on_click=self._use, args=(comment,)
                )
                if st.button(":gray[Forget]", key=forget, type="tertiary"):
                    review.delete_comment(comment.id)
                    done("The comment is off the list. Marks that used it keep it.")
        if st.button(
            "Keep this comment for other students",
            key=self.key("keep"),
            type="tertiary",
            icon=":material/bookmark_add:",
        ):
            with refusals():
                review.save_comment(
                    self.view.lab.id, text, item_id=self.item.id, points=st.session_state[self.key("points")]
                )
                done("Kept, with its marks. One click gives both to another student.")

    def _positions(self) -> range:
        return range(len(self.question.rubric) if self.question else 0)

    def _add_up(self) -> None:
        assert self.question is not None
        met = [position for position in self._positions() if st.session_state[self.key(position)]]
        st.session_state[self.key("points")] = rubric_points(self.question, self.item, met)
        self._save()

    def _give(self, everything: bool) -> None:
        st.session_state.update({self.key(position): everything for position in self._positions()})
        st.session_state[self.key("points")] = self.item.max_points if everything else 0.0
        self._save()

    def _use(self, comment: Comment) -> None:
        present = st.session_state[self.key("comment")].strip()
        if comment.text not in present:
            st.session_state[self.key("comment")] = f"{present}\n{comment.text}".strip()
        if comment.points is not None:
            st.session_state[self.key("points")] = min(comment.points, self.item.max_points)
        self._save()

    def _save(self) -> None:
        points, comment = (st.session_state[self.key(part)] for part in ("points", "comment"))
        try:
            self.staff.review.mark(self.view.result.id, self.item.device, self.item.id, points, comment=comment)
        except IvlabError as error:
            st.session_state[self.key("refusal")] = error
        else:
            st.session_state.pop(self.key("refusal"), None)


def _show_overrides(staff: Staff, view: SubmissionView) -> None:
    items = {key_of(item): item for item in view.automatic.items if item.verdict != "needs_review"}
    several = len({item.device for item in items.values() if item.device}) > 1
    names = {
        key: item_title(item.title) + (f" ({key[0]})" if several and key[0] else "") for key, item in items.items()
    }
    submission_id = view.result.id
    st.markdown("**Override an automatic mark**")
    for key, mark in view.marks.items():
        if (item := items.get(key)) is None:
            continue
        change = "a comment" if mark.points is None else f"{item.points:.3g} → {marks(mark.points, item.max_points)}"
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            st.caption(plain(f"{names[key]}: {change}, by {mark.marker}. {mark.reason}"), width="stretch")
            if st.button("Undo", key=f"undo/{submission_id}/{key}", type="tertiary"):
                staff.review.mark(submission_id, item.device, item.id, None)
                done("The automatic mark counts again.")
    chosen = st.selectbox(
        "Item to override",
        list(items),
        None,
        names.__getitem__,
        key=f"override/{submission_id}",
        placeholder="Choose an item",
        label_visibility="collapsed",
    )
    if chosen is None:
        return
    item, earlier = items[chosen], view.marks.get(chosen)
    with st.form(f"override/{submission_id}/{chosen}", border=False):
        label = f"New marks, of {item.max_points:.3g} (automatic: {item.points:.3g})"
        help_text = "Leave it empty to comment only."
        points = st.number_input(
            label, 0.0, value=earlier.points if earlier else None, step=0.5, format="%g", help=help_text
        )
        reason = st.text_input("Reason, for the staff and the log", earlier.reason if earlier else "")
        comment = st.text_input("Comment on this item, for the student", earlier.comment if earlier else "")
        if st.form_submit_button("Save override"):
            with refusals():
                staff.review.mark(submission_id, item.device, item.id, points, comment=comment, reason=reason)
                done("Saved. A regrade leaves it as it is.")
