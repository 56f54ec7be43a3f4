"""Settings and extensions."""

import sys
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labs.cli.course.common import Database, DataDir, LabId, Username, known_section, opened, pairs
from labs.cli.output import JsonFlag, print_json, print_table
from solver.errors import DataError

if TYPE_CHECKING:
    from grading.store import Rules, User

Changes = Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", help="Without any, show the settings.")]

_SHARES = ("late_penalty",)
_LISTS = ("rigs", "lab_folders")


def course(
    changes: Changes = None, as_json: JsonFlag = False, database: Database = None, data_dir: DataDir = None
) -> None:
    """Show or change the course: title="Solar cells" time_zone=Europe/Berlin workbench=no rigs=bench1,bench2."""
    from grading.store.settings import CourseSettings

    with opened(database, data_dir, create=bool(changes)) as staff:
        settings = staff.planning.change_course(**_values(changes, CourseSettings.model_fields))
    _show(settings.model_dump(mode="json"), as_json)


def lab(
    lab_id: LabId,
    changes: Changes = None,
    section: Annotated[
        str | None, typer.Option(metavar="NAME", help="For this section only. A rule set to none follows the lab.")
    ] = None,
    as_json: JsonFlag = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Show or change a lab's rules: due=2027-03-01 attempts=2 late_penalty=10% teamwork=shared opens=none."""
    from grading.store.settings import LabSettings, SectionRules, local_time

    with opened(database, data_dir, create=bool(changes)) as staff:
        before = staff.planning.rules(lab_id)
        if section is None:
            names = [name for name in LabSettings.model_fields if name not in ("grading", "sections")]
            settings = staff.planning.change_lab(lab_id, **_values(changes, names))
        else:
            try:
                section = known_section(staff, section) or section
            except DataError as error:  # Dates may well be set before the roster is imported.
                print(f"Warning: {error}", file=sys.stderr)
            settings = staff.planning.change_section(lab_id, section, **_values(changes, SectionRules.model_fields))
        zone = staff.planning.course().settings.time_zone
        _warn_of_solutions(before, staff.planning.rules(lab_id))
    values = settings.model_dump(mode="json")
    if not as_json:
        values |= {key: local_time(when, zone) for key in ("opens", "due") if (when := getattr(settings, key))}
        values |= {"late_penalty": f"{100 * settings.late_penalty:g}% a day"}
        values |= {
            "grading": "changed: see the log" if settings.grading.model_dump(exclude_defaults=True) else "the lab's own"
        }
        values |= {"sections": [section] if section else [f"{name} differs" for name in settings.sections]}
    _show(values, as_json)


def extend(
    username: Username,
    lab_id: LabId,
    due: Annotated[str | None, typer.Option(help="Their own due date, such as '2027-03-08 17:00'.")] = None,
    attempts: Annotated[int, typer.Option(help="Further attempts.")] = 0,
    excuse: Annotated[bool, typer.Option("--excuse", help="Leave this lab out of their total.")] = False,
    new_specimen: Annotated[
        bool, typer.Option("--new-specimen", help="Empty their draft, and have them measure another device.")
    ] = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Give one student more time or attempts. This replaces any earlier extension; with no option, it removes it."""
    from grading.store.settings import local_time

    with opened(database, data_dir) as staff:
        student, before = staff.people.find(username), staff.planning.rules(lab_id)
        given = staff.planning.extend(
            student.id, lab_id, due=due, extra_attempts=attempts, excused=excuse, new_specimen=new_specimen
        )
        zone, after = staff.planning.course().settings.time_zone, staff.planning.rules(lab_id)
    until = local_time(given.due, zone) if given.due else "as for everybody"
    print(f"{student.username} in {lab_id}: due {until}, extra attempts: {attempts}{', excused' if excuse else ''}.")
    if not new_specimen:
        _warn_of_solutions(before, after)
    elif student in after and after[student].can_submit:
        print("Their draft is emptied, and they start again on a new specimen.")
    else:
        print("They still cannot submit, so they keep their specimen.")


def _warn_of_solutions(before: Mapping["User", "Rules"], after: Mapping["User", "Rules"]) -> None:
    from grading.classroom.course.planning import reopened

    if students := reopened(before, after):
        print(
            f"Warning: the solutions were shown to {', '.join(student.username for student in students)}, who can now "
            "submit again. `ivlab course extend` with --new-specimen makes a student measure another device.",
            file=sys.stderr,
        )


def _values(changes: list[str] | None, names: Collection[str]) -> dict[str, Any]:
    values = {name.replace("-", "_"): text for name, text in pairs(changes).items()}
    if unknown := [name for name in values if name not in names]:
        raise DataError(f"There is no setting {unknown[0]!r}. Use one of {', '.join(names)}.")
    return {name: _value(name, text) for name, text in values.items()}


def _value(name: str, text: str) -> Any:
    """Pydantic reads the rest: numbers, yes and no."""
    from solver.units import parse_number

    if name in _LISTS:
        everything = name == "rigs" and text.lower() == "all"
        return None if everything else [part.strip() for part in text.split(",") if part.strip() not in ("", "none")]
    if name in _SHARES and text.endswith("%") and (percent := parse_number(text[:-1].strip())) is not None:
        return percent / 100
    return None if text.lower() in ("", "none", "unlimited") else text


def _show(values: Mapping[str, Any], as_json: bool) -> None:
    def text(name: str, value: Any) -> str:
        if value is None:
            return {"rigs": "all", "attempts": "unlimited", "late_days": "unlimited"}.get(name, "none")
        if isinstance(value, bool):
            return "yes" if value else "no"
        return ", ".join(value) or "none" if isinstance(value, list) else str(value)

    if as_json:
        print_json(values)
    else:
        print_table("", ["Setting", "Value"], [(name, text(name, value)) for name, value in values.items()])
