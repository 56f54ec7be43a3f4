"""Data that several students share, as they are or rescaled. A flag is for a person to judge, and changes no mark."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import sqlalchemy as sa

from grading.classroom.service import BY_STUDENTS, IS_STUDENT, Service, find_users
from grading.classroom.submissions.queue import as_markers_see
from grading.store import InvalidInput, NotFound, User
from grading.store.database import put
from grading.store.editing import checked_text
from grading.store.fingerprints import Fingerprint
from grading.store.settings import load_course
from grading.store.tables import fingerprints, judgements, memberships, submissions

VERDICTS = ("harmless", "copied")
SEARCH_DIMENSIONS = 12


@dataclass(frozen=True)
class Involved:
    """A student's latest submission that holds the shared data, and what they called the measurements."""

    student: User
    submission_id: int
    measurements: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Flag:
    """One group of students, the first to hand in first. A file given to the whole class makes one flag."""

    id: str
    lab: str
    kind: Literal["identical", "rescaled"]
    involved: tuple[Involved, ...]
    verdict: str | None = None
    note: str = ""


def matching_groups(prints: Sequence[Fingerprint | sa.Row]) -> list[list[int]]:
    """The positions of the fingerprints that are one measurement, for each such set of two or more."""
    from scipy.cluster.hierarchy import DisjointSet

    groups = DisjointSet(range(len(prints)))
    first_with: dict[str, int] = {}
    by_length = defaultdict(list)
    for position, one in enumerate(prints):
        if first_with.setdefault(one.digest, position) == position:
            by_length[one.points].append(position)
        else:
            groups.merge(first_with[one.digest], position)
    for positions in by_length.values():
        for first, second in _close_pairs([prints[position] for position in positions]):
            groups.merge(positions[first], positions[second])
    return [sorted(group) for group in groups.subsets() if len(group) > 1]


def _close_pairs(prints: Sequence[Fingerprint | sa.Row]) -> Iterator[tuple[int, int]]:
    from scipy.spatial import KDTree

    shapes = np.array([np.frombuffer(one.shape, "<f4") for one in prints], dtype=np.float64)
    radii = np.array([one.radius for one in prints]) * np.sqrt(shapes.shape[1])
    shapes -= shapes.mean(axis=0)
    # A projection can only shorten a distance, so searching the main directions misses no pair.
    reduced = shapes @ np.linalg.eigh(shapes.T @ shapes).eigenvectors[:, -SEARCH_DIMENSIONS:]
    for first, near in enumerate(KDTree(reduced).query_ball_point(reduced, radii)):
        if later := [second for second in near if second > first]:
            close = np.linalg.norm(shapes[later] - shapes[first], axis=1) <= np.minimum(radii[later], radii[first])
            yield from ((first, second) for second, is_close in zip(later, close, strict=True) if is_close)


class Similarity(Service):
    def flags(self, lab_id: str, section: str | None = None) -> list[Flag]:
        """Over every attempt at this lab, but not between partners. Those not yet judged come first."""
        query = (
            sa.select(fingerprints, *submissions.c["user_id", "group_id"]).join(submissions).order_by(fingerprints.c.id)
        )
        with self._reading("assistant") as connection:
            rows = connection.execute(query.where(submissions.c.lab == lab_id, BY_STUDENTS)).all()
            students = find_users(connection, IS_STUDENT)
            judged = {row.flag: row for row in connection.execute(sa.select(judgements).filter_by(lab=lab_id))}
            groups_of: dict[int, set[int]] = defaultdict(set)
            course = load_course(connection)
            if course.of(lab_id).teamwork != "alone":
                for user_id, group_id in connection.execute(sa.select(*memberships.c["user_id", "group_id"])):
                    groups_of[user_id].add(group_id)
        for row in rows:
            groups_of[row.user_id] |= {row.group_id} - {None}
        shared: dict[frozenset[int], list[list[sa.Row]]] = defaultdict(list)
        for positions in matching_groups(rows):
            group = [rows[position] for position in positions]
            owners = frozenset(row.user_id for row in group)
            if not _are_partners(owners, groups_of) and any(section in (None, students[o].section) for o in owners):
                shared[owners].append(group)
        flags = []
        for owners, groups in shared.items():
            # Another student in the group makes another flag, which has to be judged anew.
            key = hashlib.sha256(str(sorted(owners)).encode()).hexdigest()[:16]
            identical = all(len({row.digest for row in group}) == 1 for group in groups)
            flags.append(
                Flag(
                    id=key,
                    lab=lab_id,
                    kind="identical" if identical else "rescaled",
                    involved=tuple(
                        replace(one, student=as_markers_see(one.student, one.submission_id, course))
                        for one in _involved([row for group in groups for row in group], students)
                    ),
                    verdict=judged[key].verdict if key in judged else None,
                    note=judged[key].note if key in judged else "",
                )
            )
        return sorted(flags, key=lambda flag: (flag.verdict is not None, flag.involved[0].submission_id))

    def judge(self, lab_id: str, flag_id: str, verdict: str, note: str = "") -> None:
        flag = next((flag for flag in self.flags(lab_id) if flag.id == flag_id), None)
        if flag is None:
            raise NotFound("This flag has changed. Reload the page.")
        if verdict not in VERDICTS:
            raise InvalidInput(f"A flag is judged {' or '.join(VERDICTS)}.")
        note = checked_text(note).strip()
        with self._writing("assistant") as connection:
            for user_id in (involved.student.id for involved in flag.involved):
                put(connection, judgements, lab=lab_id, flag=flag_id, user_id=user_id, verdict=verdict, note=note)
                self._log(connection, "shared data judged", f"{verdict}. {note}".strip(), about=user_id, lab=lab_id)


def _are_partners(owners: frozenset[int], groups_of: dict[int, set[int]]) -> bool:
    """Whether groups, present or former, link them all. A student who changes group may take data along."""
    first, *others = owners
    linked = set(groups_of[first])
    while joining := [other for other in others if groups_of[other] & linked]:
        linked = linked.union(*(groups_of[other] for other in joining))
        others = [other for other in others if other not in joining]
    return not others


def _involved(rows: list[sa.Row], students: dict[int, User]) -> tuple[Involved, ...]:
    by_student = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.id):
        by_student[row.user_id].append(row)
    return tuple(
        Involved(students[user_id], own[-1].submission_id, tuple(dict.fromkeys(row.label for row in own)))
        for user_id, own in by_student.items()
    )
