"""The items of a lab that earn marks, and what the instructor has made them worth."""

from exercises.lab import Lab
from grading.marking.results import GradingOptions
from grading.store import InvalidInput


def item_titles(lab: Lab) -> dict[str, str]:
    """Every item that earns marks, by id, in the order of a grade."""
    return {key: title for key, (title, _) in lab.marked_items.items()}


def item_points(lab: Lab, options: GradingOptions) -> dict[str, float]:
    return {key: options.points.get(key, points) for key, (_, points) in lab.marked_items.items()}


def check_options(lab: Lab, options: GradingOptions) -> None:
    """Refuse options for an item that the lab lacks, since a misspelt id would silently change nothing."""
    for given, known in ((options.points, list(item_titles(lab))), (options.tolerances, [a.id for a in lab.answers])):
        if unknown := [key for key in given if key not in known]:
            raise InvalidInput(f"Lab {lab.id} has no item {unknown[0]!r}. Use one of {', '.join(known)}.")
