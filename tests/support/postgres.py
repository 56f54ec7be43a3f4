"""A private PostgreSQL cluster in a temporary folder, reached through its own socket."""

import itertools
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest


def _programs():
    if os.name != "posix":
        pytest.skip("needs PostgreSQL on Linux or macOS")
    pytest.importorskip("psycopg", reason="needs PostgreSQL's driver, psycopg")
    on_path = [Path(found).resolve()] if (found := shutil.which("initdb")) else []
    for initdb in [*on_path, *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)]:
        if initdb.with_name("postgres").exists():
            return initdb.parent
    pytest.skip("needs PostgreSQL's initdb")


class Cluster:
    def __init__(self, programs, folder, durable):
        self._programs = programs
        self._folder = folder
        self._numbers = itertools.count()
        # PostgreSQL does not run as root; its package makes a user for that.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._run("initdb", "--username=ivlab", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
        with (folder / "data" / "postgresql.conf").open("a", encoding="utf-8") as settings:
            settings.write(f"listen_addresses = ''\nunix_socket_directories = '{folder}'\nfsync = {int(durable)}\n")

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", self._folder / "data", *arguments]
        done = subprocess.run(command, user=self._user, cwd=self._folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr

    def start(self):
        self._run("pg_ctl", "--wait", "--log", self._folder / "log", "start")

    def stop(self):
        """As a crash would: connections are cut, and the next start recovers from the log."""
        if (self._folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "--wait", "--mode=immediate", "stop")

    def url(self, name):
        return f"postgresql://ivlab@/{name}?host={self._folder}"

    def new_database(self):
        import psycopg

        name = f"course{next(self._numbers)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


@contextmanager
def postgres_cluster(*, durable=False):
    programs = _programs()
    # Not under pytest's own folder, which other users cannot enter and whose path is too long for a socket.
    with tempfile.TemporaryDirectory(prefix="ivlab-pg-", dir="/tmp") as folder:
        cluster = Cluster(programs, Path(folder), durable)
        cluster.start()
        try:
            yield cluster
        finally:
            cluster.stop()
