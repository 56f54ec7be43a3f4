"""What the student is told about a number. It never holds the reference, nor says which way to move."""

from collections.abc import Sequence, Set

from grading.marking.own_work import Route

TWO_DIGITS = "Right, as far as two digits go. Your data are good for three: keep them."
TOO_FEW_DIGITS = "This has too few digits to tell a right value from a wrong one. Give three."
MODEL_FAILS = "One diode does not describe this cell exactly, so honest fits differ."
_CHECK = "Go through it again, with the unit of each number. The hints show the steps."


def right(weakness: str, *, model_fails: bool) -> str:
    if weakness:
        return f"Right, but your data hardly pin this value down. {weakness}"
    return f"Right. {MODEL_FAILS} Yours is within their range." if model_fails else "Right."


def right_but_apart(advice: str) -> str:
    if advice:
        return f"Within the tolerance, so the marks are yours. But check one thing. {advice}"
    return "Right. Honest readings of these data differ, so the worked solution has another value."


def follows(route: Route, astray: Set[str]) -> str:
    """`astray` names the earlier answers that were off."""
    if route.readings and not route.faults and astray.isdisjoint(route.given.keys() - route.readings.keys()):
        return (
            f"Right: it follows from your own {_noun(route)}. The worked solution reads the chart a little differently."
        )
    return "This follows correctly from your earlier work; an error counts only once."


def follows_from_a_poor_reading(route: Route) -> str:
    return f"Your answer follows from your {_noun(route)}, but {route.faults[0].fault}."


def undecided(weakness: str, advice: str) -> str:
    return f"Your data cannot show whether this is right. {weakness}" + (
        f" One thing to check: {advice}" if advice else ""
    )


def missed(routes: Sequence[Route], advice: str, *, is_near: bool, model_fails: bool) -> str:
    """First on the reading, if the student marked one, and then on what was made of it."""
    if is_near:
        return f"Close. {advice or 'Read the chart more finely, and keep more digits as you calculate.'}"
    lead = _on_the_reading(routes[0]) if routes and (routes[0].readings or not advice) else ""
    if not (lead or advice):
        lead = f"{MODEL_FAILS} None of them gives this." if model_fails else "This does not agree with your data."
    return f"{lead} {advice or _CHECK}".strip()


def _on_the_reading(route: Route) -> str:
    if not route.readings:
        return "This does not follow from your earlier answers."
    if route.faults:
        return f"Two things: {route.faults[0].fault}, and the answer does not follow from your {_noun(route)}."
    if _noun(route) == "line":
        return "Your line is fine; the slip is after it."
    return "" if route.unread else "What you read off the chart is fine; the slip is after it."


def _noun(route: Route) -> str:
    return "line" if all(own.line for own in route.readings.values()) else "readings"
