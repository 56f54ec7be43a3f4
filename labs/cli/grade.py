"""`ivlab grade`: mark hand-ins against the reference analysis of their own data."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labs.cli.output import JsonFlag, print_json, print_table
from solver.errors import IvlabError

if TYPE_CHECKING:
    from grading.marking.results import Grade


def grade(
    handins: Annotated[list[Path], typer.Argument(metavar="HANDIN...", help="Hand-in zip files or folders.")],
    as_json: JsonFlag = False,
    bench: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Grade by this description, from the page “Our bench”.")
    ] = None,
) -> None:
    """Grade hand-ins. One that cannot be read does not stop the rest, and the exit status is then 2."""
    from exercises.bench import parse_bench
    from exercises.lab_file.catalogue import find_lab
    from exercises.own_bench import with_bench
    from grading.handin import read_handin
    from grading.marking.grader import grade_handin

    described = parse_bench(bench.read_bytes(), bench.name) if bench else None
    grades, refusals = [], []
    for path in handins:
        try:
            handin = read_handin(path)
            grades.append(grade_handin(handin, with_bench(find_lab(handin.lab), described)))
        except IvlabError as error:
            refusals.append(str(error) if path.name in str(error) else f"{path.name}: {error}")
    if grades and as_json:
        print_json([graded.to_dict() for graded in grades])
    else:
        for graded in grades:
            _print_grade(graded)
    if refusals:
        raise IvlabError("\n".join(refusals))


def _print_grade(graded: "Grade") -> None:
    title = f"{graded.student or 'No name'}, {graded.lab}: {graded.score:.4g} of {graded.max_score:.4g}"
    if waiting := sum(item.max_points for item in graded.items if item.verdict == "needs_review"):
        title += f", with {waiting:.4g} waiting for review"
    rows = (
        (i.device or "", i.id, i.verdict.replace("_", " "), f"{i.points:.3g}/{i.max_points:.3g}", i.feedback)
        for i in graded.items
    )
    print_table(title, ("Device", "Item", "Verdict", "Marks", "Feedback"), rows)
