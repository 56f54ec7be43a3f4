"""The real server, killed while a class is submitting through the page protocol."""

import asyncio
import itertools
import random
from contextlib import suppress

import pytest
from websockets.exceptions import ConnectionClosed

from benchmarks.crowd.student import Journey
from benchmarks.crowd.tab import Tab
from exercises.lab_file.catalogue import find_lab
from grading.classroom import Classroom
from grading.marking.selftest import worked_handin
from grading.store import Store
from tests.support.browser import RunningApp
from tests.support.postgres import postgres_cluster
from tests.support.signin import member

LAB = "first-curve"
STUDENTS = 4


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    if request.param == "sqlite":
        yield str(tmp_path / "class.sqlite3")
    else:
        with postgres_cluster() as cluster:
            yield cluster.new_database()


async def submit_until_killed(app, tokens, acknowledged, currents):
    """All press Submit together, and the server is killed the moment that two of them have seen their result."""
    tabs = {name: await Tab.connect(app.port, token) for name, token in tokens.items()}
    journeys = {name: Journey(tab, find_lab(LAB), random.Random(0)) for name, tab in tabs.items()}
    typed = {name: f"{next(currents)} mA" for name in tabs}
    for name, tab in tabs.items():
        await tab.open(LAB, "step=answer")
        await journeys[name].answer("isc", typed[name])
    seen = []

    async def submit(name):
        with suppress(ConnectionClosed):
            await journeys[name].submit()
            acknowledged[name].append(typed[name])
            seen.append(name)
            if len(seen) == 2:
                app.stop()

    await asyncio.gather(*map(submit, tabs))
    assert len(seen) >= 2
    return typed


def test_no_acknowledged_submission_is_lost(database, tmp_path):
    with Store(database) as store:
        classroom = Classroom(store)
        classroom.terminal().planning.change_lab(LAB, attempts=None)
        members = {f"student{number}": member(classroom, f"student{number}") for number in range(STUDENTS)}
        for signed_in in members.values():
            classroom.workspace(signed_in.user).import_handin(worked_handin(find_lab(LAB)))
    tokens = {name: signed_in.token for name, signed_in in members.items()}
    acknowledged, currents = {name: [] for name in members}, itertools.count(300)

    # No other connection is open, so the second start has to recover the database by itself.
    for _ in range(2):
        with RunningApp(tmp_path, "--classroom", "--database", database) as app:
            typed = asyncio.run(submit_until_killed(app, tokens, acknowledged, currents))

    with Store(database) as store:
        for name, signed_in in members.items():
            workspace = Classroom(store).workspace(signed_in.user)
            results = workspace.results(LAB)
            kept = [workspace.submitted_handin(result.id).devices[0].answers["isc"] for result in results]
            assert set(acknowledged[name]) <= set(kept)
            # One that was cut off is there whole or not at all, and its draft is there either way.
            assert len(set(kept)) == len(kept)
            assert all(result.items for result in results)
            assert workspace.draft(LAB).devices[0].answers["isc"] == typed[name]
