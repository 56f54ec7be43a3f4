import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from grading.store import Store, StoreError, migrations, tables
from hardware.data_folder import data_folder
from tests.support.course import DEVICE, LAB, at_once, work
from tests.support.outside import ROOT
from tests.support.postgres import postgres_cluster

SUBMITTING = """
import itertools, sys
from grading.store import Store
learner = Store(sys.argv[1]).local_workspace()
for number in itertools.count(int(sys.argv[2])):
    learner.save_answer("first-curve", "c-Si", "isc", f"{number} mA")
    print(learner.submit("first-curve").submission.id, number, flush=True)
"""
OPENING = """
import sys
import alembic.command
from grading.store import Store
print("ready", flush=True)
sys.stdin.readline()
print(Store(sys.argv[1]).local_workspace().seed)
"""


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def test_killing_the_process_loses_nothing_that_was_acknowledged(store, database_url):
    learner = store.local_workspace()
    learner.import_handin(work())
    acknowledged = []
    for start, delay in ((1000, 0.0), (2000, 0.023)):
        with python(SUBMITTING, database_url, start) as process:
            lines = [process.stdout.readline() for _ in range(5)]
            time.sleep(delay)
            process.kill()
            lines += process.stdout.readlines()
        acknowledged += [line.split() for line in lines if line.endswith("\n")]

    assert len(acknowledged) >= 10
    for submission_id, number in acknowledged:
        assert learner.submitted_handin(int(submission_id)).devices[0].answers["isc"] == f"{number} mA"
    results = learner.results(LAB)
    assert [result.attempt for result in results] == list(range(learner.rules(LAB).attempts_used, 0, -1))
    assert all(result.items for result in results)


def test_two_processes_may_start_together_on_an_empty_database(database_url):
    processes = [python(OPENING, database_url) for _ in range(2)]
    assert [process.stdout.readline() for process in processes] == ["ready\n"] * 2
    seeds = at_once(*(lambda process=process: process.communicate("\n", timeout=120)[0] for process in processes))
    assert [process.returncode for process in processes] == [0, 0]
    assert int(seeds[0]) == int(seeds[1])


def fill_the_disk(store):
    """SQLite is held to the pages it has. PostgreSQL is made to report what it reports on a full disk."""
    engine = store.database.engine
    if store.database.path:
        with closing(sqlite3.connect(store.database.path)) as connection:
            connection.execute("VACUUM")  # migrations leave free pages

        def hold(connection, *_):
            connection.execute("PRAGMA max_page_count = 1")

        sa.event.listen(engine, "checkout", hold)
        return lambda: (sa.event.remove(engine, "checkout", hold), engine.dispose())

    def run(*statements):
        with store.database.writing() as connection:
            for statement in statements:
                connection.exec_driver_sql(statement)

    run(
        "CREATE FUNCTION no_room() RETURNS trigger AS $$ BEGIN RAISE disk_full; END $$ LANGUAGE plpgsql",
        *(f"CREATE TRIGGER f BEFORE INSERT ON {t} EXECUTE FUNCTION no_room()" for t in ("draft_files", "reports")),
    )
    return lambda: run("DROP FUNCTION no_room CASCADE")


def test_a_full_disk_gives_a_message_and_keeps_the_draft(store, student):
    student.import_handin(work())
    before = student.draft(LAB)
    make_room = fill_the_disk(store)
    with pytest.raises(StoreError, match=r"not saved.*disk.*is full"):
        student.add_file(LAB, DEVICE, "long.csv", b"0,1\n" * 50_000)
    with pytest.raises(StoreError, match=r"disk.*is full"):
        student.submit(LAB)
    assert (student.draft(LAB), student.rules(LAB).attempts_used) == (before, 0)
    make_room()
    assert student.submit(LAB).submission.attempt == 1


def test_a_crash_of_postgresql_gives_a_message_and_loses_nothing():
    with postgres_cluster() as cluster, Store(url := cluster.new_database().replace("ivlab@", "ivlab:hush@")) as store:
        learner = store.local_workspace()
        learner.import_handin(work())
        submitted = learner.submit(LAB).submission
        cluster.stop()
        with pytest.raises(StoreError, match="no connection to the database"):
            learner.save_answer(LAB, DEVICE, "isc", "1 A")
        with pytest.raises(StoreError, match="cannot be opened") as refusal:
            Store(url)
        assert "hush" not in str(refusal.value)
        cluster.start()
        assert learner.results(LAB) == [submitted]


def test_the_migrations_give_the_tables_that_the_code_uses(store):
    assert ScriptDirectory(migrations.__path__[0]).get_heads() == [migrations.HEAD]
    with store.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_newer_database_is_refused(store, database_url):
    with store.database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '0999'")
    with pytest.raises(StoreError, match=r"format 999.*Upgrade ivlab"):
        Store(database_url)


def test_the_default_is_a_durable_file_in_the_data_folder():
    with Store() as store, store.database.reading() as connection:
        assert store.database.path.parent == data_folder()
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2


def test_what_is_not_our_database_is_left_alone(tmp_path):
    prose, foreign = tmp_path / "prose", tmp_path / "foreign"
    prose.write_bytes(b"Dear all, " * 100)
    with closing(sqlite3.connect(foreign)) as connection:
        connection.execute("CREATE TABLE recipes (name)")
    causes = {prose: "not an ivlab database", foreign: "another program", prose / "x": "cannot be written"}
    for location, cause in {**causes, "mysql:///course": "SQLite file or in PostgreSQL"}.items():
        with pytest.raises(StoreError, match=cause):
            Store(location)
    assert prose.read_bytes() == b"Dear all, " * 100
