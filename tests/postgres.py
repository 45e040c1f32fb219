"""A real PostgreSQL server on loopback, for as long as the tests need it."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import sqlalchemy as sa

from alloc_lib.launcher import free_port
from tests.needs import missing

PASSWORD = "s3cret/@word"
_AWKWARD_DEFAULTS = [
    "default_transaction_isolation = 'repeatable read'",
    "extra_float_digits = 0",
    "client_encoding = 'latin1'",
    "timezone = 'Pacific/Auckland'",
]


class Postgres:
    def __enter__(self):
        found = shutil.which("initdb") or max(
            Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
        )
        if not found:
            missing("needs PostgreSQL's server programs; on Debian, install postgresql")
        self.programs, self.port = Path(found).parent, free_port()
        self.folder = Path(tempfile.mkdtemp())
        self.user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
        (self.folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run(
            "initdb", "-U", "alloc", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8", "-N"
        )
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-F -p {self.port} -h 127.0.0.1 -k {self.folder}"
        self._run("pg_ctl", "-w", "-l", "log", "-o", options, "start")

    def stop(self):
        self._run("pg_ctl", "-w", "-m", "immediate", "stop")

    def new_database(self, *, awkward=False):
        name = f"test_{uuid.uuid4().hex}"
        url = sa.URL.create(
            "postgresql+psycopg", "alloc", PASSWORD, "127.0.0.1", self.port, "postgres"
        )
        with sa.create_engine(
            url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
        ).connect() as server:
            server.exec_driver_sql(f"CREATE DATABASE {name}")
            for setting in _AWKWARD_DEFAULTS if awkward else ():
                server.exec_driver_sql(f"ALTER DATABASE {name} SET {setting}")
        return url.set(database=name).render_as_string(hide_password=False)

    def _run(self, program, *arguments):
        command = [self.programs / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True)
