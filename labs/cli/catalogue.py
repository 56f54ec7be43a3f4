"""`ivlab labs`: the labs of the course."""

import sys

from labs.cli.output import JsonFlag, print_json, print_table


def labs(as_json: JsonFlag = False) -> None:
    """List the labs."""
    from exercises.lab_file.catalogue import all_labs, broken_labs

    if as_json:
        print_json([{"id": lab.id, "title": lab.title, "minutes": lab.minutes} for lab in all_labs()])
    else:
        print_table("", ("Lab", "Title", "Minutes"), ((lab.id, lab.title, str(lab.minutes)) for lab in all_labs()))
    for message in broken_labs():
        print(f"A lab is left out. {message}", file=sys.stderr)
