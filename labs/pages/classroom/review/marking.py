"""Marks by hand: written answers against their rubric, doubtful values, and overrides."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from exercises.lab import Question
from grading.classroom import Staff
from grading.classroom.submissions.review import Comment, SubmissionView
from grading.handin.attachments import in_words
from grading.marking.evidence import rubric_points
from grading.marking.results import Item
from grading.store.errors import ChangedElsewhere
from grading.store.marks import Mark, key_of
from grading.store.second_looks import SecondLook
from labs.pages.classroom.frame import done
from labs.pages.classroom.tables import styled
from labs.pages.classroom.wording import item_title
from labs.parts.messages import plain, refusals, show_refusal
from labs.parts.verdicts import marks
from solver.errors import IvlabError


def show(staff: Staff, view: SubmissionView, only: str = "") -> None:
    """`only` is the id of the one question that is being marked across the class."""
    questions = {question.id: question for question in view.lab.questions if question.is_written}
    for look in () if only else view.second_looks:
        with st.container(key=f"card-mark-look-{look.item}", gap="xsmall"):
            _show_second_look(staff, view, look)
    for number, item in enumerate(view.automatic.items):
        if only not in ("", item.id):
            continue
        if item.verdict == "needs_review":
            with st.container(key=f"card-mark-{number}", gap="xsmall"):
                _Card(staff, view, item, questions.get(item.id) if item.kind == "written" else None).show()
        elif item.kind == "written":
            st.caption(plain(f"Not answered: {item_title(item.title)}"))
    if not only:
        with st.container(key="card-mark-override", gap="xsmall"):
            _show_overrides(staff, view)


def _show_second_look(staff: Staff, view: SubmissionView, look: SecondLook) -> None:
    title = next((item.title for item in view.automatic.items if item.id == look.item), look.item)
    st.markdown(f":orange-badge[Second look] **{plain(item_title(title))}**")
    st.html(styled("iv-answer", look.request, tag="div").markup)
    key = f"second-look/{look.submission_id}/{look.item}"
    seen = st.session_state.get(key, look)
    st.session_state[key] = look
    with st.form(f"{key}/form", border=False):
        reply = st.text_area("Your reply. Change the mark below if it was wrong.", look.reply, height=68)
        if st.form_submit_button("Change the reply" if look.reply else "Reply", key=f"{key}/send"):
            with refusals():
                staff.review.reply(seen, reply)
                done("The student sees your reply beside the mark.")


@dataclass
class _Entry:
    """What the marker has given one item. It follows the store, unless the store has just refused it."""

    points: float | None = None
    comment: str = ""
    met: set[int] = field(default_factory=set)
    seen: Mark | None = None
    refusal: IvlabError | None = None
    renewals: Counter[object] = field(default_factory=Counter)


class _Card:
    """An item that waits for a person. Each change is saved at once, so that Next can lose nothing."""

    def __init__(self, staff: Staff, view: SubmissionView, item: Item, question: Question | None) -> None:
        self._review, self._view, self._item, self._question = staff.review, view, item, question
        self._me = staff.user.username
        self._criteria = question.rubric if question else ()
        self._place = f"by-hand/{view.result.id}/{item.device}/{item.id}"
        self._entry: _Entry = st.session_state.setdefault(self._place, _Entry())
        if self._entry.refusal is None:
            mark = self._entry.seen = view.marks.get(key_of(item))
            self._entry.points = None if mark is None or mark.points is None else min(mark.points, item.max_points)
            self._entry.comment = mark.comment if mark else ""
            if mark and mark.met is not None:
                self._entry.met = set(mark.met)
            else:
                self._entry.met = set(range(len(self._criteria))) if self._entry.points == item.max_points else set()

    def _field(self, part: object, value: object, take: Callable[[Any], None]) -> dict[str, Any]:
        """A widget's key and callback. One that must show another value is replaced, not set.

        A click made before the browser had heard of a new value would send back the old one, and undo the mark.
        """
        renewals = self._entry.renewals
        if st.session_state.get(f"{self._place}/{part}/{renewals[part]}", value) != value:
            renewals[part] += 1
        key = f"{self._place}/{part}/{renewals[part]}"
        st.session_state.setdefault(key, value)
        return {"key": key, "on_change": lambda: take(st.session_state[key])}

    def show(self) -> None:
        item, entry, place = self._item, self._entry, self._place
        st.markdown(self._question.prompt if self._question else f"**{plain(item.title)}**: {plain(item.feedback)}")
        st.html(styled("iv-answer", in_words(item.typed), tag="div").markup)
        for position, criterion in enumerate(self._criteria):
            st.checkbox(criterion.text, **self._field(position, position in entry.met, partial(self._tick, position)))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            typed = self._field("points", entry.points, lambda points: self._save(points=points))
            st.number_input(f"Marks, of {item.max_points:.3g}", 0.0, value=None, format="%g", width=100, **typed)
            st.button("None", key=f"{place}/none", on_click=self._give, args=(False,))
            st.button("Full", key=f"{place}/full", on_click=self._give, args=(True,))
            if entry.points is not None and entry.refusal is None:
                by = "" if not entry.seen or entry.seen.marker == self._me else f" by {plain(entry.seen.marker)}"
                st.markdown(f":green-badge[:material/check: Saved]{by}")
        written = self._field("comment", entry.comment, lambda comment: self._save(comment=comment))
        st.text_area("Comment for the student", height=68, **written)
        if isinstance(entry.refusal, ChangedElsewhere):
            show_refusal(entry.refusal)
            theirs = self._view.marks.get(key_of(item))
            with st.container(horizontal=True):
                st.button("Keep theirs", key=f"{place}/theirs", on_click=setattr, args=(entry, "refusal", None))
                st.button("Replace it with mine", key=f"{place}/mine", on_click=partial(self._save, seen=theirs))
        elif entry.refusal:
            show_refusal(entry.refusal)
            st.button("Save again", key=f"{place}/again", on_click=self._save)
        self._show_kept_comments()
        if item.solution:
            with st.expander("Model answer" if self._question else "Worked solution", type="compact"):
                st.markdown(item.solution)

    def _show_kept_comments(self) -> None:
        lab_id, entry = self._view.lab.id, self._entry
        for comment in self._review.comments(lab_id, self._item.id):
            worth = "" if comment.points is None else f" ({comment.points:.3g})"
            with st.container(horizontal=True, wrap=False, horizontal_alignment="distribute", gap="xsmall"):
                st.button(
                    plain(" ".join(comment.text.split())) + worth,
                    key=f"{self._place}/use-{comment.id}",
                    type="tertiary",
                    width="stretch",
                    wrap=True,
                    icon=":material/add_comment:",
                    on_click=self._use,
                    args=(comment,),
                )
                if st.button(":gray[Forget]", key=f"{self._place}/forget-{comment.id}", type="tertiary"):
                    self._review.delete_comment(comment.id)
                    done("The comment is off the list. Marks that used it keep it.")
        label = "Keep this comment for other students"
        if st.button(label, key=f"{self._place}/keep", type="tertiary", icon=":material/bookmark_add:"):
            with refusals():
                self._review.save_comment(lab_id, entry.comment, item_id=self._item.id, points=entry.points)
                done("Kept, with its marks. One click gives both to another student.")

    def _tick(self, position: int, ticked: bool) -> None:
        assert self._question is not None
        met = self._entry.met | {position} if ticked else self._entry.met - {position}
        self._save(met=met, points=rubric_points(self._question, self._item, met))

    def _give(self, everything: bool) -> None:
        met = set(range(len(self._criteria))) if everything else set()
        self._save(met=met, points=self._item.max_points if everything else 0.0)

    def _use(self, kept: Comment) -> None:
        entry = self._entry
        self._save(
            comment=entry.comment if kept.text in entry.comment else f"{entry.comment}\n{kept.text}".strip(),
            points=entry.points if kept.points is None else min(kept.points, self._item.max_points),
        )

    def _save(self, **changes: Any) -> None:
        entry, item = self._entry, self._item
        vars(entry).update(changes, refusal=None)
        by_ticks = self._question is not None and entry.points == rubric_points(self._question, item, entry.met)
        try:
            self._review.mark(
                *(self._view.result.id, item.device, item.id, entry.points),
                comment=entry.comment,
                met=entry.met if by_ticks else None,
                replacing=entry.seen,
            )
        except IvlabError as error:
            entry.refusal = error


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
    seen = st.session_state.get(f"override/{submission_id}/{chosen}/seen", earlier)
    st.session_state[f"override/{submission_id}/{chosen}/seen"] = earlier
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
                staff.review.mark(
                    submission_id, item.device, item.id, points, comment=comment, reason=reason, replacing=seen
                )
                done("Saved. It also holds for the same answer in other attempts.")
