"""A lab's texts, without the figures and values that do not hold on a bench."""

import re
from collections.abc import Callable, Collection

from exercises.lab import Need
from exercises.own_bench.ranges import Stretch, series_text
from exercises.reference.values import PLACEHOLDER
from exercises.units import show
from exercises.work import SETTINGS

_SENTENCE_END = re.compile(r"(?<=[.?!])( +|\n+)(?=[A-Z*$])")
LIGHT_AXIS_NOTES = {
    "distance": "The light comes from the lamp's distance d as 1/d², which holds only roughly near a large lamp.",
    "isc": "Here Isc itself measures the light, so its own line is straight by definition.",
}


def _rewritten(text: str, is_outdated: Callable[[str], object], instead: str = "") -> str:
    """`instead` takes the place of the first outdated sentence, and the others go."""
    parts, kept = [*_SENTENCE_END.split(text), ""], []
    for sentence, gap in zip(parts[::2], parts[1::2], strict=True):
        if not is_outdated(sentence):
            kept.append(sentence + gap)
        elif instead:
            kept.append(instead + gap)
            instead = ""
    return "".join(kept).strip()


def without_values(text: str, names: Collection[str]) -> str:
    """Without the sentences that show one of these values."""
    return _rewritten(text, lambda sentence: any(name in names for name in PLACEHOLDER.findall(sentence)))


def _states_figure(text: str, setting: str) -> bool:
    return bool(re.search(rf"[1-9]\d* ?{re.escape(SETTINGS[setting].unit)}(?! ?C)", text))


def with_new_range(text: str, need: Need, stretch: Stretch) -> str:
    """An objective or a procedure, with the bench's range in place of the lab's."""
    instead = f"Measure at {series_text(need, stretch)}{'.' * text.endswith('.')}"
    return _rewritten(text, lambda sentence: _states_range(sentence, stretch), instead)


def _states_range(sentence: str, stretch: Stretch) -> bool:
    return _states_figure(sentence, stretch.varied) and bool(re.search(rf"\b{stretch.planned[1]:g}\b", sentence))


def need_title(written: Need, moved: Need, stretch: Stretch | None) -> str:
    if stretch and (moved.levels < written.levels or _states_figure(written.title, stretch.varied)):
        return f"Curves at {series_text(moved, stretch)}"
    title = re.sub(rf"\b{written.min_points}(?= points)", str(moved.min_points), written.title)
    for name, allowed in written.where.items():
        if not SETTINGS[name].choices and moved.where.get(name) != allowed:
            unit, now = SETTINGS[name].unit, moved.where.get(name)
            least = f"{show(float(now[0]), unit)} or more" if now else "full light"
            title = title.replace(f"{float(allowed[0]):g} {unit} or more", least)
    return title
