"""Settings in words, for the log."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel

from exercises.lab import Tolerance
from grading.store.settings import local_time

TEAMWORK = {"alone": "Alone", "shared": "Shared measurements, own answers", "joint": "One submission for the group"}

_NAMES = {
    "assigned": "part of the course",
    "counts": "attempt that counts",
    "late_days": "days of late work",
    "group_size": "largest group that students form",
    "session_hours": "hours of a sign-in",
    "points": "marks",
    "sections": "section",
    "tolerances": "tolerance",
}
_WITHOUT_VALUE = {"attempts": "unlimited", "late_days": "any", "rigs": "all", "bench": "not described"}


def describe_changes(before: BaseModel, after: BaseModel, time_zone: str) -> str:
    """As in "due: none → Mon 01 Mar 2027, 23:59 CET; late penalty: 0 % → 10 %"."""
    old, new = _in_words(before, time_zone), _in_words(after, time_zone)
    changed = (name for name in old | new if old.get(name) != new.get(name))
    return "; ".join(f"{name}: {old.get(name, 'as the lab')} → {new.get(name, 'as the lab')}" for name in changed)


def _in_words(settings: BaseModel, time_zone: str, *, skip_empty: bool = False) -> dict[str, str]:
    words: dict[str, str] = {}
    for key, value in settings:
        name = _NAMES.get(key, key.replace("_", " "))
        if isinstance(value, BaseModel) and key != "bench":
            words |= _in_words(value, time_zone)
        elif key == "sections":
            for section, rules in value.items():
                own = _in_words(rules, time_zone, skip_empty=True)
                words |= {f"{rule} in {name} {section}": text for rule, text in own.items()}
        elif isinstance(value, dict):
            words |= {f"{name} for {item}": _text(key, one, time_zone) for item, one in value.items()}
        elif value is not None or not skip_empty:
            words[name] = _text(key, value, time_zone)
    return words


def _text(key: str, value: Any, time_zone: str) -> str:
    if value is None:
        return _WITHOUT_VALUE.get(key, "none")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return local_time(value, time_zone)
    if isinstance(value, Tolerance):
        return f"{100 * value.floor:g} to {100 * value.cap:g} %"
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    if isinstance(value, float):
        return f"{100 * value:g} %" if key == "late_penalty" else f"{value:g}"
    if key == "teamwork":
        return TEAMWORK[value].lower()
    return value.replace("_", " ") if key in ("feedback", "solutions") else str(value)
