"""`ivlab course`: what an instructor does in a terminal. It works while the server runs."""

import typer

from labs.cli.course import data, grades, people, planning

app = typer.Typer(help="Run a class: roster, groups, dates, regrading, gradebooks and backups.", no_args_is_help=True)

for _panel, _commands in {
    "People": {
        "roster": people.roster,
        "groups": people.groups,
        "codes": people.codes,
        "people": people.listing,
        "add": people.add,
        "reset": people.reset,
        "delete": people.delete,
    },
    "Settings": {"set": planning.course, "lab": planning.lab, "extend": planning.extend},
    "Grades": {
        "status": grades.status,
        "import": grades.take_in,
        "regrade": grades.regrade,
        "export": grades.export,
        "log": grades.log,
    },
    "Data": {"demo": data.demo, "backup": data.backup, "restore": data.restore, "new-term": data.new_term},
}.items():
    for _name, _function in _commands.items():
        app.command(_name, rich_help_panel=_panel)(_function)  # type: ignore[type-var]
