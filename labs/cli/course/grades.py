"""Submissions in, grades out."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from labs.cli.course.common import Database, DataDir, LabId, Section, known_section, opened, pairs, progress_bar
from labs.cli.output import JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from exercises.lab import Lab
    from grading.marking.results import GradingOptions


def status(
    section: Section = None, as_json: JsonFlag = False, database: Database = None, data_dir: DataDir = None
) -> None:
    """Show how far the class is in each lab."""
    from grading.store.settings import local_time

    with opened(database, data_dir) as staff:
        course, section = staff.planning.course(), known_section(staff, section)
        page = staff.overview.students(section=section, size=0)
        rows: list[dict[str, Any]] = [
            {
                "lab": one.lab.id,
                "due": due.isoformat() if (due := course.of(one.lab.id, section or "").due) else None,
                "submitted": one.submitted,
                "mean": staff.overview.statistics(one.lab.id, section).mean,
                "to_review": one.to_review,
                "flags": sum(flag.verdict is None for flag in staff.similarity.flags(one.lab.id, section)),
                "out_of_date": one.out_of_date,
            }
            for one in staff.overview.labs(section)
        ]
    if as_json:
        print_json(
            {"title": course.settings.title, "students": page.matching, "simulated": page.simulated, "labs": rows}
        )
        return
    for row in rows:
        due = course.of(row["lab"], section or "").due
        row["due"] = local_time(due, course.settings.time_zone) if due else "–"
        row["mean"] = "–" if row["mean"] is None else f"{100 * row['mean']:.0f} %"
    simulated = f", {page.simulated} of them simulated" if page.simulated and not section else ""
    print_table(
        f"{course.settings.title}: {page.matching} students{simulated}",
        ["Lab", "Due", "Submitted", "Mean", "To review", "Flags", "To regrade"],
        [[str(value) for value in row.values()] for row in rows],
    )


def take_in(
    source: Annotated[Path, typer.Argument(help="A folder or a zip that holds hand-ins.")],
    add_unknown: Annotated[
        bool, typer.Option("--add-unknown", help="Enrol students who are not on the roster.")
    ] = False,
    late: Annotated[bool, typer.Option("--late", help="Count the work as handed in now, not as on time.")] = False,
    as_json: JsonFlag = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Grade and store many hand-ins. The exit status is 1 if any was refused; the rest are still imported."""
    with opened(database, data_dir, create=add_unknown) as staff, progress_bar("Grading") as advance:
        results = staff.importing.hand_ins(source, add_unknown=add_unknown, on_time=not late, on_progress=advance)
    rows = [
        {"file": r.name, "outcome": r.outcome, "student": r.student.username if r.student else None, "lab": r.lab}
        | {"message": r.message}
        for r in results
    ]
    refused = sum(result.outcome == "refused" for result in results)
    if as_json:
        print_json(rows)
    else:
        print_table("", ["File", "Outcome", "Student", "Lab", "Why"], [[v or "" for v in r.values()] for r in rows])
        print(f"{sum(result.outcome == 'imported' for result in results)} imported, {refused} refused.")
    if refused:
        raise typer.Exit(1)


def regrade(
    lab_id: LabId,
    tolerance_scale: Annotated[float | None, typer.Option(help="Scale every tolerance: 1 is the lab's own.")] = None,
    tolerance: Annotated[
        list[str] | None, typer.Option(metavar="ANSWER=FLOOR[:CAP]", help="One answer's tolerance, as in isc=0.03:0.1.")
    ] = None,
    points: Annotated[list[str] | None, typer.Option(metavar="ITEM=POINTS", help="What one item is worth.")] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Save the changes. Without it this is a preview.")] = False,
    lift: Annotated[
        bool,
        typer.Option("--lift-overrides", help="Drop an override that raised a mark, if the grader now gives more."),
    ] = False,
    as_json: JsonFlag = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Grade a lab's submissions afresh and show who changes. Manual marks stay. ITEM= alone undoes a setting."""
    with opened(database, data_dir) as staff, progress_bar("Regrading") as advance:
        course = staff.planning.course()
        options = _options(course.lab(lab_id), course.of(lab_id).grading, tolerance_scale, tolerance, points)
        preview = staff.regrading.preview(lab_id, options, advance, lift_overrides=lift)
        changes = staff.regrading.apply(preview) if apply else preview.changes
    if preview.failed:
        print(f"Submissions that could not be regraded, and keep their marks: {len(preview.failed)}.", file=sys.stderr)
    for change in (*changes, *preview.overridden):
        for item in change.items:
            if item.automatic:
                print(
                    f"{change.student.username}, attempt {change.attempt}: {item.id} is now graded "
                    f"{item.automatic.verdict}, and its override {'is lifted' if item.override_lifted else 'stays'}.",
                    file=sys.stderr if as_json else sys.stdout,
                )
    if as_json:
        shown = ("attempt", "before", "after", "max_before", "max_after")
        print_json([{"student": c.student.username} | {key: getattr(c, key) for key in shown} for c in changes])
        return
    rows = [
        (
            change.student.username,
            str(change.attempt),
            f"{change.before:.4g} of {change.max_before:.4g}",
            f"{change.after:.4g} of {change.max_after:.4g}",
            f"{100 * change.gain:+.1f} %",
            ", ".join(item.id for item in change.items),
        )
        for change in changes
    ]
    if rows:
        print_table("", ["Student", "Attempt", "Before", "After", "Share", "Items"], rows)
    ending = "changed." if apply else "would change. Add --apply to save this."
    print(f"{len(changes)} of {preview.submissions} submissions {ending}")


def _options(
    lab: "Lab", saved: "GradingOptions", scale: float | None, tolerances: list[str] | None, points: list[str] | None
) -> "GradingOptions":
    from grading.marking.results import GradingOptions
    from grading.store.editing import validated

    own = {answer.id: answer.tolerance.absolute for answer in lab.answers}
    bands: dict[str, Any] = dict(saved.tolerances)
    for key, text in pairs(tolerances).items():
        floor, _, cap = text.partition(":")
        bands[key] = text and {"floor": floor, "cap": cap or floor, "absolute": own.get(key, 0.0)}
    return validated(
        GradingOptions,
        tolerance_scale=saved.tolerance_scale if scale is None else scale,
        tolerances={key: band for key, band in bands.items() if band},
        points={key: value for key, value in {**saved.points, **pairs(points)}.items() if value != ""},
    )


def export(
    kind: Annotated[Literal["canvas", "moodle", "totals", "questions"], typer.Argument(help="Which file to write.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The CSV file to write.")] = None,
    lab: Annotated[list[str] | None, typer.Option(help="Only this lab. May be given more than once.")] = None,
    zeros: Annotated[bool, typer.Option("--zeros", help="Give 0, not a blank, where nothing was submitted.")] = False,
    percent: Annotated[bool, typer.Option("--percent", help="For Moodle: grades out of 100.")] = False,
    section: Section = None,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Write the grades for Canvas or Moodle, with weighted totals, or question by question."""
    with opened(database, data_dir) as staff:
        book, section = staff.gradebook, known_section(staff, section)
        if kind == "questions":
            file = book.per_question(lab, section=section)
        elif kind == "moodle":
            file = book.moodle(lab, missing_as_zero=zeros, percent=percent, section=section)
        else:
            file = (book.canvas if kind == "canvas" else book.totals)(lab, missing_as_zero=zeros, section=section)
    output = output or Path(file.filename)
    output.write_bytes(file.content)
    print(*file.warnings, f"Written to {output}.", sep="\n")


def log(
    username: Annotated[str | None, typer.Argument(help="Only what concerns this person.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=1_000_000, help="How many of the latest entries.")] = 50,
    section: Section = None,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Show what the staff have done: marks, overrides, regrades and changes of settings."""
    from grading.store.settings import local_time

    with opened(database, data_dir) as staff:
        zone = staff.planning.course().settings.time_zone
        user_id = staff.people.find(username).id if username else None
        entries = staff.overview.log(user_id=user_id, section=known_section(staff, section), limit=limit)
    rows = [
        (local_time(e.at, zone), e.actor, e.action, e.about.username if e.about else "", e.lab or "", e.detail)
        for e in entries
    ]
    print_table("", ["When", "Who", "What", "About", "Lab", "Detail"], rows)
