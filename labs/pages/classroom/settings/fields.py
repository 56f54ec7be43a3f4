"""Form fields that can be emptied: dates with a time, and optional numbers."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

import streamlit as st

DAY_START, DAY_END = time(0, 0), time(23, 59)


def ask_moment(place: str, label: str, saved: datetime | None, zone: str, usual: time) -> datetime | None:
    """A date and a time on the course's clock. Left alone, the saved moment stays, to the second."""
    shown = saved.astimezone(ZoneInfo(zone)).replace(tzinfo=None, second=0, microsecond=0) if saved else None
    key = starting_at(f"{place}/{label}", shown.date() if shown else None)
    day = st.date_input(label, None, format="YYYY-MM-DD", width=165, key=key)
    hour = st.time_input(f"{label} at", shown.time() if shown else usual, step=60, width=100, key=f"{key}/at/{shown}")
    given = datetime.combine(day, hour or usual) if day else None
    return saved if given == shown else given


def starting_at(place: str, saved: object) -> str:
    """A key that holds the saved value: Streamlit lets a field be emptied only if it has no default."""
    key = f"rule/{place}/{saved}"
    st.session_state.setdefault(key, saved)
    return key
